"""What an instrument's state and its interval make of several calibrations."""

from dataclasses import replace

from tests.simulated_lab.checks import check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.general_bench import Meter, Source, by_additive_correction
from tests.simulated_lab.papers import FAILING, check_state
from tests.simulated_lab.worlds import between, kind

POINTS = [10, 20]


@kind(
    [
        {"steps": ["bad DC", "good AC", "good DC"]},
        {},
    ],
    steps=[
        ["bad AC", "good AC", "withdrawal", "good DC"],
        ["good DC", "bad AC", "good DC"],
        ["bad DC", "bad AC", "good DC"],
        ["good AC", "bad DC", "withdrawal"],
    ],
    error=between(2, 4),
)
def multimeter(lab, world):
    source, good = Source("V", 0, 25, 1e-4, 2e-4).registered(lab), Meter("V", 20, 1e-3, 0.02)
    item = lab.instrument(good.record())
    procedures = {
        name: lab.procedure("additive-correction", quantity=f"{name} voltage") for name in ("DC", "AC")
    }
    # Those whose certificates are current: the function, whether it was bad, and the job.
    current = []
    for day, step in enumerate(world.steps, start=-10):
        if step == "withdrawal":
            lab.withdraw(current.pop()[2])
        else:
            state, function = step.split()
            meter = replace(good, offset=world.error * good.tolerance * (state == "bad"))
            job = by_additive_correction(
                lab, item, meter, source, POINTS, day, procedure=procedures[function]
            )
            check_truth(lab, lab.certified(job))
            current.append((function, state == "bad", job))
        latest = {function: is_bad for function, is_bad, _job in current}
        check_state(lab, item, is_failed=any(latest.values()), after=f"{step} in {world.steps}")


@kind([{"visits": 2, "share": 0.75}, {"visits": 3}], share=between(0.7, 1.5))
def repeated_failure(lab, world):
    """The standard is so coarse that the guarded rule fails an item that is within its tolerance."""
    source, meter = Source("V", 0, 25, 0, 0.008), Meter("V", 20, 1e-3, 0.02, offset=world.share * 0.02)
    source = replace(
        source, id=lab.standard({"kind": "other", "range_low": 0, "range_high": 25, "unit": "V"})
    )
    lab.certify(source.id, source.figures(), -2000)
    item, procedure = lab.instrument(meter.record()), lab.procedure("additive-correction")
    for visit in range(world.visits):
        day = 365 * (visit + 1 - world.visits)
        job = lab.certified(
            by_additive_correction(lab, item, meter, source, POINTS, day, procedure=procedure)
        )
        lab.require(Claim.BAD_ITEM_FAILS, job.verdict in FAILING, f"{world.share} T and U = 0.4 T passed")
    months, advice = (
        lab.manager.get(f"instruments/{item}/")["interval_months"],
        lab.manager.get(f"instruments/{item}/advice/"),
    )
    for method in ("staircase", "trend"):
        if advice[method] is not None:
            detail = f"the {method} goes from {months} to {advice[method]} months"
            lab.check(Claim.ADVICE, advice[method] <= months, detail)
