# Customers read this file.
"""Verdicts and decision rules in words."""

import re
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from calibration.metrology.run_result import StatedOutcome
from calibration.models import Instrument, Run
from calibration.models.languages import decimal_mark
from calibration.models.run_settings import Verdict
from calibration.reports.blocks import Column, Head, word_column
from calibration.reports.figures import as_numbers


def verdict_label(verdict: str | None) -> str:
    return str(Verdict(verdict).label) if verdict else ""


def conformity_columns(
    outcomes: Sequence[StatedOutcome], in_scope: Sequence[bool | None], unit: str
) -> list[Column]:
    """Gives the columns that end every method's table of results."""
    tolerances = as_numbers(outcome.stated_limit for outcome in outcomes)
    return [
        (Head(name=_("Tolerance"), symbol="T", unit=unit), tolerances),
        word_column(_("Scope"), (_("Outside") if inside is False else "" for inside in in_scope)),
        (Head(name=_("Result"), holds="verdicts"), [verdict_label(outcome.verdict) for outcome in outcomes]),
    ]


def verdict_on_item(run: Run) -> str:
    """Words the verdict. A measurement report has none, whatever its result was held against."""
    return "" if run.is_report else verdict_label(run.verdict)


def as_found_on_item(run: Run) -> str:
    """Words the verdict as found, for a column of its own."""
    if run.is_report:
        return ""
    return _("Out of tolerance as found") if run.failed_as_found else verdict_label(run.as_found_verdict)


def document_name(run: Run) -> str:
    return _("Measurement report") if run.is_report else _("Calibration certificate")


def label_caveat(run: Run) -> str:
    """Words a caveat for the label of a calibration that did not fail."""
    if run.instrument.flag == Instrument.Flag.FAILED:
        return _("Failed another calibration")
    return as_found_on_item(run) if was_put_right(run) else ""


def was_put_right(run: Run) -> bool:
    """Tells whether the item failed as found and was adjusted, which its verdict alone does not show."""
    return run.failed_as_found and run.course == Run.Course.ADJUSTED and not run.is_report


def verdict_sentence(verdict: str) -> str:
    return {
        "pass": _("The item conforms to its tolerance at every point judged."),
        "conditional_pass": _(
            "The deviations lie within the tolerance, but not all by the margin of their uncertainty."
        ),
        "conditional_fail": _(
            "At least one deviation lies outside the tolerance, by no more than its uncertainty."
        ),
        "fail": _("Conformity with the tolerance is not shown at one point or more."),
    }[verdict]


def formula(text: str) -> str:
    """Sets a user's formula in the reader's notation. Beside a decimal comma, semicolons part arguments."""
    if decimal_mark() == ".":
        return text
    shares = {"reading": _("% of reading"), "span": _("% of span"), "point": _("% of the point's value")}
    marked = text.replace(",", ";").replace(".", decimal_mark())
    marked = re.sub(r"(?<=[\d)] )digits?\b", _("digits"), marked)
    return re.sub(
        r"%\s*of\s+(?:the\s+)?(\w+)", lambda found: shares.get(found[1]) or _("%% of %s") % found[1], marked
    )


def rule_sentence(rule: str) -> str:
    return {
        "guarded": _(
            "Guarded acceptance (ILAC G8): a point passes when its error span, the "
            "magnitude of the deviation plus U, is at most the tolerance T."
        ),
        "simple": _(
            "Simple acceptance (ILAC G8): a point passes when the magnitude of its deviation is at "
            "most the tolerance T. The uncertainty is not taken into account."
        ),
        "non_binary": _(
            "Non-binary statement with a guard band of U (ILAC G8): pass when the error span is at "
            "most the tolerance T; conditional pass when the deviation is at most T; conditional fail "
            "when it is at most T + U; otherwise fail."
        ),
        "z540_method_6": _(
            "ANSI/NCSL Z540.3, method 6: a point passes when the magnitude of its deviation is at "
            "most %s, T being the tolerance."
        )
        % formula("T − U·max(0, 1.04 − exp(0.38·ln(T/U) − 0.54))"),
        "third_of_limit": _(
            "RMG 115-2019, 10.2: a point passes when U is at most a third of the tolerance T, and the "
            "magnitude of its deviation is at most T − U."
        ),
    }[rule]


def scope_notes(points: Sequence[tuple[bool | None, bool]]) -> Iterator[str]:
    """Words notes from whether each point is in the scope, and whether its U was raised to the CMC."""
    if any(is_raised for _in_scope, is_raised in points):
        yield _("Where U was smaller than the lab's capability (CMC), it was raised to it.")
    if any(in_scope is False for in_scope, _is_raised in points):
        yield _("Points marked as outside are not within the lab's accredited scope.")
