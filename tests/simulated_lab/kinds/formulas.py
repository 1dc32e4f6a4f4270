"""Formulas that are easily misread. A sound wording gives the truth, and one in doubt no certificate."""

from dataclasses import dataclass, field
from math import dist, hypot, pi, sqrt

from tests.simulated_lab.api import Refused
from tests.simulated_lab.checks import Truth, check_stopped, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.kinds.conversions import ANGLES, EXPANSION, SCALES, constant, on_scale
from tests.simulated_lab.papers import NAMESPACES, dcc_of
from tests.simulated_lab.physics import typed
from tests.simulated_lab.worlds import between, kind

# Readings are typed to twelve digits, and every standard's U is this much of its unit.
SLACK, STANDARD_U = 1e-5, 1e-6


@dataclass(frozen=True)
class Trap:
    """One point of an item y against a standard x. Each figure is in the unit of its input or the result."""

    definition: dict
    point: float
    # That of y, and that of x if it is read.
    readings: list
    deviation: float
    # Changes to the definition, each of which leaves a unit in doubt.
    in_doubt: list = field(default_factory=list)
    tolerance: float | None = None
    uncertainty: float | None = None
    # What each input comes to in the DCC, in kelvin.
    kelvins: list | None = None
    template: str = "blank"


def worded(quantity, unit, equation, *more, y=None, x=None, **changes):
    """`y` is the unit of the reading, and `x` that of a standard which is read."""
    standard = {"unit": x, "count": 1, "example": "1"} if x else {"unit": unit}
    inputs = [
        {"name": "y", "unit": y or unit, "source": "reading", "count": 1, "example": "1"},
        {"name": "x", "source": "standard", "example_uncertainty": "0.001", **standard},
        *more,
    ]
    return {"quantity": quantity, "unit": unit, "equation": equation, "inputs": inputs, **changes}


def class_tolerance(world):
    """A class's tolerance counts from 0 °C, whatever the reference shows."""
    bath, error = world.point, 0.6 * world.error
    return Trap(
        worded("Temperature", "°C", "y − x", x=world.scale, limit="0.15 + 0.002·abs(x)"),
        bath,
        [bath + error, on_scale(bath, world.scale)],
        error,
        in_doubt=[{"limit": "0.2 % of x"}, {"limit": "0.002·abs(x − 20)"}],
        tolerance=0.15 + 0.002 * bath,
    )


def numbers_in_brackets(world):
    """The 20 of the tolerance is in the result's µV, and the 0.03 of the size in its input's mV."""
    error = 200 * world.error
    volts = world.point / 100 + error / 1e6
    noise = {"name": "δ", "unit": "mV", "size": "(0.001 % of reading + 0.03)/2"}
    return Trap(
        worded("Voltage", "V", "y − x + δ", noise, result_unit="µV", limit="(20 + 0.02 % of reading)/2"),
        world.point / 100,
        [volts],
        error,
        in_doubt=[{"limit": "(20 + 2 digits)/2"}],
        tolerance=10 + 100 * volts,
        uncertainty=hypot(2 * (5 * volts + 15) / sqrt(3), 1e6 * STANDARD_U),
    )


def class_tolerance_in_kelvin(world):
    """A class's tolerance counts from 0 °C, even where the points are in kelvin."""
    bath, error = round(on_scale(world.point, "K"), 2), 0.6 * world.error
    return Trap(
        worded("Temperature", "K", "y − x", x="K", result_unit="°C", limit="0.15 + 0.002·abs(x[°C])"),
        bath,
        [bath + error, bath],
        error,
        in_doubt=[{"limit": "0.15 + 0.002·abs(point)"}],
        tolerance=0.15 + 0.002 * (bath - 273.15),
    )


def datasheet_length(world):
    """A datasheet's (2 + L/300) µm takes L in millimetres."""
    error = 5 * world.error
    return Trap(
        worded("Length", "mm", "y − x", result_unit="µm", limit="2 + point[mm]/300"),
        world.point,
        [world.point + error / 1000],
        error,
        in_doubt=[{"limit": "2 + point/300"}, {"limit": "0.004·point"}],
        tolerance=2 + world.point / 300,
    )


def datasheet_ratio(world):
    """Both coefficients of a relative tolerance are in %, and both of the size in ppm. The span is 1000 V."""
    ratio, error = 1000 / world.point, world.error / 2

    def meter(size, limit):
        gain = {"name": "δ", "unit": "ppm", "size": size, "spread": "standard"}
        return worded("Voltage", "V", "(y − x)/x + δ", gain, result_unit="%", limit=limit)

    size, limit = "8 + 2·span[V]/point[V]", "0.05 + 0.02 % of (span/point − 1)"
    return Trap(
        meter(size, limit),
        world.point,
        [world.point * (1 + error / 100)],
        error,
        in_doubt=[meter("8 + 2·span/point", limit), meter(size, "0.05 + 0.02·(span/point − 1)")],
        tolerance=0.05 + 0.02 * (ratio - 1),
        uncertainty=hypot(2e-4 * (8 + 2 * ratio), (100 + error) * STANDARD_U / world.point),
    )


def share_of_a_range(world):
    """The 10 is the range in volts, though the size is in µV. The standard is set, and not read."""

    def meter(size):
        noise = {"name": "δ", "unit": "µV", "size": size, "spread": "standard"}
        return worded("Voltage", "V", "y − x + δ", noise)

    return Trap(
        meter("0.0035 % of x + 0.0005 % of 10[V]"),
        world.point / 20,
        [world.point / 20 + world.error / 1000],
        world.error / 1000,
        in_doubt=[meter("0.0035 % of x + 0.0005 % of 10")],
        uncertainty=hypot(2 * (35e-6 * world.point / 20 + 50e-6), STANDARD_U),
    )


def single_in_fahrenheit(world):
    """One reading in °F, of a point in °C."""
    read = {"name": "x", "unit": "°F", "source": "standard", "count": 1, "example_uncertainty": "0.001"}
    rows = {"inputs": [read], "known_corrections": [], "bounds": [{"name": "b", "amount": "0.3"}]}
    return Trap(
        {"quantity": "Temperature", "unit": "°C", "result_unit": "°F", **rows},
        world.point,
        [on_scale(world.point, "°F") + world.error],
        world.error,
        template="single-measurement",
    )


def coefficient_per_degree(world):
    """A resistance thermometer's coefficient counts from 0 °C."""
    bath, slope = world.point, 3.85e-3
    constants = [
        constant("R_0", 100, "Ω"),
        constant("A", slope, "1/°C"),
        constant("t_0", 0, "°C", temperature="absolute"),
    ]
    equation = "y − R_0·(1 + A·(x − t_0))"
    return Trap(
        worded("Temperature", "°C", equation, *constants, y="Ω", x=world.scale, result_unit="Ω"),
        bath,
        [100 * (1 + slope * bath) + world.error, on_scale(bath, world.scale)],
        world.error,
        in_doubt=[worded("Temperature", "°C", "y − R_0·(1 + A·x)", *constants[:2], y="Ω", x=world.scale)],
    )


def fahrenheit_difference(world):
    """The stem makes the item read low by a known difference, which no zero of a scale may be added to."""
    bath, stem, degree = on_scale(world.point, "°F"), 0.9, SCALES["°F"][0]
    kelvin = on_scale(world.point, "K")
    correction = constant("d", stem, "°F", temperature="difference")
    return Trap(
        worded("Temperature", "°F", "y − x + d", correction, x="°F"),
        bath,
        [bath - stem + world.error, bath],
        world.error,
        kelvins=[kelvin + (world.error - stem) * degree, kelvin, stem * degree],
    )


def partial_factor(world):
    """The lab's 3600 would turn seconds into hours, but not litres into m³."""
    litres, seconds = 5 * world.point, 18
    flow = litres / 1000 / (seconds / 3600)
    return Trap(
        worded("Flow", "m³/h", "y − x/t", constant("t", seconds, "s"), x="L"),
        flow,
        [flow + world.error, litres],
        world.error,
        in_doubt=[{"equation": "y − x/t·3600"}, {"equation": "y − x/1000/t"}],
    )


def shaft_power(world):
    """A revolution is 2π radians."""
    torque, speed = world.point / 10, 300
    watts = torque * 2 * pi * speed / 60
    return Trap(
        worded("Power", "W", "y − 2·π·n·x", constant("n", speed, "rpm"), x="N·m"),
        round(watts),
        [watts + world.error, torque],
        world.error,
        in_doubt=[
            {"equation": "y − n·x"},
            {"equation": "y − π·n·x/30"},
            worded("Power", "W", "y − n·x", constant("n", speed, "1/min"), x="N·m"),
        ],
    )


def input_named_s(world):
    """In a size, s is the scatter of the readings. Here it is also a shim, known to half its thickness."""
    shim = 0.004

    def with_shim(name):
        doubt = {"name": "δ", "unit": "µm", "size": f"50 % of {name}"}
        return worded("Length", "mm", f"y − x − {name} + δ", constant(name, 1000 * shim, "µm"), doubt)

    return Trap(
        with_shim("h"),
        world.point,
        [world.point + shim + world.error / 100],
        world.error / 100,
        in_doubt=[with_shim("s")],
        uncertainty=hypot(shim / sqrt(3), STANDARD_U),
    )


def degrees_of_warmth(world):
    """A block is 2 degrees warm, and a lab may spell those as it does the degrees of an angle."""

    def warm(coefficient, degrees):
        inputs = constant("α", EXPANSION, coefficient), constant("d", 2, degrees, temperature="difference")
        return worded("Length", "mm", "y − x − x·α·d", *inputs)

    return Trap(
        warm("1/K", "°C"),
        world.point,
        [world.point * (1 + 2 * EXPANSION) + world.error / 100],
        world.error / 100,
        in_doubt=[warm("", "deg"), warm("", "град")],
    )


def one_plus_an_angle(world):
    """In a factor the 1 is a plain number, and the angle is in radians. In a cosine it may be a degree."""
    angle = 0.002
    return Trap(
        worded("Length", "mm", "y − x·(1 + θ)", constant("θ", angle / ANGLES[world.angle], world.angle)),
        world.point,
        [world.point * (1 + angle) + world.error / 100],
        world.error / 100,
        in_doubt=[{"equation": "y − x·cos(1 + θ)"}],
    )


TRAPS = {
    trap.__name__: trap
    for trap in (
        class_tolerance,
        class_tolerance_in_kelvin,
        numbers_in_brackets,
        datasheet_length,
        datasheet_ratio,
        share_of_a_range,
        single_in_fahrenheit,
        coefficient_per_degree,
        fahrenheit_difference,
        partial_factor,
        shaft_power,
        input_named_s,
        degrees_of_warmth,
        one_plus_an_angle,
    )
}


@kind(
    [{"trap": name} for name in TRAPS],
    point=between(50, 150),
    error=between(-1, 1),
    scale=["K", "°F"],
    angle=["°", "′", "mrad"],
)
def misread_formula(lab, world):
    trap = TRAPS[world.trap](world)
    record = {"kind": "other", "range_low": 0, "range_high": 1000}
    [unit] = [given["unit"] for given in trap.definition["inputs"] if given["name"] == "x"]
    standard = lab.standard(record | {"unit": unit})
    lab.certify(
        standard, {"lists": "corrections", "as_found": "0", "uncertainty_absolute": typed(STANDARD_U)}
    )
    values = {
        "instrument": lab.instrument(record | {"unit": trap.definition["unit"], "digit_step": "0.000001"}),
        "input_standards": {"x": standard},
        "points": [typed(trap.point)],
    }

    def attempt(changes):
        definition = trap.definition | changes
        procedure = lab.procedure(trap.template, converts_units=True, example_digit="0.000001", **definition)
        return lab.attempt(
            values | {"procedure": procedure},
            lambda cells: {cell["key"]: typed(each) for cell, each in zip(cells, trap.readings, strict=True)},
        )

    for changes in trap.in_doubt:
        try:
            check_stopped(lab, attempt(changes), Claim.UNITS, f"by a procedure with {changes}")
        except Refused as refusal:
            lab.check(Claim.UNITS, refusal.status == 400, str(refusal))
    _check_figures(lab, lab.certified(attempt({})), trap)


def _check_figures(lab, job, trap):
    job.truths = [[Truth(trap.deviation, SLACK, trap.tolerance)]]
    check_truth(lab, job, Claim.UNITS)
    for key, true in (("limit", trap.tolerance), ("expanded_uncertainty", trap.uncertainty)):
        if true:
            found = job.points[0][key]
            lab.check(
                Claim.UNITS, abs(found / true - 1) < 1e-6, f"{key} is {found:.7g}, and truly {true:.7g}"
            )
    if trap.definition["unit"] == "°C":
        path = ".//dcc:quantity[@refType='basic_referenceValue']//si:unitXMLList/text()"
        units = set(dcc_of(lab, job).xpath(path, namespaces=NAMESPACES))
        lab.check(Claim.DCC, units == {r"\degreecelsius"}, f"its points are in {units}, and truly in °C")
    if trap.kelvins:
        path = (
            r".//dcc:quantity[@refType='labweb_inputValue']"
            r"//si:realListXMLList[si:unitXMLList='\kelvin']/si:valueXMLList/text()"
        )
        found = [float(each) for each in dcc_of(lab, job).xpath(path, namespaces=NAMESPACES)]
        is_true = len(found) == len(trap.kelvins) and dist(found, trap.kelvins) < SLACK
        lab.check(Claim.DCC, is_true, f"its inputs are {found} K, and truly {trap.kelvins} K")
