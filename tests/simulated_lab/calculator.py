"""The customer corrects a later reading with a certificate's calculator."""

import re

from tests.simulated_lab.checks import NEVER_BY_CHANCE, agrees
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.papers import page


def check_calculator(lab, job, truth, slack, *, may_ask=False, **typed):
    """`truth` is what was applied when the item gave the `reading`, and `slack` what rounding allows."""
    shown = page(lab, f"/certificates/{job.certificate['id']}/calculator/", **typed)
    text = "".join(each.text_content() for each in shown.xpath("//*[@data-answer]")).replace("−", "-")
    if not (answer := re.search(r"\((\S+) ± (\S+)\)", text)):
        asks = bool(shown.xpath("//*[contains(@class, 'invalid')]//input[@name='zero']"))
        errors = [each.text_content().strip() for each in shown.xpath("//*[contains(@class, 'error')]")]
        lab.check(Claim.CALCULATOR, may_ask and asks, f"it gives no value for {typed}: {errors}")
        return
    value, uncertainty = answer.groups()
    slack += NEVER_BY_CHANCE * float(uncertainty) * lab.chance.noisy
    detail = f"for {typed} it gives {value} ± {uncertainty}, and the truth is {truth:.9g}"
    lab.check(Claim.CALCULATOR, agrees(value, uncertainty, truth, slack), detail)
