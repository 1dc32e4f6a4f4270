"""A customer's gauge or transmitter, against a digital standard or a pressure balance."""

from dataclasses import replace

from tests.simulated_lab import physics
from tests.simulated_lab.balances import RELATIVE_UNCERTAINTY, Balance
from tests.simulated_lab.calculator import check_calculator
from tests.simulated_lab.checks import Truth, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import FROM_ZERO, ITEM, RANGES, STANDARD, Gauge, Reference
from tests.simulated_lab.general_bench import Source
from tests.simulated_lab.papers import FAILING, check_papers, check_state
from tests.simulated_lab.physics import BAR, UNITS, typed
from tests.simulated_lab.pressure_bench import Bench
from tests.simulated_lab.worlds import between, kind

RULES = ["guarded", "simple", "non_binary", "z540_method_6", "third_of_limit"]
SETUP = {
    "height": [0, 0.35, -0.8],
    "medium": ["gas", "liquid"],
    "set_by": ["standard", "item"],
    "rule": RULES,
}
# By its unit: a transmitter's signal at the two ends of its range.
OUTPUTS = {"mA": (4, 20), "V": (0, 10)}


def bench_for(lab, world, gauge, standard=None, **changes):
    standard = standard or Reference.for_gauge(gauge, world, lab.chance).registered(lab)
    takes_oil = gauge.low >= 0 and gauge.high > 5 * BAR
    setup = {"set_by": world.set_by, "medium": world.medium if takes_oil else "gas", "height": world.height}
    return Bench(lab, standard, settings={"decision_rule": world.rule}, **setup | changes)


def use_calculator(lab, job, gauge, reading_of, *, is_subtracted):
    """Between two points, as the item stands, and once more after its owner has zeroed it."""
    pressure = 0.4 * gauge.points[2] + 0.6 * gauge.points[3]
    truth, slack = pressure / UNITS[gauge.unit], max(each.slack for each in job.truths[-1])
    reading = reading_of(gauge.shows(pressure))
    check_calculator(
        lab, job, truth, slack, may_ask=gauge.is_zeroed_in_use and is_subtracted, reading=reading
    )
    if gauge.is_zeroed_in_use:
        check_calculator(lab, job, truth, slack, reading=reading, zero=reading_of(gauge.offset))
        zeroed = reading_of(gauge.shows(pressure) - gauge.offset)
        check_calculator(lab, job, truth, slack, reading=zeroed, zero=reading_of(0))


@kind(
    [
        {"item": "bourdon", "range": "0 to 10", "zeroable": None, "offset": 3},
        {"item": "electrical", "range": "0 to 10", "zeroable": None, "offset": 3},
        *({"range": name} for name in RANGES),
        *({"range": name, "noisy": True} for name in RANGES),
    ],
    item=["bourdon", "electrical"],
    **ITEM | STANDARD | SETUP,
)
def gauge(lab, world):
    item = Gauge.of(world, world.item)
    job = bench_for(lab, world, item).calibrate(item, prints=True)
    check_truth(lab, job)
    check_papers(lab, job)
    check_state(lab, job.run["instrument"], is_failed=job.verdict in FAILING, after=job.verdict)
    use_calculator(lab, job, item, lambda shown: typed(shown, item.unit), is_subtracted=True)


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
    use_calculator(lab, job, item.adjusted(), lambda shown: typed(shown, item.unit), is_subtracted=True)


@kind(
    [{}, {"range": "vacuum"}, {"range": "absolute"}],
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
        {"model": "transfer", "output": "mA", "zeroable": None, "offset": 2},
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
    item = Gauge.of(world, "transmitter")
    low, high = OUTPUTS[world.output]
    slope, size = (high - low) / item.span, UNITS[world.output]
    meter = Source(
        world.output, -5 * size, 25 * size, world.readout_error, item.tolerance * slope * size / 10
    )
    unknown, digit = (
        lab.chance.normal(meter.standard_uncertainty / size),
        physics.decade_below(item.step * slope, "V"),
    )
    readout = lab.standard(
        {
            "kind": "readout",
            "range_low": -5,
            "range_high": 25,
            "unit": world.output,
            "digit_step": typed(digit),
        }
    )
    lab.certify(readout, meter.figures())

    def signal(shown):
        return low + slope * (shown - item.low)

    bench = bench_for(lab, world, item)
    bench.readout = lambda shown: typed(
        physics.to_step((signal(shown) - unknown) / (1 + meter.excess), digit)
    )
    # A coefficient is of the signal above its zero, so the lab that asks for one has the zero subtracted.
    bench.settings |= {"readout": readout, "transmitter_model": world.model}
    bench.settings |= {"zero_correction": True} if is_transfer else {}
    record = item.record() | {"output_low": low, "output_high": high, "output_unit": world.output}
    job = lab.certified(bench.attempt(lab.instrument(record), item, prints=True))
    job.truths = [
        [replace(truth, slack=1.01 * item.step / UNITS[item.unit] + truth.slack) for truth in job.truths[0]]
    ]
    check_papers(lab, job)
    use_calculator(lab, job, item, lambda shown: typed(signal(shown)), is_subtracted=True)
    if is_transfer:
        job.truths = [[_as_coefficient(truth, item, slope * UNITS[item.unit]) for truth in job.truths[0]]]
    check_truth(lab, job, key="judged_deviation" if is_transfer else "deviation")


def _as_coefficient(truth, item, slope):
    """How far the signal per pressure lies from the nominal one."""
    per_pressure = slope / (truth.reference or 1)
    return Truth(
        deviation=item.gain * slope,
        slack=truth.slack * per_pressure,
        tolerance=truth.tolerance * per_pressure,
        swing=truth.swing * per_pressure,
    )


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
