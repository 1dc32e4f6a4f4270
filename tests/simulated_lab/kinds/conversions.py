"""Equations whose inputs are in mixed units, which labweb converts, or which hold factors of their own."""

from math import cos, pi

from tests.simulated_lab.checks import Truth, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.general_bench import Meter, Source, attempt, other
from tests.simulated_lab.papers import check_papers
from tests.simulated_lab.physics import UNITS, to_step, typed
from tests.simulated_lab.worlds import between, kind

ANGLES = {"°": pi / 180, "′": pi / 10_800, "mrad": 1e-3, "град": pi / 180}
PER_KELVIN = {"1/K": 1, "1/°C": 1, "ppm/°F": 1.8e-6, "µm/(m·K)": 1e-6}
# Each scale's degree in kelvin, and what it shows at 0 °C.
SCALES = {"°C": (1, 0), "K": (1, 273.15), "°F": (5 / 9, 32), "mK": (1e-3, 273_150)}
EXPANSION = 11.5e-6


def on_scale(celsius, unit):
    degree, ice_point = SCALES[unit]
    return celsius / degree + ice_point


def constant(name, value, unit, **more):
    return {"name": name, "unit": unit, "source": "constant", "estimate": typed(value), **more}


def measured(reading_unit, standard_unit):
    return [
        {"name": "y", "unit": reading_unit, "source": "reading", "count": 1},
        {"name": "x", "unit": standard_unit, "source": "standard", "example_uncertainty": "0.001"},
    ]


@kind(
    [
        {"item": "in", "blocks": "in", "block_input": "mm", "result": "µm", "room": "°F", "offset": 6e-6},
        {"item": "mm", "blocks": "mm", "block_input": "in", "result": "µin"},
        {},
    ],
    **{name: ["mm", "µm", "in"] for name in ("item", "points", "blocks", "block_input")},
    result=["µm", "mm", "µin"],
    angle=list(ANGLES),
    expansion=list(PER_KELVIN),
    room=["°C", "°F", "K"],
    warmth=between(-4, 4),
    offset=between(-6e-6, 6e-6),
    lists=["errors", "corrections"],
)
def mixed_lengths(lab, world):
    """A tilted probe on gauge blocks that are not at 20 °C."""
    tilt, points, tolerance = 0.01, [0.0254, 0.127], 3e-6
    inputs = [
        *measured(world.item, world.block_input),
        constant("θ", tilt / ANGLES[world.angle], world.angle),
        constant("α", EXPANSION / PER_KELVIN[world.expansion], world.expansion),
        constant("t", on_scale(20 + world.warmth, world.room), world.room, temperature="absolute"),
        constant("t_0", 20, "°C", temperature="absolute"),
        {"name": "δ", "unit": "nm", "size": "0.0001 % of reading + 20"},
    ]
    equation = "y·cos(θ) − x·(1 + α·(t − t_0)) + δ"
    procedure = lab.procedure(
        "blank",
        converts_units=True,
        quantity="Length",
        unit=world.points,
        result_unit=world.result,
        equation=equation,
        inputs=inputs,
    )
    meter = Meter(world.item, 0.1524, 2.54e-8, tolerance, world.offset)
    blocks = Source(world.blocks, *points, 5e-6, 1e-7, lists=world.lists).registered(lab)

    def length(nominal):
        return blocks.value_at(nominal) * (1 + EXPANSION * world.warmth)

    job = attempt(
        *(lab, lab.instrument(meter.record()), procedure, {"x": blocks.id}, points, world.points),
        lambda nominal, _position: meter.read(length(nominal) / cos(tilt), lab.chance),
        prints=True,
    )
    size = UNITS[world.result]
    truth = Truth(
        world.offset * cos(tilt) / size,
        meter.step / 2 / size,
        tolerance / size,
        standard_uncertainty=5e-8 / size,
    )
    job.truths = [[truth] * len(points)]
    check_truth(lab, lab.certified(job), Claim.UNITS)
    check_papers(lab, job)
    # Rectangular bounds of 1 ppm of the reading and 20 nm, beside the blocks' own 50 nm.
    expected = 2 * (5e-8**2 + (1e-6 * points[-1] + 2e-8) ** 2 / 3) ** 0.5 / size
    stated = job.points[-1]["expanded_uncertainty"]
    lab.check(Claim.UNITS, abs(stated / expected - 1) < 0.01, f"U is {stated:.4g}, and truly {expected:.4g}")


@kind(
    [
        {"item": "°F", "bath": "°C", "result": "K", "states": "deviation", "offset": 0.9},
        {"item": "°C", "bath": "K", "result": "°F", "states": "value"},
        {},
    ],
    item=["°C", "°F", "K"],
    bath=["°C", "°F", "K"],
    result=["°C", "°F", "K", "mK"],
    states=["deviation", "value"],
    offset=between(-1, 1),
)
def mixed_temperatures(lab, world):
    """A thermometer in a bath whose certificate is on another scale, and which runs 0.2 K warm."""
    points, tolerance, degree = [-10, 40], 0.5, SCALES[world.result][0]
    inputs = [*measured(world.item, world.bath), {"name": "δ", "unit": "mK", "size": "30"}]
    if world.states == "value":
        inputs.append({"name": "t", "unit": world.item, "source": "constant", "estimate": "point"})
    procedure = lab.procedure(
        "blank",
        converts_units=True,
        **{
            "quantity": "Temperature",
            "unit": world.item,
            "result_unit": world.result,
            "states": world.states,
        },
        equation="y − x + δ" + " + t" * (world.states == "value"),
        inputs=inputs,
        example_point=typed(on_scale(20, world.item)),
    )

    def record(unit, **more):
        ends = {"range_low": typed(on_scale(-20, unit)), "range_high": typed(on_scale(60, unit))}
        return other(0, 1, "°C", **more) | ends | {"unit": unit}

    bath, of_bath = lab.standard(record(world.bath)), SCALES[world.bath][0]
    figures = {"as_found": typed(0.2 / of_bath), "uncertainty_absolute": typed(0.02 / of_bath)}
    lab.certify(bath, {"lists": "corrections", **figures})
    limit = {"limit_absolute": typed(tolerance / SCALES[world.item][0]), "limit_source": "The data sheet"}
    values = {
        "instrument": lab.instrument(record(world.item, digit_step="0.001", **limit)),
        "procedure": procedure,
        "input_standards": {"x": bath},
        "points": [typed(on_scale(point, world.item)) for point in points],
    }
    excess = (0.2 + world.offset) / SCALES[world.item][0]
    job = lab.attempt(
        values,
        lambda cells: {cell["key"]: typed(to_step(float(cell["point"]) + excess, 1e-3)) for cell in cells},
    )
    truth = Truth(
        world.offset / degree, 5e-4 / degree, tolerance / degree, standard_uncertainty=0.01 / degree
    )
    job.truths = [[truth] * len(points)]
    check_truth(lab, lab.certified(job))


@kind([{}], offset=between(-0.003, 0.003))
def own_factors(lab, world):
    """A definition that does not ask for conversion, as none from release 0.1.0 does, keeps its own."""
    definition = {
        "unit": "V",
        "result_unit": "µV",
        "equation": "(y·1000 − x)·1000",
        "inputs": measured("V", "mV"),
    }
    procedure = lab.manager.post(
        "procedures/", {"name": "Own factors", "method": "rmg-115", "definition": definition}
    )
    meter, source = Meter("V", 10, 1e-5, 1e-3, world.offset), Source("V", 1, 10, 1e-5, 1e-5).registered(lab)
    job = attempt(
        *(lab, lab.instrument(meter.record()), procedure["current"]["id"], {"x": source.id}, [1, 10], "V"),
        lambda nominal, _position: meter.read(source.value_at(nominal), lab.chance),
    )
    job.truths = [[Truth(1e6 * world.offset, 1e6 * meter.step / 2, 1e6 * meter.tolerance)] * 2]
    check_truth(lab, lab.certified(job))
