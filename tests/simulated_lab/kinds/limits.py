"""A standard at the ends of its range and its dates, and a measurement that has no standard."""

from dataclasses import replace

from tests.simulated_lab.checks import check_stopped, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import FROM_ZERO, ITEM, STANDARD, Gauge, Reference
from tests.simulated_lab.general_bench import Meter, Source, attempt, by_additive_correction, other
from tests.simulated_lab.in_house import certificates_of
from tests.simulated_lab.kinds.chains import calibrate_in_house, inside
from tests.simulated_lab.physics import typed
from tests.simulated_lab.pressure_bench import Bench
from tests.simulated_lab.transmitters import Transmitter
from tests.simulated_lab.worlds import between, kind

SOUND = ITEM | STANDARD | {"offset": [0], "accuracy": [1], "form": ["formula"], "drift": ["none", "bound"]}


@kind([{}], end=["expiry", "withdrawal", "incident"], **SOUND | {"range": FROM_ZERO})
def working_standard_ends(lab, world):
    gauge = Gauge.of(world, "electrical")
    reference = Reference.for_gauge(gauge, world, lab.chance).uncertified(lab)
    lab.certify(reference.id, reference.figures(), -2000)
    _job, standard = calibrate_in_house(lab, gauge, reference, -1000 if world.end == "expiry" else -30)
    if world.end == "withdrawal":
        lab.manager.patch(f"standards/{standard.id}/", {"withdrawn_on": lab.day(0)})
    elif world.end == "incident":
        incident = {"cause": "overload", "occurred_on": lab.day(-1)}
        lab.manager.post(f"standards/{standard.id}/incidents/", incident)
    item = inside(gauge, 0.8)
    job = Bench(lab, standard).attempt(lab.instrument(item.record()), item)
    check_stopped(lab, job, Claim.DATES, f"after the {world.end} of an in-house standard")


@kind([{}], first=[-200, -30], last=[-10, -25], **SOUND)
def standard_dates(lab, world):
    item = Gauge.of(world, "electrical")
    standard = Reference.for_gauge(item, world, lab.chance)
    standard = standard.uncertified(lab)
    lab.certify(standard.id, standard.figures(), world.first, world.last)

    def on(day):
        return Bench(lab, standard, day).attempt(lab.instrument(item.record()), item)

    for day in (world.first, world.last):
        check_truth(lab, lab.certified(on(day), Claim.SERVES))
    check_stopped(lab, on(world.first - 1), Claim.DATES, "on the day before the standard's calibration")
    check_stopped(lab, on(world.last + 1), Claim.DATES, "on the day after the standard's certificate ended")


@kind([{"short_by": 0.005}, {}], short_by=between(0.02, 0.3), **SOUND | {"range": [*FROM_ZERO, "absolute"]})
def pressure_range(lab, world):
    item = Gauge.of(world, "electrical")
    sound = Reference.for_gauge(item, world.but(standard_unit=world.unit), lab.chance)

    def by(low, high):
        standard = replace(sound, low=low, high=high).registered(lab)
        return Bench(lab, standard).attempt(lab.instrument(item.record()), item)

    # A vented zero needs no standard.
    low, high = min(filter(None, item.points)), item.points[-1]
    check_truth(lab, lab.certified(by(low, high), Claim.SERVES))
    check_stopped(lab, by(low, high * (1 - world.short_by)), Claim.RANGE, "above the standard's range")
    check_stopped(lab, by(low * (1 + world.short_by), high), Claim.RANGE, "below the standard's range")


@kind([{"outside": 0}, {"outside": 25.1}, {}], outside=between(0.01, 4.9), unit=["V", "mV"])
def source_range(lab, world):
    source, meter = Source(world.unit, 5, 25, 0, 2e-4), Meter("V", 30, 1e-3, 0.01)
    source = replace(source, id=lab.standard(other(source.low, source.high, source.unit)))
    lab.certify(source.id, {"uncertainty_absolute": typed(source.uncertainty, source.unit)})
    procedure = lab.procedure("additive-correction")

    def at(points):
        return by_additive_correction(
            lab, lab.instrument(meter.record()), meter, source, points, procedure=procedure
        )

    check_truth(lab, lab.certified(at([5, 25]), Claim.SERVES))
    check_stopped(lab, at(sorted([world.outside, 10])), Claim.RANGE, f"at {world.outside} V, by 5 to 25 V")


@kind([{}], **SOUND | {"range": FROM_ZERO})
def readout_range(lab, world):
    """A transmitter that gives just 0 V at zero, on a meter that is calibrated from 1 V."""
    item = Transmitter(Gauge.of(world, "transmitter"), "V")
    bench = Bench(lab, Reference.for_gauge(item.gauge, world, lab.chance).registered(lab))
    check_truth(
        lab, lab.certified(item.attempt(bench, item.readout(lab, 0, low=0), "deviation"), Claim.SERVES)
    )
    job = item.attempt(bench, item.readout(lab, 0, low=1), "deviation")
    check_stopped(lab, job, Claim.RANGE, "with 0 V read on a meter for 1 to 25 V")


@kind([{"of_standard": True}, {"of_standard": False}], reading=between(0.5, 1.4))
def single_measurement(lab, world):
    """R 50.2.038's own voltmeter, whose class is narrower than the bounds of a measurement with it."""
    meter = Meter("V", 1.5, 1e-3, 0.0075)
    item = (lab.standard if world.of_standard else lab.instrument)(meter.record())
    path = f"{'standards' if world.of_standard else 'instruments'}/{item}/"
    before, reading = lab.manager.get(path), round(world.reading, 3)
    job = attempt(
        lab, item, lab.procedure("single-measurement"), {}, [reading], "V", lambda *_at: typed(reading)
    )
    lab.certified(job)
    verdict, after = job.certificate["verdict"], lab.manager.get(path)
    lab.check(Claim.REPORT, not verdict and not job.verdict, f"it has the result {verdict}")
    recall = {
        name: after[name]
        for name in ("due", "due_date", "last_calibrated", "flag")
        if after[name] != before[name]
    }
    lab.check(Claim.REPORT, not recall, f"it has changed the instrument's recall: {recall}")
    if world.of_standard:
        lab.check(Claim.REPORT, not certificates_of(lab, item), "it has become the standard's certificate")
