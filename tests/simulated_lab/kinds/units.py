"""Units that are easily misread: degrees inside a cosine, and pounds in a torque."""

from math import cos, radians

from tests.simulated_lab.api import Refused
from tests.simulated_lab.checks import Truth, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.general_bench import Meter, Source, attempt
from tests.simulated_lab.papers import NAMESPACES, dcc_of
from tests.simulated_lab.physics import INCH, POUND, STANDARD_GRAVITY, typed
from tests.simulated_lab.worlds import between, kind

POUND_FORCE = POUND * STANDARD_GRAVITY
TORQUES = {"lb·ft": POUND_FORCE * 12 * INCH, "in·lb": POUND_FORCE * INCH, "lbf·ft": POUND_FORCE * 12 * INCH}


def _definition(quantity, unit, equation, *more):
    inputs = [
        {"name": "y", "unit": unit, "source": "reading", "count": 1, "example": "100"},
        {"name": "x", "unit": unit, "source": "standard", "example_uncertainty": "0.001"},
        *more,
    ]
    return {
        "quantity": quantity,
        "unit": unit,
        "equation": equation,
        "inputs": inputs,
        "example_point": "100",
    }


@kind([{"unit": "°"}, {"unit": "rad"}], degrees=between(0.1, 0.5), offset=between(-2e-5, 2e-5))
def tilted_probe(lab, world):
    """A probe at an angle to the block reads too much by 1/cos, which the procedure takes out."""
    angle = world.degrees if world.unit == "°" else radians(world.degrees)
    tilt = {
        "name": "θ",
        "unit": world.unit,
        "source": "type_b",
        "estimate": typed(angle),
        "size": typed(angle / 10),
    }
    try:
        procedure = lab.procedure("blank", **_definition("Length", "mm", "y·cos(θ) − x", tilt))
    except Refused as refusal:
        lab.check(Claim.UNITS, world.unit == "°" and refusal.status == 400, str(refusal))
        return
    meter, block = (
        Meter("mm", 0.15, 1e-8, 1e-4, world.offset),
        Source("mm", 0.1, 0.1, 0, 1e-7).registered(lab),
    )
    shortening = cos(radians(world.degrees))
    job = attempt(
        *(lab, lab.instrument(meter.record()), procedure, {"x": block.id}, [0.1], "mm"),
        lambda nominal, _position: meter.read(nominal / shortening, lab.chance),
    )
    if job.certificate or world.unit != "°":
        job.truths = [[Truth(1e3 * world.offset * shortening, 1e3 * meter.step / 2)]]
        check_truth(lab, lab.certified(job), Claim.UNITS)


@kind([{"unit": unit} for unit in TORQUES], error=between(0.5, 3))
def torque_wrench(lab, world):
    record = {"kind": "other", "range_low": 20, "range_high": 200, "unit": world.unit}
    standard, reading = lab.standard(record), typed(round(100 + world.error, 1))
    lab.certify(standard, {"uncertainty_absolute": "0.2"})
    values = {
        "instrument": lab.instrument(record),
        "procedure": lab.procedure("blank", **_definition("Torque", world.unit, "y − x")),
        "input_standards": {"x": standard},
        "points": [100],
    }
    job = lab.certified(lab.attempt(values, lambda cells: {cell["key"]: reading for cell in cells}))
    path = (
        ".//dcc:quantity[contains(@refType, 'basic_measurementError')][1]/descendant::si:realListXMLList[1]"
    )
    real = dcc_of(lab, job).xpath(path, namespaces=NAMESPACES)[0]
    unit, value = (real.findtext(f"si:{name}XMLList", "", NAMESPACES) for name in ("unit", "value"))
    size = 1 if unit.startswith("|") else TORQUES[world.unit]
    is_torque = unit.startswith("|") or sorted(unit.split("\\")[1:]) == ["metre", "newton"]
    is_right = is_torque and abs(float(value) - size * (float(reading) - 100)) < 1e-6
    lab.check(
        Claim.UNITS, is_right, f"the DCC gives the error of {reading} {world.unit} at 100 as {value} {unit}"
    )
