"""A result, held against the truth."""

from dataclasses import dataclass
from decimal import Decimal

from tests.simulated_lab.claims import Claim

PASSING = ("pass", "conditional_pass")
# In a noisy world one point may miss by more than U. None misses by this many times U through chance.
NEVER_BY_CHANCE = 4
FLOAT_NOISE = 1e-9


@dataclass(frozen=True)
class Truth:
    """At one point, in the unit of the result."""

    deviation: float
    # What the rounding of readings can make of it.
    slack: float
    tolerance: float | None = None
    # What the way up adds to the deviation, and the way down takes from it.
    lag: float = 0
    standard_uncertainty: float = 0
    reference: float | None = None
    reference_slack: float = 0


def agrees(stated, uncertainty, value, slack):
    """To the last digit that is stated, which is never coarser than the second digit of U."""
    last = Decimal(stated).as_tuple().exponent or max(Decimal(uncertainty).adjusted() - 1, 0)
    return abs(float(stated) - value) <= (10.0**last / 2 + slack) * (1 + FLOAT_NOISE) + abs(value) * 1e-11


def check_truth(lab, job, claim=Claim.DEVIATION, key="deviation"):
    """`claim` is the one that a wrong deviation breaks in this job."""
    for result, truths in zip(job.results, job.truths, strict=True):
        # The zero of a transmitter under `transfer` has no result.
        pairs = [
            (point, truth)
            for point, truth in zip(result["points"], truths, strict=True)
            if point["stated_uncertainty"] is not None
        ]
        is_right = [_check_point(lab, point, truth, claim, key) for point, truth in pairs]
        if lab.chance.noisy:
            inside = [
                abs(float(point[f"stated_{key}"]) - truth.deviation) <= float(point["stated_uncertainty"])
                for point, truth in pairs
            ]
            lab.covered += inside
        elif pairs[0][1].tolerance and (claim is Claim.DEVIATION or all(is_right)):
            _check_verdict(lab, result["verdict"], pairs)


def _check_point(lab, point, truth, claim, key):
    uncertainty = float(point["stated_uncertainty"])
    place = point.get("stated_reference") or point["stated_nominal"]
    by_chance = NEVER_BY_CHANCE * uncertainty if lab.chance.noisy else 0
    if truth.standard_uncertainty:
        lab.check(
            Claim.STANDARD_COUNTS,
            point["expanded_uncertainty"] >= 1.6 * truth.standard_uncertainty,
            f"at {place}: U is {point['expanded_uncertainty']:.3g}, "
            f"and the standard's u alone {truth.standard_uncertainty:.3g}",
        )
    if truth.reference is not None and not lab.check(
        Claim.REFERENCE if claim is Claim.DEVIATION else claim,
        abs(point["reference"] - truth.reference)
        <= truth.reference_slack + by_chance + FLOAT_NOISE * abs(truth.reference),
        f"the reference is {point['reference']:.9g}, and truly {truth.reference:.9g}",
    ):
        return False
    slack = truth.slack * (1 + 1e-6) + by_chance
    series = {"the mean": (point, truth.deviation)}
    if point.get("up"):
        series["up"] = point["up"], truth.deviation + truth.lag
        series["down"] = point["down"], truth.deviation - truth.lag
    for name, (found, true) in series.items():
        value, spread = found[f"stated_{key}"], found["stated_uncertainty"]
        is_true = abs(found[key] - true) <= slack and agrees(value, spread, true, slack)
        if not lab.check(claim, is_true, f"{name} at {place} is {value} ± {spread}, and truly {true:.6g}"):
            return False
    return True


def _check_verdict(lab, verdict, pairs):
    worst = max(abs(truth.deviation) / truth.tolerance for _point, truth in pairs)
    detail = f"the result is {verdict}, and the true error reaches {worst:.2f} times the tolerance"
    margins = [(float(point["stated_uncertainty"]), truth) for point, truth in pairs]
    if any(abs(truth.deviation) > truth.tolerance + uncertainty for uncertainty, truth in margins):
        lab.check(Claim.BAD_ITEM_FAILS, verdict and verdict not in PASSING, detail)
    elif all(
        # The stated U is rounded, and may be 5 % below the one that is judged.
        abs(truth.deviation) + abs(truth.lag) + truth.slack + 1.05 * uncertainty < truth.tolerance
        and 3.15 * uncertainty < truth.tolerance
        for uncertainty, truth in margins
    ):
        lab.check(Claim.GOOD_ITEM_PASSES, verdict == "pass", detail)


def check_stopped(lab, job, claim, what):
    lab.check(claim, not job.certificate, f"a certificate was issued {what}")
