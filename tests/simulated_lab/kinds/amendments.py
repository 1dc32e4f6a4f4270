"""What is known of a standard changes after a certificate has been issued."""

from dataclasses import replace
from math import hypot, sqrt

from tests.simulated_lab.balances import Balance
from tests.simulated_lab.checks import check_stopped, check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import FROM_ZERO, ITEM, STANDARD, Gauge, Reference, WorkingStandard
from tests.simulated_lab.general_bench import Meter, Source, by_additive_correction
from tests.simulated_lab.impacts import Watch, check_effect, check_replacement
from tests.simulated_lab.in_house import certificates_of
from tests.simulated_lab.kinds.chains import CHAIN, calibrate_in_house, inside, two_deep
from tests.simulated_lab.papers import check_papers
from tests.simulated_lab.physics import UNITS, typed
from tests.simulated_lab.pressure_bench import Bench
from tests.simulated_lab.transmitters import Transmitter
from tests.simulated_lab.worlds import between, kind

# The items have no offset, so that a fault in the handling of zeros does not pass for one of these.
AMENDED = ITEM | STANDARD
AMENDED |= {
    "range": [*FROM_ZERO, "absolute", "compound", "vacuum"],
    "offset": [0],
    "accuracy": [0.05, 0.25, 1],
    "form": ["table", "line"],
    "drift": ["none", "bound"],
    # In multiples of the item's tolerance, at the top of its range.
    "error": between(0.5, 3) | between(-3, -0.5),
}


def _correct(lab, standard, values):
    [certificate] = certificates_of(lab, standard.id)
    lab.manager.patch(f"standard-certificates/{certificate['id']}/", values | {"reason": "It was mistyped."})


def _error_rows(standard, share, uncertainty=None):
    """An error that is this share of the reading, over the whole of its range."""
    more = {} if uncertainty is None else {"uncertainty": typed(uncertainty, standard.unit)}
    return [
        {"x": typed(end, standard.unit), "error": typed(share * end, standard.unit), **more}
        for end in (standard.low, standard.high)
    ]


def _assess(lab, standard, rows, **values):
    dates = {"since": lab.day(Reference.CERTIFIED_ON), "until": lab.day(0)}
    values = {
        "standard": standard.id,
        "errors_found": rows,
        "reason": "An error was found.",
        **dates,
        **values,
    }
    impact = lab.manager.post("impacts/", values)
    lab.work_off()
    return impact


def _with_slope(standard, share):
    return replace(standard, rows=tuple((x, error + share * x) for x, error in standard.rows))


def _as_entered(slip, true, share):
    """The figures of its certificate, with the slip in them."""
    if slip == "sign":
        return true.figures() | {"lists": "errors" if true.lists == "corrections" else "corrections"}
    if slip == "uncertainty":
        return replace(true, uncertainty=true.uncertainty / 10).figures()
    if slip == "coverage factor":
        return true.figures() | {"coverage_factor": 6}
    return _with_slope(true, -share).figures()


@kind(
    [
        {"slip": "value", "course": "corrected, then assessed"},
        {"slip": "sign", "course": "corrected"},
        {"slip": "uncertainty", "course": "corrected"},
        {},
    ],
    slip=["value", "value", "value", "coverage factor"],
    course=["assessed, then corrected", "corrected twice", "superseded", "corrected"],
    again=[False, False, True],
    **AMENDED,
)
def mistyped_certificate(lab, world):
    item = Gauge.of(world, "electrical")
    share = world.error * item.tolerance / item.top
    true = _with_slope(Reference.for_gauge(item, world.but(drift="none"), lab.chance), share)
    standard = true.uncertified(lab)
    lab.certify(standard.id, _as_entered(world.slip, true, share))
    job = Bench(lab, standard, -20).calibrate(item)
    fresh = Bench(lab, true.registered(lab), -20).calibrate(item)
    check_truth(lab, fresh)

    course = world.course if world.slip == "value" else "corrected"
    if course == "corrected twice":
        _correct(lab, standard, _with_slope(true, share).figures())
    elif course == "assessed, then corrected":
        _assess(lab, standard, _error_rows(standard, share), growth="full")
    lab.work_off()
    watch = Watch(lab)
    if course == "superseded":
        # A later certificate, from before the job, has lain in a drawer.
        lab.certify(standard.id, true.figures(), -100)
    else:
        _correct(lab, standard, true.figures())
    for found in watch.check_assessed(job, f"a certificate with a wrong {world.slip} was {course}"):
        check_effect(lab, found, job, fresh)
    if course == "corrected, then assessed":
        _assess(lab, standard, _error_rows(standard, share), growth="full")
    replacement = lab.replace(job)
    check_replacement(lab, job, replacement, fresh)
    check_papers(lab, replacement)
    if world.again:
        check_replacement(lab, replacement, lab.replace(replacement), fresh)


@kind(
    [{"part": "readout"}, {"part": "balance"}],
    is_marked=[False, True],
    **AMENDED | {"range": [*FROM_ZERO, "absolute"]},
)
def mistyped_equipment(lab, world):
    """The slip is in a readout's table, or in one of a balance's masses."""
    gauge, share = (
        Gauge.of(world, "transmitter" if world.part == "readout" else "electrical"),
        world.error / 1000,
    )
    if world.part == "readout":
        item = Transmitter(gauge, "mA")
        bench = Bench(lab, Reference.for_gauge(gauge, world, lab.chance).registered(lab), -20)
        standard, twin = item.readout(lab, share, entered=0), item.readout(lab, share)
        job, fresh = (lab.certified(item.attempt(bench, each, "deviation")) for each in (standard, twin))
        right = standard.figures()
    else:
        true = Balance(world.standard_unit, gauge.high, gauge.is_absolute, world.is_marked, 22, 5, 0)
        standard = true.registered(lab)
        right = {"masses": certificates_of(lab, standard.id)[0]["masses"]}
        *others, last = right["masses"]
        _correct(
            lab, standard, {"masses": [*others, last | {"value": typed(float(last["value"]) * (1 + share))}]}
        )
        job, fresh = (Bench(lab, each, -20).calibrate(gauge) for each in (standard, true.registered(lab)))
    check_truth(lab, fresh)
    watch = Watch(lab)
    _correct(lab, standard, right)
    for found in watch.check_assessed(job, f"correcting the certificate of a {world.part}"):
        check_effect(lab, found, job, fresh)
    check_replacement(lab, job, lab.replace(job), fresh)


@kind([{}], **AMENDED | {"range": FROM_ZERO, "accuracy": [0.05]})
def mistyped_in_house_run(lab, world):
    """A reading of a working standard was mistyped, and its in-house certificate is replaced."""
    gauge = Gauge.of(world.but(hysteresis=0), "electrical")
    reference = Reference.for_gauge(gauge, world, lab.chance).registered(lab)
    source, standard = calibrate_in_house(lab, gauge, reference, -50)

    def moving_a_point(by):
        def retype(cells):
            point, step = typed(gauge.points[2], gauge.unit), gauge.step / UNITS[gauge.unit]
            chosen = [cell for cell in cells if cell["point"] == point and cell["column"].startswith("m")]
            return {cell["key"]: typed(float(cell["text"]) + by * step) for cell in chosen}

        return retype

    mistyped = lab.certified(lab.replace(source, moving_a_point(100)))
    item = inside(gauge, 0.8)
    job, watch = Bench(lab, standard).calibrate(item), Watch(lab)
    lab.certified(lab.replace(mistyped, moving_a_point(-100)))
    fresh = Bench(lab, standard).calibrate(item)
    check_truth(lab, fresh, Claim.IN_HOUSE_VALUES)
    for found in watch.check_assessed(job, "replacing an in-house certificate"):
        check_effect(lab, found, job, fresh)
    check_replacement(lab, job, lab.replace(job), fresh)


@kind([{"change": "valid_until"}, {"change": "calibrated_on"}, {"change": "void"}], **AMENDED)
def lost_certificate(lab, world):
    """The standard turns out to have had no certificate on the day of the job."""
    item = Gauge.of(world, "electrical")
    standard = Reference.for_gauge(item, world, lab.chance).registered(lab)
    job, watch = Bench(lab, standard, -20).calibrate(item), Watch(lab)
    if world.change == "void":
        can_void = lab.description.has_route("standard-certificates/{id}/void/")
        lab.require(Claim.CHANGE_ASSESSED, can_void, "a standard's certificate cannot be voided")
        [certificate] = certificates_of(lab, standard.id)
        lab.manager.post(
            f"standard-certificates/{certificate['id']}/void/", {"reason": "Its issuer recalled it."}
        )
    else:
        _correct(lab, standard, {world.change: lab.day(-21 if world.change == "valid_until" else -19)})
    for found in watch.check_assessed(job, f"a change of {world.change}"):
        lab.check(Claim.EFFECT, found["effect"] != "unaffected", "a job with no valid standard is unaffected")
    check_stopped(lab, lab.replace(job), Claim.DATES, f"as a replacement, after a change of {world.change}")


@kind(
    [
        {"growth": "linear", "arose": None, "day": -150, "found_by": "check"},
        {"growth": "linear", "arose": None, "found_by": "certificate"},
        {"growth": "full", "arose": "before"},
        {"growth": "full"},
    ],
    arose=["after", None],
    found_by=["check", "certificate"],
    day=[-150, -240, -60],
    again=[None, None, "assessed", "replaced"],
    **AMENDED | {"drift": STANDARD["drift"]},
)
def error_found(lab, world):
    """The standard has gone wrong since its certificate, steadily or at once."""
    item = Gauge.of(world, "electrical")
    final = world.error * item.tolerance / item.top
    elapsed = 1 - world.day / Reference.CERTIFIED_ON
    part = elapsed if world.growth == "linear" else 0 if world.arose == "after" else 1
    # What is found takes the place of the drift that was foreseen, and so both must have grown alike.
    is_steady = world.growth == "linear" or world.drift != "history"
    sound = Reference.for_gauge(item, world if is_steady else world.but(drift="none"), lab.chance)
    standard = replace(sound.registered(lab), fault=part * final)
    job = Bench(lab, standard, world.day).calibrate(item)
    fresh = Bench(lab, replace(sound, fault=part * final).registered(lab), world.day).calibrate(item)
    check_truth(lab, fresh)

    watch, values = Watch(lab), {"growth": world.growth}
    # The release that has no `arose_on` has no uncertainty of an error either.
    takes_more = lab.description.has_field("Impact", "arose_on")
    if world.arose:
        values["arose_on" if takes_more else "since"] = lab.day(
            world.day + (5 if world.arose == "after" else -5)
        )
    if world.found_by == "check":
        spread = 3 * sound.uncertainty
        found = final - sound.drift_per_day * Reference.CERTIFIED_ON
        for _time in range(2 if world.again == "assessed" else 1):
            _assess(lab, standard, _error_rows(standard, found, spread if takes_more else None), **values)
    else:
        spread = 2 * sound.standard_uncertainty
        lab.certify(standard.id, replace(sound, fault=final).figures(0) | {"out_of_tolerance": True}, 0)
        lab.work_off()
        lab.manager.post("impacts/", {"standard": standard.id, **values})
    items = watch.items_of(job)
    if part:
        lab.require(Claim.EFFECT, items, "the assessment leaves out a job that used the standard")
        check_effect(lab, items[0], job, fresh, is_exact=False)
    else:
        is_spared = all(found["effect"] == "unaffected" for found in items)
        lab.check(Claim.EFFECT, is_spared, "a job from before the error arose is said to be affected")
        return
    replacement = lab.replace(job)
    check_replacement(lab, job, replacement, fresh)
    if world.again == "replaced":
        job, replacement = replacement, lab.replace(replacement)
        check_replacement(lab, job, replacement, fresh)

    size = UNITS[item.unit]
    for new, due in zip(replacement.points, fresh.points, strict=True):
        if due["reference"]:
            # Had it arisen at once, it was there in full or not at all. No bound is narrower than the nearer.
            whole = final - sound.drift_per_day * Reference.CERTIFIED_ON
            unknown_day = min(part, 1 - part) * abs(whole * due["reference"]) * 2 / sqrt(3)
            of_error = part * spread / size if world.found_by == "check" else 0
            least = hypot(due["expanded_uncertainty"], of_error, unknown_day)
            detail = f"at {due['stated_reference']} U is {new['expanded_uncertainty']:.6g}, below {least:.6g}"
            lab.check(Claim.REPLACEMENT_UNCERTAINTY, new["expanded_uncertainty"] >= 0.98 * least, detail)


@kind(
    [{}],
    change=["corrected", "assessed"],
    **CHAIN | {name: AMENDED[name] for name in ("offset", "form", "drift", "error")} | {"range": FROM_ZERO},
)
def error_down_a_chain(lab, world):
    """A reference's error reaches a customer's certificate through two standards, and is mended in each."""
    item = inside(Gauge.of(world.but(accuracy=0.05), "electrical"), 0.8)
    share = world.error * item.tolerance / item.top
    reference, upper, lower = two_deep(lab, world, fault=share)
    job, watch = Bench(lab, lower[1]).calibrate(item), Watch(lab)
    if world.change == "corrected":
        _correct(lab, reference, reference.figures())
    else:
        _assess(lab, reference, _error_rows(reference, share), growth="full")
    for each in (upper[0], lower[0], job):
        watch.check_assessed(each, f"the reference at the head of its chain was {world.change}")
    for each in (upper[0], lower[0], job):
        replacement = lab.certified(lab.replace(each), Claim.REPLACEMENT_VALUES)
        replacement.truths = each.truths
        check_truth(lab, replacement, Claim.REPLACEMENT_VALUES)


@kind(
    [{}],
    then_assessed=[True, False],
    excess=between(5e-4, 2e-3),
    unit=["mV", "V"],
    lists=STANDARD["lists"],
)
def mistyped_source(lab, world):
    """The same slip in the standard of one of the lab's own procedures."""
    true, meter = (
        Source(world.unit, 0, 25, world.excess, 2e-4, lists=world.lists),
        Meter("V", 20, 1e-3, 0.005),
    )
    standard = replace(replace(true, excess=0).registered(lab), excess=true.excess)
    procedure = lab.procedure("additive-correction")
    job, fresh = (
        lab.certified(
            by_additive_correction(
                lab, lab.instrument(meter.record()), meter, each, [2, 10, 20], -20, procedure=procedure
            )
        )
        for each in (standard, true.registered(lab))
    )
    check_truth(lab, fresh)
    watch = Watch(lab)
    _correct(lab, standard, true.figures())
    for found in watch.check_assessed(job, "correcting the certificate's value"):
        check_effect(lab, found, job, fresh)
    if world.then_assessed:
        _assess(lab, standard, _error_rows(standard, -true.excess), growth="full")
    check_replacement(lab, job, lab.replace(job), fresh)


@kind([{}], **AMENDED | {"range": FROM_ZERO, "accuracy": [0.05], "error": between(3, 6) | between(-6, -3)})
def working_standard_drifts(lab, world):
    """It fails its next calibration in the lab, and had gained half of that error at the time of a job."""
    sound = Gauge.of(world.but(hysteresis=0, gain=0.1), "electrical")
    reference = Reference.for_gauge(sound, world, lab.chance).registered(lab)
    halfway, drifted = (
        replace(sound, gain=sound.gain + part * world.error * sound.tolerance / sound.top)
        for part in (0.5, 1)
    )
    record = lab.standard(sound.record())
    lab.certified(Bench(lab, reference, -200).attempt(record, sound))
    item = inside(sound, 0.8)
    standard = WorkingStandard(halfway, record, 2 * sound.step + 2 * reference.slack, 0)
    job, watch = Bench(lab, standard, -100).calibrate(item), Watch(lab)
    lab.certified(Bench(lab, reference).attempt(record, drifted))
    lab.manager.post("impacts/", {"standard": record, "growth": "linear"})
    effects = [found["effect"] for found in watch.items_of(job)]
    lab.check(Claim.EFFECT, set(effects) - {"unaffected"}, f"the job is found to be {effects}")
    replacement = lab.certified(lab.replace(job), Claim.REPLACEMENT_VALUES)
    replacement.truths = job.truths
    check_truth(lab, replacement, Claim.REPLACEMENT_VALUES)
