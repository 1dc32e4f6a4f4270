"""Gauges and meters that are calibrated in-house, and then serve as standards."""

from dataclasses import replace

from tests.simulated_lab.checks import check_stopped, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import FROM_ZERO, ITEM, STANDARD, Gauge, Reference, WorkingStandard
from tests.simulated_lab.general_bench import InHouse, Meter, Source, by_additive_correction
from tests.simulated_lab.impacts import Watch
from tests.simulated_lab.in_house import check_in_house
from tests.simulated_lab.papers import check_papers
from tests.simulated_lab.physics import PRESSURE_UNITS, UNITS
from tests.simulated_lab.pressure_bench import Bench
from tests.simulated_lab.worlds import between, kind

CHAIN = ITEM | STANDARD | {"range": [*FROM_ZERO, "vacuum", "absolute"], "working_unit": list(PRESSURE_UNITS)}


def calibrate_in_house(lab, gauge, standard, day, as_found=None, *, is_sound=True):
    """Gives the job, and the gauge as the standard that it then is."""
    # Without a tolerance it cannot fail, which would withdraw it however well it is corrected.
    record = gauge.record() | {"limit_percent_of_span": None, "limit_source": None}
    item = lab.standard(record)
    states = (as_found, gauge) if as_found else (gauge,)
    job = lab.certified(Bench(lab, standard, day).attempt(item, *states), Claim.SERVES)
    job.truths = [[replace(truth, tolerance=None) for truth in stage] for stage in job.truths]
    size = UNITS[gauge.unit]
    # A row of its table stands at a reading or at the pressure applied, which differ by its error.
    second_order = abs(gauge.gain) * (abs(gauge.offset) + abs(gauge.gain) * gauge.span)
    slack = max(truth.slack for truth in job.truths[-1]) * size + second_order + gauge.step / 10
    rows = [(truth.reference, -truth.deviation) for truth in job.truths[-1]]
    if is_sound:
        check_truth(lab, job, Claim.IN_HOUSE_VALUES)
        check_in_house(lab, job, rows, slack / size)
    least = min(float(point["stated_uncertainty"]) for point in job.points) / 2 * size
    return job, WorkingStandard(gauge, item, slack, least)


def inside(gauge, share):
    """With its points drawn in, so that they lie within what a gauge with the same points has covered."""
    middle = 0 if 0 in gauge.points else (gauge.points[0] + gauge.points[-1]) / 2
    points = [middle + share * (point - middle) for point in gauge.points]
    return replace(gauge, points=tuple(round(point / gauge.step) * gauge.step for point in points))


def two_deep(lab, world, fault=0):
    """A reference, a working standard under it, and one under that: each with the job that certified it.

    A `fault` is a share of the reference's reading that its certificate does not tell of.
    """
    first = Gauge.of(world.but(accuracy=0.05, unit=world.working_unit, hysteresis=0), "electrical")
    second = Gauge.of(world.but(accuracy=0.05, gain=-world.gain, hysteresis=0, zeroable=None), "electrical")
    reference = replace(Reference.for_gauge(first, world, lab.chance).registered(lab), fault=fault)
    upper = calibrate_in_house(lab, first, reference, -100, is_sound=not fault)
    return reference, upper, calibrate_in_house(lab, inside(second, 0.9), upper[1], -50, is_sound=not fault)


@kind([{"zeroable": False}, {"noisy": True}], item=["electrical", "bourdon"], **CHAIN)
def pressure_chain(lab, world):
    _reference, (upper_job, _upper), (_lower_job, lower) = two_deep(lab, world)
    item = inside(Gauge.of(world, world.item), 0.8)
    job = lab.certified(Bench(lab, lower).attempt(lab.instrument(item.record()), item), Claim.SERVES)
    check_truth(lab, job, Claim.IN_HOUSE_VALUES)
    check_papers(lab, job)

    whole = Gauge.of(world, world.item)
    beyond = Bench(lab, lower).attempt(lab.instrument(whole.record()), whole)
    check_stopped(lab, beyond, Claim.SPAN, "beyond the last point of an in-house certificate")

    watch = Watch(lab)
    lab.withdraw(upper_job)
    watch.check_assessed(job, "withdrawing the in-house certificate two steps above")
    after = Bench(lab, lower).attempt(lab.instrument(item.record()), item)
    check_stopped(lab, after, Claim.DATES, "on a chain with a withdrawn certificate")


@kind(
    [{"gain": 3, "is_adjusted": False}, {"gain": -3, "is_adjusted": True}],
    **CHAIN | {"range": [*FROM_ZERO, "absolute"], "offset": between(-2, 2), "zeroable": [False, None]},
)
def whole_span(lab, world):
    """A gauge that was calibrated at some points can be used at just those."""
    gauge = Gauge.of(world.but(accuracy=0.25, hysteresis=0), "electrical")
    # A reference with no error, so that the pressures applied are the nominal ones.
    reference = Reference.for_gauge(gauge, world.but(form="formula", standard_unit=world.unit), lab.chance)
    as_found = replace(gauge, gain=-2 * gauge.gain) if world.is_adjusted else None
    _job, standard = calibrate_in_house(lab, gauge, reference.registered(lab), -30, as_found)
    item = replace(gauge, gain=0, offset=0)
    job = lab.certified(Bench(lab, standard).attempt(lab.instrument(item.record()), item), Claim.SERVES)
    check_truth(lab, job, Claim.IN_HOUSE_VALUES)


@kind(
    [
        {"calibrated": [10], "within": [10], "beyond": 1},
        {"calibrated": [5, 10, 15], "within": [5, 7, 15], "beyond": 18},
        {"calibrated": [2, 20], "within": [2, 11, 20], "beyond": 1, "noisy": True},
    ],
    gain=between(-0.002, 0.002),
    offset=between(-0.003, 0.003),
    unit=["V", "mV"],
    acts_as=[None, "indicator"],
    lists=["corrections", "errors"],
)
def meter_chain(lab, world):
    """A voltmeter is calibrated in-house, and then sets the voltage for a customer's."""
    source = Source("V", 0, 25, 3e-4, 2e-4, lists=world.lists).registered(lab)
    meter = Meter(world.unit, 20, 1e-3, 0.1, world.offset, world.gain, world.acts_as)
    own, procedure = lab.standard(meter.record()), lab.procedure("additive-correction")
    job = by_additive_correction(lab, own, meter, source, world.calibrated, -30, procedure=procedure)
    check_truth(lab, lab.certified(job))
    slack = (
        meter.step / 2
        + abs(world.gain) * (abs(meter.error(20)) + 20 * source.excess + abs(world.offset))
        + 1e-5
    )
    size = UNITS[world.unit]
    check_in_house(
        lab, job, [(point / size, -meter.error(point) / size) for point in world.calibrated], slack / size
    )

    least = min(float(point["stated_uncertainty"]) for point in job.points) / 2
    standard, item = InHouse(own, meter.value_at, slack, least), Meter("V", 20, 1e-3, 0.01)

    def at(points):
        return by_additive_correction(
            lab, lab.instrument(item.record()), item, standard, points, procedure=procedure
        )

    check_truth(lab, lab.certified(at(world.within), Claim.SERVES))
    check_stopped(lab, at([world.beyond]), Claim.SPAN, f"at {world.beyond} V, by {world.calibrated} V")
