"""An accredited lab: the floor under U, and which points and certificates may claim accreditation."""

from tests.simulated_lab.checks import Truth, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import FROM_ZERO, ITEM, STANDARD, Gauge, Reference
from tests.simulated_lab.general_bench import Meter, Source, attempt, by_additive_correction, other
from tests.simulated_lab.kinds.conversions import SCALES, constant, on_scale
from tests.simulated_lab.kinds.indicators import by_coefficient
from tests.simulated_lab.papers import NAMESPACES, check_papers, dcc_of, pdf_pages, words
from tests.simulated_lab.physics import PRESSURE_UNITS, UNITS, typed
from tests.simulated_lab.pressure_bench import Bench
from tests.simulated_lab.transmitters import Transmitter
from tests.simulated_lab.worlds import between, kind

ACCREDITATION, REGISTRATION = "Accredited by the Example Body", "D-K-00000-01"
# The ends of the scope, as shares of the highest point.
COVERS = {"nothing": (2, 3), "just short": (0, 0.992), "half": (0, 0.55), "everything": (0, 1)}
CMC = {"percent": between(0.05, 0.2), "absolute": [0, 1e-3]}


def accredit(lab, world, top, unit, **quantity):
    """Gives the scope's ends, and the CMC at a value."""
    lab.manager.patch("lab/", {"accreditation": ACCREDITATION, "registration": REGISTRATION})
    low, high = (share * top for share in COVERS[world.covers])
    line = {"range_low": typed(low, unit), "range_high": typed(high, unit), "unit": unit}
    cmc = {"uncertainty_percent": world.percent, "uncertainty_absolute": typed(world.absolute * top, unit)}
    lab.manager.post("capabilities/", quantity | line | cmc)
    return low, high, lambda value: world.percent / 100 * value + world.absolute * top


def check_scope(lab, job, ends, nominals, floors):
    """`floors` has the CMC at each point, in the unit of the result, or None where there is no result."""
    inside = [ends[0] <= nominal <= ends[1] for nominal in nominals]
    marked = [point["in_scope"] for point in job.points]
    lab.check(Claim.SCOPE, marked == inside, f"the points are marked {marked}, and are {inside}")
    listed = dcc_of(lab, job).findtext(".//dcc:metaData/dcc:validXMLList", "", NAMESPACES).split()
    if any(marked) and None not in floors:
        lab.check(
            Claim.DCC, listed == [str(each).lower() for each in marked], f"it has {listed} in the scope"
        )
    for point, floor, is_inside in zip(job.points, floors, inside, strict=True):
        if is_inside and floor is not None:
            # The pressure applied is not quite the nominal one.
            stated = float(point["stated_uncertainty"])
            lab.check(Claim.FLOOR, stated >= 0.995 * floor, f"U is {stated}, and the CMC {floor:.4g}")
    claims = {"the review": ACCREDITATION in job.contents}
    if job.is_printed:
        text = words(" ".join(pdf_pages(lab, job)))
        claims |= {"the PDF": words(ACCREDITATION) in text, "the PDF's mark": words(REGISTRATION) in text}
    for place, is_claimed in claims.items():
        detail = (
            f"{place} {'claims' if is_claimed else 'does not claim'} it, with {sum(inside)} points inside"
        )
        lab.check(Claim.ACCREDITATION, is_claimed == any(inside), detail)


@kind(
    [{"covers": covers} for covers in COVERS],
    scope_unit=list(PRESSURE_UNITS),
    item=["electrical", "deviation", "transfer"],
    **ITEM | STANDARD | CMC | {"range": [*FROM_ZERO, "absolute"], "offset": [0], "accuracy": [0.05]},
)
def pressure_scope(lab, world):
    """The item is a digital gauge, or a transmitter under one of the two models."""
    if world.item == "transfer" and world.range not in FROM_ZERO:
        world = world.but(range=FROM_ZERO[0])
    item = Gauge.of(world, "electrical" if world.item == "electrical" else "transmitter")
    quantity = "absolute" if item.is_absolute else "gauge"
    low, high, cmc = accredit(lab, world, item.points[-1], world.scope_unit, quantity=quantity)
    bench = Bench(lab, Reference.for_gauge(item, world, lab.chance).registered(lab))
    floors = [cmc(point) / UNITS[item.unit] for point in item.points]
    if world.item == "electrical":
        job = bench.calibrate(item, prints=True)
    else:
        output = Transmitter(item, "mA")
        job = lab.certified(output.attempt(bench, output.readout(lab, 0), world.item, prints=True))
    if world.item == "transfer":
        slope = output.slope * UNITS[item.unit]
        floors = [cmc(point) / point * slope if point else None for point in item.points]
    else:
        check_truth(lab, job)
    check_papers(lab, job)
    check_scope(lab, job, (low, high), item.points, floors)


@kind(
    [
        {"states": "coefficient", "covers": "everything"},
        {"covers": "just short"},
        {},
    ],
    states=["correction", "coefficient"],
    covers=list(COVERS),
    scope_unit=["V", "mV"],
    **CMC,
)
def voltage_scope(lab, world):
    meter, points = Meter("V", 20, 1e-3, 0.1, gain=1e-3), [2, 10, 20]
    source = Source("V", 0, 25, 1e-4, 2e-4).registered(lab)
    low, high, cmc = accredit(lab, world, points[-1], world.scope_unit, quantity="other", name="Voltage")
    if world.states == "coefficient":
        job, floors = by_coefficient(lab, meter, source, points), [cmc(point) / point for point in points]
    else:
        job = by_additive_correction(lab, lab.instrument(meter.record()), meter, source, points)
        floors = [cmc(point) for point in points]
    check_truth(lab, lab.certified(job))
    check_scope(lab, job, (low, high), points, floors)


@kind(
    [{"reference": "K", "covers": "everything"}, {"reference": "°F", "covers": "half"}],
    reference=["°C", "°F", "K"],
    covers=list(COVERS),
    warmth=between(2, 4),
    **CMC,
)
def temperature_scope(lab, world):
    """The bath runs warm, which takes its top point out of the scope. Its reference is on any scale."""
    points, offset, unit = [20, 40, 100], 0.1, world.reference
    low, high, cmc = accredit(lab, world, points[-1], "°C", quantity="other", name="Temperature")
    inputs = [
        {"name": "y", "unit": "°C", "source": "reading", "count": 1},
        {"name": "x", "unit": unit, "source": "standard", "count": 1, "example_uncertainty": "0.001"},
    ]
    procedure = lab.procedure(
        "blank", converts_units=True, quantity="Temperature", unit="°C", equation="y − x", inputs=inputs
    )
    ends = {"range_low": typed(on_scale(0, unit)), "range_high": typed(on_scale(150, unit)), "unit": unit}
    reference = lab.standard(other(0, 1, "°C") | ends)
    figures = {"as_found": "0", "uncertainty_absolute": typed(0.002 / SCALES[unit][0])}
    lab.certify(reference, {"lists": "corrections", **figures})
    meter = Meter("°C", 150, 1e-3, 0.5, offset)

    def read(nominal, position):
        bath = nominal + world.warmth
        return typed(on_scale(bath, unit)) if position else meter.read(bath, lab.chance)

    job = attempt(lab, lab.instrument(meter.record()), procedure, {"x": reference}, points, "°C", read)
    job.truths = [[Truth(offset, meter.step / 2, meter.tolerance)] * len(points)]
    check_truth(lab, lab.certified(job))
    baths = [point + world.warmth for point in points]
    check_scope(lab, job, (low, high), baths, [cmc(bath) for bath in baths])


@kind([{"covers": "half"}], covers=list(COVERS), junction=between(20, 25), **CMC)
def thermocouple_scope(lab, world):
    """The only thermometer among the standards is at the cold junction, far from every point."""
    points, offset, seebeck = [400, 500, 1000], 0.1, 41e-6
    low, high, cmc = accredit(lab, world, points[-1], "°C", quantity="other", name="Temperature")
    inputs, standards = [{"name": "y", "unit": "°C", "source": "reading", "count": 1}], {}
    for name, unit in (("E", "V"), ("a", "°C")):
        inputs.append({"name": name, "unit": unit, "source": "standard", "count": 1})
        standards[name] = lab.standard(other(0, 50, unit))
        lab.certify(
            standards[name], {"lists": "corrections", "as_found": "0", "uncertainty_absolute": "0.0000001"}
        )
    model = {"equation": "y − (E/S + a)", "inputs": [*inputs, constant("S", seebeck, "V/K")]}
    procedure = lab.procedure("blank", converts_units=True, quantity="Temperature", unit="°C", **model)
    meter = Meter("°C", 1200, 1e-3, 0.5, offset)

    def read(nominal, position):
        of_standards = (nominal - world.junction) * seebeck, world.junction
        return typed(of_standards[position - 1]) if position else meter.read(nominal, lab.chance)

    job = attempt(lab, lab.instrument(meter.record()), procedure, standards, points, "°C", read)
    job.truths = [[Truth(offset, meter.step / 2, meter.tolerance)] * len(points)]
    check_truth(lab, lab.certified(job))
    check_scope(lab, job, (low, high), points, [cmc(point) for point in points])
