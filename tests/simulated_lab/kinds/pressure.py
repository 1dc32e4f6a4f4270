"""A customer's gauge or transmitter, against a digital standard or a pressure balance."""

from dataclasses import replace

from tests.simulated_lab import physics
from tests.simulated_lab.balances import RELATIVE_UNCERTAINTY, Balance
from tests.simulated_lab.calculator import check_calculator
from tests.simulated_lab.checks import PASSING, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import FROM_ZERO, ITEM, RANGES, STANDARD, Gauge, Reference
from tests.simulated_lab.papers import FAILING, check_papers, check_state
from tests.simulated_lab.physics import BAR, UNITS, typed
from tests.simulated_lab.pressure_bench import Bench
from tests.simulated_lab.transmitters import OUTPUTS, Transmitter
from tests.simulated_lab.worlds import between, kind

RULES = ["guarded", "simple", "non_binary", "z540_method_6", "third_of_limit"]
SETUP = {
    "height": [0, 0.35, -0.8],
    "medium": ["gas", "liquid"],
    "stays": [False, True],
    "set_by": ["standard", "item"],
    "rule": RULES,
}


def bench_for(lab, world, gauge, standard=None, **changes):
    standard = standard or Reference.for_gauge(gauge, world, lab.chance).registered(lab)
    takes_oil = gauge.low >= 0 and gauge.high > 5 * BAR
    setup = {
        "set_by": world.set_by,
        "medium": world.medium if takes_oil else "gas",
        "height": world.height,
        "stays": world.stays,
    }
    return Bench(lab, standard, settings={"decision_rule": world.rule}, **setup | changes)


def use_calculator(lab, job, gauge, reading_of):
    """Between two points, as the item stands, and once more after its owner has zeroed it."""
    pressure = 0.4 * gauge.points[2] + 0.6 * gauge.points[3]
    truth, slack = pressure / UNITS[gauge.unit], max(each.slack for each in job.truths[-1])
    reading = reading_of(gauge.shows(pressure))
    check_calculator(lab, job, truth, slack, may_ask=gauge.is_zeroed_in_use, reading=reading)
    if gauge.is_zeroed_in_use:
        check_calculator(lab, job, truth, slack, reading=reading, zero=reading_of(gauge.offset))
        zeroed = reading_of(gauge.shows(pressure) - gauge.offset)
        check_calculator(lab, job, truth, slack, reading=zeroed, zero=reading_of(0))


@kind(
    [
        {"item": "bourdon", "range": "0 to 10", "zeroable": None, "offset": 3},
        {"item": "electrical", "range": "0 to 10", "zeroable": None, "offset": 3},
        *({"range": name} for name in list(RANGES)[1:-1]),
        *[{"noisy": True}] * 6,
    ],
    item=["bourdon", "electrical"],
    **ITEM | STANDARD | SETUP,
)
def gauge(lab, world):
    item = Gauge.of(world, world.item)
    job = bench_for(lab, world, item).calibrate(item, prints=True)
    for place, text in (("run", job.remarks), ("review", job.review)):
        is_said = "no drift" in text.lower()
        lab.check(
            Claim.DRIFT,
            is_said == (world.drift == "none"),
            f"with drift {world.drift}, the {place} {'says' if is_said else 'does not say'} so",
        )
    check_truth(lab, job)
    check_papers(lab, job)
    check_state(lab, job.run["instrument"], is_failed=job.verdict in FAILING, after=job.verdict)
    use_calculator(lab, job, item, lambda shown: typed(shown, item.unit))


@kind(
    [{"gain": 3, "offset": 0.1, "rule": "guarded"}, {"gain": 0.1, "offset": 0.1}, {}, {"noisy": True}],
    item=["bourdon", "electrical"],
    **ITEM | STANDARD | SETUP | {"set_by": ["standard"]},
)
def adjusted_gauge(lab, world):
    item = Gauge.of(world, world.item)
    job = bench_for(lab, world, item).calibrate(item, item.adjusted(), prints=True)
    check_truth(lab, job)
    check_papers(lab, job)
    check_state(lab, job.run["instrument"], is_failed=job.verdict in FAILING, after=f"{job.verdict} as left")
    use_calculator(lab, job, item.adjusted(), lambda shown: typed(shown, item.unit))


@kind(
    [{"range": "vacuum"}, {}],
    item=["electrical", "bourdon"],
    other_unit=list(reversed(physics.PRESSURE_UNITS)),
    **ITEM | STANDARD | SETUP | {"set_by": ["standard"], "form": ["table", "line"]},
)
def same_job_otherwise(lab, world):
    item = Gauge.of(world, world.item)
    standard = Reference.for_gauge(item, world, lab.chance)
    bench = bench_for(lab, world, item, standard.registered(lab))
    first = bench.calibrate(item)
    turned = replace(standard, lists="errors" if standard.lists == "corrections" else "corrections")
    converted = replace(standard, unit=world.unit)
    others = {
        "in other units": (
            replace(item, unit=world.other_unit),
            replace(bench, standard=converted.registered(lab)),
        ),
        "with the signs turned": (item, replace(bench, standard=turned.registered(lab))),
        "set by the item": (item, replace(bench, set_by="item")),
    }
    for way, (twin, other_bench) in others.items():
        job = other_bench.calibrate(twin)
        check_truth(lab, job)
        _compare(lab, way, item, first, job, UNITS[twin.unit] / UNITS[item.unit])


def _compare(lab, way, item, first, second, scale):
    step = item.step / UNITS[item.unit]
    rows = zip(first.points, second.points, first.truths[0], second.truths[0], strict=True)
    for before, after, truth, other in rows:
        allowed = dict.fromkeys(["deviation", "floored_uncertainty"], 1e-6 * step)
        if way == "set by the item":
            # The points then lie at slightly other pressures, and the item's readings are not rounded.
            moved = abs(truth.deviation - other.deviation)
            allowed = {"deviation": truth.slack + other.slack + moved, "floored_uncertainty": 2 * step}
        for key, most in allowed.items():
            found, due = scale * after[key], before[key]
            detail = f"{way}, the {key} at {before['stated_reference']} is {found:.9g}, not {due:.9g}"
            lab.check(Claim.SAME_JOB, abs(found - due) <= most, detail)


@kind(
    [
        {"model": "transfer", "output": "mA", "zeroable": None, "offset": 2, "accuracy": 0.05},
        {"model": "deviation", "zeroable": None, "offset": 3},
        {"model": "deviation", "zeroable": True},
        {"model": "transfer"},
        {"model": "deviation", "noisy": True},
        {"model": "transfer", "noisy": True},
    ],
    output=list(OUTPUTS),
    readout_error=between(-0.002, 0.002),
    **ITEM | STANDARD | SETUP | {"set_by": ["standard"]},
)
def transmitter(lab, world):
    is_transfer = world.model == "transfer"
    if is_transfer and world.range not in FROM_ZERO:
        world = world.but(range=FROM_ZERO[0])
    item = Transmitter(Gauge.of(world, "transmitter"), world.output)
    # A column that stays on the item would be taken off with a live zero, and then count as its offset.
    bench = bench_for(lab, world, item.gauge, stays=world.stays and not is_transfer)
    job = lab.certified(item.attempt(bench, item.readout(lab, world.readout_error), world.model, prints=True))
    check_papers(lab, job)
    use_calculator(lab, job, item.gauge, lambda shown: typed(item.signal(shown)))
    if not is_transfer:
        check_truth(lab, job)
        return
    [in_use] = job.truths
    job.truths = [[item.as_coefficient(truth) for truth in in_use]]
    check_truth(lab, job, key="judged_deviation")
    if job.verdict in PASSING and any(abs(truth.deviation) > 2 * truth.tolerance for truth in in_use):
        is_told = "cannot zero" in job.remarks
        lab.check(Claim.BAD_ITEM_FAILS, is_told, "its coefficient passes, and nobody is warned of its offset")


@kind(
    [{"first": "chosen", "offset": 3}, {"first": "recorded", "offset": 3}],
    **ITEM | STANDARD | SETUP | {"range": FROM_ZERO, "set_by": ["standard"]},
)
def second_visit(lab, world):
    """Its zero was subtracted last time, by choice or by its record. That must not hide its offset now."""
    item = Gauge.of(world.but(zeroable=False), "bourdon" if world.first == "chosen" else "electrical")
    zeroed, bench = replace(item, zeroable=True), bench_for(lab, world, item)
    record = lab.instrument(item.record() | {"can_be_zeroed": True if world.first == "recorded" else None})
    choice = {"zero_correction": True} if world.first == "chosen" else {}
    first = lab.certified(replace(bench, day=-200, settings=choice).attempt(record, zeroed))
    check_truth(lab, first)
    if world.first == "recorded":
        change = lab.description.fitted("Instrument", {"can_be_zeroed": False})
        lab.technician.patch(f"instruments/{record}/", change)
    check_truth(lab, lab.certified(bench.attempt(record, item)))


@kind(
    [
        {"is_marked": True, "range": "low absolute"},
        {"is_marked": False, "range": "low absolute"},
        {"is_marked": True},
        {"is_marked": False},
        {"is_marked": True, "noisy": True},
        {"is_marked": False, "noisy": True},
    ],
    temperature=between(18, 24),
    residual=between(2, 20),
    standard_unit=list(physics.PRESSURE_UNITS),
    **ITEM
    | SETUP
    | {"range": [*FROM_ZERO, "absolute", "low absolute"], "set_by": ["standard"], "accuracy": [0.05]},
)
def balance(lab, world):
    item = Gauge.of(world, "electrical")
    standard = Balance(
        *(
            world.standard_unit,
            item.high,
            item.is_absolute,
            world.is_marked,
            world.temperature,
            world.residual,
        ),
        unknown=lab.chance.normal(RELATIVE_UNCERTAINTY / 2),
    )
    job = bench_for(lab, world, item, standard.registered(lab)).calibrate(item)
    check_truth(lab, job)
    check_papers(lab, job)
