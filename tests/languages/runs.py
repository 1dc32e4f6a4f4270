"""One run of every kind, with a decimal point in each figure that can have one."""

from functools import partial

from calibration.background import computations
from calibration.methods.equation.definition import definition_of
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models import Computation, Influence
from calibration.runs.grid import grids
from calibration.runs.services import readings, runs
from calibration.scope import services as capabilities
from calibration.standards import services as standards
from tests.world import DIGITAL, EXACT, FAILING, table

# What users typed, which looks like figures and must stay as it is.
TYPED = {"serial_number": "1.234", "tag": "7.8.4", "order_number": "20.5/1", "remarks": "1.5, 2.5"}
_NO_SCALE = {"scale_interval": "", "readable_fraction": ""}
_REPEATS = [f"{10 + each / 1000:.3f}" for each in (1, 3, 2, 2, 1, 3, 2, 4, 0, 2)]


def typed_in(world, run, reading):
    entries = [
        readings.Entry(
            cell.key, cell.suggestion or reading(float(cell.point.nominal or 0), cell.column.series or 0)
        )
        for grid in grids(run)
        for cell in grid.measuring_order
    ]
    readings.enter_readings(actor=world.technician, run=run, entries=entries)
    return run


def _near(pressure, series):
    return f"{pressure * 1.0004 + series * 0.003:.3f}"


def bourdon(world):
    gauge = world.instrument(serial_number=TYPED["serial_number"], tag=TYPED["tag"])
    values = {"order_number": TYPED["order_number"], "remarks": TYPED["remarks"]}
    return world.fill(world.start(gauge, head_height="-0.25", head_density="1.15", **values))


def departing(world):
    faults = dict.fromkeys(["visual_check", "functional_check", "preparation"], "failed")
    run = world.start(
        world.instrument(**DIGITAL | _NO_SCALE | {"range_low": "-0.5", "limit_percent_of_span": "0.025"}),
        standard=world.new_standard({"uncertainty_percent": "0.55", "coverage_factor": "2.1"}),
        procedure=world.procedure(decision_rule="simple", corrections="significant").current,
        points=[0, 1.5, 2.5, 3.5, 70.5],
        sequence="C",
        second_mounting=None,
        temperature="28.6",
        temperature_half_width="1.5",
        rule_agreed=False,
        decision_rule="z540_method_6",
        corrections="all",
        **faults,
    )
    return typed_in(world, run, lambda pressure, series: f"{pressure + 0.25:.3f}")


def adjusted(world):
    run = world.start(course="adjusted", adjustment="Test", decision_rule="non_binary")
    return world.fill(world.fill(run, FAILING), stage=1)


def not_calibratable(world):
    return world.start(course="not_calibratable", obstacle="Test")


def differential_set_by_item(world):
    gauge = world.instrument(
        pressure_type="differential", limit_absolute="0.15", limit_percent_of_reading="0.1"
    )
    values = {
        "set_by": "item",
        "line_pressure": "2.5",
        "verdict_on": "directions",
        "intermediate_check": True,
    }
    return typed_in(world, world.start(gauge, decision_rule="third_of_limit", **values), _near)


def absolute(world):
    kind = {"pressure_type": "absolute", "range_low": "0.5", "range_high": "60.5"}
    gauge = world.instrument(**DIGITAL | _NO_SCALE | kind)
    run = world.start(
        gauge, standard=world.new_standard(**DIGITAL | kind), points=[0.5, 30.5, 60.5], sequence="B"
    )
    return typed_in(world, run, _near)


def transmitter(world, **values):
    def part(kind, unit, top):
        certificate = {"uncertainty_minimum": "", "lists": "errors", "as_found": "0.001"}
        return world.new_standard(certificate, kind=kind, unit=unit, range_low="-0.5", range_high=top)

    output = {"output_low": "0", "output_high": "2.5", "output_unit": "mV/V"}
    run = world.start(
        world.instrument(kind="transmitter", **_NO_SCALE, **output, **values.pop("item", {})),
        readout=part("readout", "V", "2.5"),
        amplifier=part("amplifier", "V/V", "1000"),
        supply=part("supply", "V", "10"),
        **{"amplifier_gain": "100.0", "supply_voltage": "5.0", "mounting_torque": "12.5"},
        **{"sequence": "A", "second_mounting": True, **values},
    )
    return typed_in(world, run, lambda pressure, series: f"{pressure * 1250.3 / 60 + series * 0.02:.3f}")


def balance(world):
    masses = [
        {"name": name, "value": kg, "density": "8000"} for name, kg in (("P", "1"), ("A", "5"), ("B", "6"))
    ]
    data = {"masses_in": "kg", "masses": masses, "always_loaded": "P", "effective_area": "19.62"}
    standard = world.new_standard(data, thermal_coefficient="1e-5")
    return typed_in(
        world, world.start(standard=standard, points=[0, 30, 60], piston_temperature="22.5"), _near
    )


def marked_masses(world):
    data = {"masses_in": "pressure", "masses": [{"name": "60", "value": "60"}]}
    data |= {"certified_gravity": "9.80665", "certified_temperature": "20"}
    standard = world.new_standard(data, thermal_coefficient="2e-5")
    return typed_in(world, world.start(standard=standard, points=[0, 60], piston_temperature="25.5"), _near)


def corrections(world, policy):
    standard = world.new_standard(None, **DIGITAL, drift="history")
    for years, error in enumerate((0.04, 0.01, 0.0), start=1):
        world.certify(standard, **table(error), calibrated_on=world.day(-400 * years), traceability="Test")
    values = {"reference": "20", "coefficient": "0.001", "coefficient_uncertainty": "0.02"}
    standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=values)
    return world.fill(world.start(standard=standard, corrections=policy), EXACT)


def compound_range(world):
    line = {"characteristic": "line", "lists": "errors", "intercept": "0.001", "slope": "0.0001"}
    line |= {"intercept_uncertainty": "0.002", "slope_uncertainty": "0.0001"}
    world.new_standard(line, **DIGITAL | {"range_low": "-1", "range_high": "0"})
    gauge = world.instrument(range_low="-1", range_high="9", scale_interval="0.2")
    return typed_in(world, world.start(gauge, points=[-0.8, -0.4, 0, 3, 6, 9]), _near)


def capability(world):
    line = {"range_low": "0", "range_high": "4", "unit": "MPa", "uncertainty_absolute": "0.0251"}
    capabilities.save_capability(actor=world.manager, capability=None, values=line)
    return world.fill(world.start())


def simulated(world, run):
    computations.assess_and_ask(run, world.lab)
    for job in Computation.objects.values_list("job", flat=True):
        computations.perform(job)
    return run


def template(world, key):
    """With the readings of its own example."""
    definition = TEMPLATES[key].definition
    point, unit = definition["example_point"], definition["unit"]
    top = str(2.5 * float(point))
    procedure = world.own_procedure(key, prints_budget=True, trials=5000, points=point)
    world.other_standard("0", top, unit, "0.0002", lists="errors", as_found="0.0001")
    item = world.other("0", top, unit, digit_step="0.001", limit_absolute="0.25")
    run = world.own_run(item, procedure, [])
    examples = {part.name: iter(part.example.split()) for part in definition_of(run).read_inputs}
    cells = grids(run)[0].measuring_order
    entries = [readings.Entry(cell.key, next(examples[cell.column.of_input])) for cell in cells]
    readings.enter_readings(actor=world.technician, run=run, entries=entries)
    return simulated(world, run)


def repeatability(world):
    world.other_standard("0", "20", "V", "0.0002")
    procedure = world.own_procedure(
        "additive-correction",
        repeatability=11,
        rule="student",
        limit="0.05 % of reading + 2 digits",
        prints_budget=True,
    )
    texts = [*_REPEATS[:5], *_REPEATS, "10.050"]
    return world.own_run(world.other("0", "10.5", "V", digit_step="0.001"), procedure, texts, points=[10])


def line(world, rule):
    inputs = [
        {"name": "y", "source": "reading", "count": 2, "unit": "mV"},
        {"name": "x", "source": "standard", "unit": "V"},
    ]
    values = {"unit": "V", "result_unit": "mV", "states": "line", "line_x": "x", "trials": 5000}
    procedure = world.own_procedure("blank", equation="1.5·y", inputs=inputs, rule=rule, **values)
    world.other_standard("0", "20", "V", "0.0002")
    texts = ["1.1", "0.9", "11.2", "10.9", "21.1", "20.8"]
    return simulated(
        world, world.own_run(world.other("0", "11", "V"), procedure, texts, points=[0.5, 5.5, 10.5])
    )


def replacing(world, certificate):
    run = world.replacement(certificate, "Test 3.1")
    runs.update_run(actor=world.technician, run=run, values={"temperature": "22.4", "medium": "Dry air"})
    entry = readings.Entry(world.key(run, 2, 1), "24.3")
    readings.enter_readings(actor=world.technician, run=run, entries=[entry])
    return run


_PLAIN = (bourdon, departing, adjusted, not_calibratable, differential_set_by_item, absolute, balance)
KINDS = {
    **{each.__name__: each for each in (*_PLAIN, marked_masses, compound_range, capability, repeatability)},
    "deviation": partial(transmitter, transmitter_model="deviation"),
    "nominal": partial(transmitter, transmitter_model="transfer", verdict_on="directions"),
    "fitted": partial(transmitter, transmitter_model="transfer", limit_about="fitted"),
    **{each: partial(corrections, policy=each) for each in ("all", "significant", "as_uncertainty")},
    **{f"line-{rule}": partial(line, rule=rule) for rule in ("fixed", "monte_carlo")},
    **{key: partial(template, key=key) for key in TEMPLATES if key != "blank"},
}
