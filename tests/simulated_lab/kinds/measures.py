"""Measures, single and in sets, down a chain that is two deep."""

from tests.simulated_lab.calculator import check_calculator
from tests.simulated_lab.checks import Truth, check_stopped, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.general_bench import InHouse, Meter, Source, attempt, other, tolerance_of
from tests.simulated_lab.in_house import check_in_house
from tests.simulated_lab.kinds.indicators import THERMOMETER, calibrate_caliper, truths
from tests.simulated_lab.papers import check_papers
from tests.simulated_lab.physics import UNITS, to_step, typed
from tests.simulated_lab.worlds import between, kind

# For each template: the input that takes the standard, the units of its points and of its readings and
# results, the step of a reading and its scatter, and the half-widths of the other terms that it counts.
COMPARISONS = {
    "gauge-block": ("l_S", "mm", "nm", 1e-9, 12e-9, (32e-9, 6.7e-9, 25e-9)),
    "weight": ("m_S", "g", "g", 1e-6, 25e-6, (15e-6, 10e-6)),
}
CHOICES = {"acts_as": [None, "measure"], "lists": ["corrections", "errors"], "excess": between(-1e-5, 1e-5)}


def compare(lab, template, item, value_at, standard, points, day, tolerance=None):
    """`value_at` gives the true value of the item that has a nominal one."""
    name, unit, result_unit, step, scatter, half_widths = COMPARISONS[template]
    disturbances = {point: sum(map(lab.chance.within, half_widths)) for point in points}

    def read(nominal, _position):
        point = min(points, key=lambda each: abs(each - nominal))
        difference = value_at(point) - standard.value_at(point) + disturbances[point]
        return typed(to_step(difference + lab.chance.normal(scatter), step), result_unit)

    # Monte Carlo would take longer than all the rest.
    procedure = lab.procedure(template, rule="fixed")
    job = attempt(lab, item, procedure, {name: standard.id}, points, unit, read, day, prints=bool(tolerance))
    size = UNITS[result_unit]
    job.truths = [
        [
            Truth(
                (value_at(point) - point) / size,
                (step / 2 + standard.slack) / size,
                tolerance and tolerance / size,
                standard_uncertainty=standard.standard_uncertainty / size,
            )
            for point in points
        ]
    ]
    check_truth(lab, lab.certified(job, Claim.SERVES))
    lab.check(Claim.WORDS, "Monte Carlo" not in job.contents, "it speaks of Monte Carlo, which was not run")
    return job


def down_the_chain(lab, world, template, reference, points):
    """Gives the lower of two working standards, each calibrated against the one above."""
    standard, step = reference.registered(lab), COMPARISONS[template][3]
    for day, excess in ((-100, world.excess), (-50, -world.excess / 2)):

        def value_at(nominal, excess=excess):
            return nominal * (1 + excess)

        item = lab.standard(other(points[0], points[-1], world.unit, acts_as=world.acts_as))
        job = compare(lab, template, item, value_at, standard, points, day)
        slack, size = standard.slack + step, UNITS[world.unit]
        check_in_house(lab, job, [(point / size, point * excess / size) for point in points], slack / size)
        least = min(float(point["stated_uncertainty"]) for point in job.points) / 2
        standard = InHouse(item, value_at, slack, least * UNITS[COMPARISONS[template][2]])
    return standard


@kind(
    [
        {"sizes": [50, 75, 100], "acts_as": None, "excess": 1e-5},
        {},
    ],
    sizes=[[50], [10, 100]],
    noisy=[False, True],
    unit=["mm", "µm"],
    **CHOICES,
)
def gauge_blocks(lab, world):
    points = [size * UNITS["mm"] for size in world.sizes]
    reference = Source("mm", points[0], points[-1], 2e-6, 30e-9, lists=world.lists)
    blocks = down_the_chain(lab, world, "gauge-block", reference, points)
    # A perfect instrument, fine enough to show the blocks' own errors.
    micrometer = Meter("mm", 0.15, 1e-8, 2e-4)
    job = lab.certified(calibrate_caliper(lab, micrometer, blocks, points), Claim.SERVES)
    check_truth(lab, job)
    check_stopped(lab, calibrate_caliper(lab, micrometer, blocks, [0.125]), Claim.RANGE, "with no such block")


@kind(
    [{}, {"noisy": True}],
    sizes=[[10], [1, 2, 5, 10], [5, 10]],
    unit=["kg", "g"],
    error=between(-3, 3),
    **CHOICES,
)
def weights(lab, world):
    points, tolerance = world.sizes, 5e-4
    reference = Source("g", points[0], points[-1], 2e-6, 45e-6, lists=world.lists)
    standard = down_the_chain(lab, world, "weight", reference, points)
    item = lab.instrument(
        other(points[0], points[-1], world.unit, acts_as=world.acts_as, **tolerance_of(tolerance, world.unit))
    )
    job = compare(
        lab, "weight", item, lambda nominal: nominal + world.error * tolerance, standard, points, 0, tolerance
    )
    check_papers(lab, job)


@kind([{}], offset=between(-0.8, 0.8), gain=between(-0.004, 0.004), **CHOICES)
def block_calibrator(lab, world):
    """A source has a display, and is a measure all the same: it gives more than it is set to."""

    def temperature(setting):
        return setting * (1 + world.gain) + world.offset

    probe, points = Source("°C", 0, 300, 1e-3, 0.03, lists=world.lists).registered(lab), [50, 150, 250]
    block = lab.standard(other(50, 250, "°C", digit_step="0.1", acts_as=world.acts_as))
    job = attempt(
        *(lab, block, lab.procedure("block-calibrator"), {"t_S": probe.id}, points, "°C"),
        lambda setting, _position: typed(round(temperature(setting) / (1 + probe.excess), 3)),
        day=-30,
    )
    job.truths = [[Truth(temperature(point) - point, 0.001) for point in points]]
    check_truth(lab, lab.certified(job))
    check_in_house(lab, job, [(point, temperature(point) - point) for point in points], 0.001)

    standard, meter = InHouse(block, temperature, 0.001, 0.1), Meter("°C", 300, 0.01, 1, offset=0.2)
    job = attempt(
        *(lab, lab.instrument(meter.record()), lab.procedure("blank", **THERMOMETER), {"t_S": block}),
        *([50, 100, 250], "°C", lambda setting, _position: meter.read(temperature(setting), lab.chance)),
    )
    job.truths = truths(meter, standard, [50, 100, 250], "°C")
    check_truth(lab, lab.certified(job, Claim.SERVES), Claim.IN_HOUSE_VALUES)
    check_calculator(lab, job, 120, meter.step, reading=typed(meter.shows(120)))
