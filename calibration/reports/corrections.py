"""The standards' corrections in a run: how large, how sure, and whether they were worth applying."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from calibration.metrology.corrections import CorrectionResult
from calibration.reports.blocks import Block, Column, Head, Table, notes, table
from calibration.reports.figures import compact


# Customers read this.
def _columns(corrections: Sequence[CorrectionResult], size: str) -> list[Column]:
    return [
        (Head(name=_("Correction"), holds="words"), [str(row.phrase or row.name) for row in corrections]),
        (Head(name=size, holds="powers"), [compact(row.value, 2) for row in corrections]),
        (
            Head(name=_("Standard uncertainty"), holds="powers"),
            [compact(row.standard_uncertainty, 2) for row in corrections],
        ),
        (Head(name=_("Unit"), holds="words"), [row.unit for row in corrections]),
    ]


def at_point(corrections: Sequence[CorrectionResult]) -> list[Table]:
    if not corrections:
        return []
    columns = [
        *_columns(corrections, _("Size")),
        (
            Head(name=_("May be skipped up to"), holds="powers"),
            [compact(row.threshold, 2) for row in corrections],
        ),
        (
            Head(name=_("Test"), holds="words"),
            [_("Significant") if row.significant else _("Insignificant") for row in corrections],
        ),
        (
            Head(name=_("In this run"), holds="words"),
            [_("Applied") if row.applied else _("Skipped") for row in corrections],
        ),
    ]
    return [table(_("Corrections"), columns)]


# Customers read this.
def summary(by_point: Sequence[Sequence[CorrectionResult]], policy: str) -> list[Block]:
    groups: dict[tuple[str, str | None], list[CorrectionResult]] = {}
    for correction in (row for corrections in by_point for row in corrections):
        groups.setdefault((correction.name, correction.standard), []).append(correction)
    if not groups:
        return []

    def share(flags: Sequence[bool]) -> str:
        return _("%(some)d of %(all)d points") % {"some": sum(flags), "all": len(flags)}

    columns = [
        *_columns([max(group, key=lambda row: abs(row.value)) for group in groups.values()], _("Largest")),
        (
            Head(name=_("Significant at"), holds="words"),
            [share([row.significant for row in group]) for group in groups.values()],
        ),
        (
            Head(name=_("Applied at"), holds="words"),
            [share([row.applied for row in group]) for group in groups.values()],
        ),
    ]
    policies = {
        "all": _("All known corrections of the standards were applied."),
        "significant": _(
            "Corrections that were not significant were skipped, and their magnitudes added to U."
        ),
        "as_uncertainty": _(
            "Corrections that were not significant were skipped, and counted as rows of the budget."
        ),
    }
    return [table(_("Corrections of the standards"), columns), *notes([policies[policy]])]
