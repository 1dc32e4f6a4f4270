"""The certificate that a standard gets from a run in the lab, held against the truth."""

from tests.simulated_lab.checks import NEVER_BY_CHANCE
from tests.simulated_lab.claims import Claim


def certificates_of(lab, standard):
    return lab.manager.all(f"standard-certificates/?standard={standard}")


def check_in_house(lab, job, truths, slack):
    """`truths` has a value and the true correction there for each point, in the standard's unit."""
    found = [
        each for each in certificates_of(lab, job.run["instrument"]) if each["source_run"] == job.run["id"]
    ]
    lab.require(
        Claim.IN_HOUSE_VALUES, len(found) == 1, f"the run gave its standard {len(found)} certificates"
    )
    [certificate] = found
    sign = 1 if certificate["lists"] == "corrections" else -1
    rows = certificate["table"] or [
        {"x": truths[0][0], **certificate, "uncertainty": certificate["uncertainty_absolute"]}
    ]
    for value, correction in truths:
        row = min(rows, key=lambda each, value=value: abs(float(each["x"]) - value))
        listed = sign * float(row["as_left"] or row["as_found"])
        allowed = slack + NEVER_BY_CHANCE * float(row["uncertainty"]) * lab.chance.noisy
        detail = f"its correction at {value:.6g} is {listed:.6g}, and truly {correction:.6g}"
        lab.check(Claim.IN_HOUSE_VALUES, abs(listed - correction) <= allowed, detail)
