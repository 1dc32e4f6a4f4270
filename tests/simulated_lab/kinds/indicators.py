"""Instruments that indicate a value, by the templates and by a procedure that states a value."""

from tests.simulated_lab.calculator import check_calculator
from tests.simulated_lab.checks import Truth, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.general_bench import Meter, Source, attempt, by_additive_correction
from tests.simulated_lab.papers import check_papers
from tests.simulated_lab.physics import UNITS, to_step, typed
from tests.simulated_lab.worlds import between, kind

# In multiples of the item's tolerance.
ERRORS = {"offset": between(-3, 3) | between(-0.2, 0.2), "gain": between(-0.2, 0.2) | between(-3, 3)}
CHOICES = ERRORS | {"lists": ["errors", "corrections"], "acts_as": [None, "indicator"]}
QUIET_AND_NOISY = [{}, {"noisy": True}]

THERMOMETER = {
    "quantity": "Temperature",
    "unit": "°C",
    "states": "value",
    "symbol": "t_X",
    "example_point": "50",
    "example_digit": "0.01",
    # What the thermometer would read at just the nominal temperature.
    "equation": "t_i + δt_i − t_S + t",
    "inputs": [
        {"name": "t_i", "unit": "°C", "source": "reading", "count": 3, "example": "50.1 50.2 50.1"},
        {"name": "δt_i", "unit": "K", "source": "resolution"},
        {"name": "t_S", "unit": "°C", "source": "standard", "example_uncertainty": "0.02"},
        {"name": "t", "unit": "°C", "source": "constant", "estimate": "point"},
    ],
}


def meter_of(world, unit, high, step, tolerance):
    errors = world.offset * tolerance, world.gain * tolerance / high
    return Meter(unit, high, step, tolerance, *errors, world.acts_as)


def use_calculator(lab, job, meter, standard, value):
    size = UNITS[meter.unit]
    # Its table stands at the nominal values, which the standard misses by its own error.
    slack = meter.step / 2 + abs(meter.gain) * abs(standard.value_at(meter.high) - meter.high)
    check_calculator(lab, job, value / size, slack / size, reading=typed(meter.shows(value), meter.unit))


def truths(meter, standard, points, unit):
    size = UNITS[unit]
    return [
        [
            Truth(
                meter.error(standard.value_at(point)) / size,
                (meter.step / 2 + standard.slack) / size,
                meter.tolerance / size,
                standard_uncertainty=standard.standard_uncertainty / size,
            )
            for point in points
        ]
    ]


def calibrate_caliper(lab, meter, blocks, points, *, prints=False):
    def read(nominal, _position):
        # The template's own bounds: 2 K between the two, and 0.05 mm for force and flatness.
        disturbance = nominal * 11.5e-6 * lab.chance.within(2) + lab.chance.within(5e-5)
        # It is read once, so these are all the scatter that the template allows for.
        return typed(to_step(meter.shows(blocks.value_at(nominal) + disturbance), meter.step), "mm")

    item, procedure = lab.instrument(meter.record()), lab.procedure("caliper")
    job = attempt(lab, item, procedure, {"l_S": blocks.id}, points, "mm", read, prints=prints)
    job.truths = truths(meter, blocks, points, "mm")
    return job


def by_coefficient(lab, meter, source, points, *, prints=False):
    def read(nominal, _position):
        return meter.read(source.value_at(nominal), lab.chance, "V")

    item, procedure = lab.instrument(meter.record()), lab.procedure("multiplicative-correction")
    job = attempt(lab, item, procedure, {"x_ref": source.id}, points, "V", read, prints=prints)
    applied = [source.value_at(point) for point in points]
    job.truths = [[Truth(meter.error(value) / value, meter.step / 2 / value) for value in applied]]
    return job


@kind(QUIET_AND_NOISY, unit=["mV", "V"], standard_unit=["V", "mV"], **CHOICES)
def voltmeter(lab, world):
    meter = meter_of(world, world.unit, 20, 1e-3, 0.02)
    source = Source(world.standard_unit, 0, 25, 4e-4, 2e-3, lists=world.lists).registered(lab)
    job = by_additive_correction(
        lab, lab.instrument(meter.record()), meter, source, [1, 5, 10, 20], prints=True
    )
    check_truth(lab, lab.certified(job))
    check_papers(lab, job)
    use_calculator(lab, job, meter, source, 7.5)


@kind([{}, {"noisy": True}], standard_unit=["V", "mV"], **CHOICES)
def coefficient(lab, world):
    source = Source(world.standard_unit, 0, 25, 4e-4, 2e-3, lists=world.lists).registered(lab)
    job = lab.certified(by_coefficient(lab, meter_of(world, "V", 20, 1e-3, 0.02), source, [2, 10, 20]))
    check_truth(lab, job)
    check_papers(lab, job)


@kind(QUIET_AND_NOISY, standard_unit=["mm", "µm"], **CHOICES)
def caliper(lab, world):
    meter = meter_of(world, "mm", 0.15, 1e-5, 2e-4)
    blocks = Source(world.standard_unit, 5e-4, 0.15, 2e-4, 1e-6, lists=world.lists).registered(lab)
    job = lab.certified(calibrate_caliper(lab, meter, blocks, [0.05, 0.1, 0.15]))
    check_truth(lab, job)
    check_papers(lab, job)
    use_calculator(lab, job, meter, blocks, 0.08)


@kind([{"acts_as": "indicator", "offset": 2}, {"acts_as": None}, {"noisy": True}], **CHOICES)
def thermometer(lab, world):
    meter, points = meter_of(world, "°C", 150, 0.01, 0.25), [0, 50, 100, 150]
    bath = Source("°C", -20, 200, -1e-3, 0.03, lists=world.lists).registered(lab)
    # A value may be a measure's or an indicator's, so the instrument or the procedure has to say.
    procedure = lab.procedure(
        "blank", **THERMOMETER, **({} if world.acts_as else {"item_acts_as": "indicator"})
    )
    job = attempt(
        *(lab, lab.instrument(meter.record()), procedure, {"t_S": bath.id}, points, "°C"),
        lambda nominal, _position: meter.read(bath.value_at(nominal), lab.chance),
        prints=True,
    )
    job.truths = truths(meter, bath, points, "°C")
    check_truth(lab, lab.certified(job))
    check_papers(lab, job)
    use_calculator(lab, job, meter, bath, 75)


@kind([{}, {"noisy": True}], **CHOICES | {"acts_as": ["indicator"]})
def thermometer_chain(lab, world):
    """A thermometer is calibrated in-house, and then read beside a customer's in a bath that is off."""
    own, item = meter_of(world, "°C", 150, 0.01, 0.25), Meter("°C", 150, 0.01, 0.25, offset=0.1)
    bath = Source("°C", -20, 200, -1e-3, 0.03, lists=world.lists).registered(lab)
    standard = lab.standard(own.record() | {"limit_absolute": None, "limit_source": None})
    job = attempt(
        *(lab, standard, lab.procedure("blank", **THERMOMETER), {"t_S": bath.id}, [0, 75, 150], "°C"),
        lambda nominal, _position: own.read(bath.value_at(nominal), lab.chance),
        day=-30,
    )
    least = min(float(point["stated_uncertainty"]) for point in lab.certified(job).points) / 2
    inputs = [
        part | {"count": 3, "example": "50 50.1 50"} if part["name"] == "t_S" else part
        for part in THERMOMETER["inputs"]
    ]
    procedure, points = lab.procedure("blank", **THERMOMETER | {"inputs": inputs}), [10, 75, 140]
    job = attempt(
        *(lab, lab.instrument(item.record()), procedure, {"t_S": standard}, points, "°C"),
        lambda nominal, position: (own if position else item).read(nominal + 0.3, lab.chance),
    )
    slack = 1.5 * own.step + abs(own.gain) * (abs(own.offset) + abs(own.gain) * own.high + 0.15)
    job.truths = [
        [Truth(item.offset, slack, item.tolerance, standard_uncertainty=least) for _point in points]
    ]
    check_truth(lab, lab.certified(job, Claim.SERVES), Claim.IN_HOUSE_VALUES)
