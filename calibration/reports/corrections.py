"""The standards' corrections in a run: how large, how sure, and whether they were worth applying."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from calibration.metrology.corrections import CorrectionResult
from calibration.reports.blocks import Block, Column, Table, notes, power_column, table, word_column
from calibration.reports.figures import compact


# Customers read this.
def _columns(rows: Sequence[CorrectionResult], size: str) -> list[Column]:
    return [
        word_column(_("Correction"), (str(row.phrase or row.name) for row in rows)),
        power_column(size, (compact(row.value, 2) for row in rows)),
        power_column(_("Standard uncertainty"), (compact(row.standard_uncertainty, 2) for row in rows)),
        word_column(_("Unit"), (row.unit for row in rows)),
    ]


def at_point(rows: Sequence[CorrectionResult]) -> list[Table]:
    if not rows:
        return []
    columns = [
        *_columns(rows, _("Size")),
        power_column(_("May be skipped up to"), (compact(row.threshold, 2) for row in rows)),
        word_column(_("Test"), (_("Significant") if row.significant else _("Insignificant") for row in rows)),
        word_column(_("In this run"), (_("Applied") if row.applied else _("Skipped") for row in rows)),
    ]
    return [table(_("Corrections"), columns)]


# Customers read this.
def summary(by_point: Sequence[Sequence[CorrectionResult]], policy: str) -> list[Block]:
    by_source: dict[tuple[str, str | None], list[CorrectionResult]] = {}
    for correction in (row for corrections in by_point for row in corrections):
        by_source.setdefault((correction.name, correction.standard), []).append(correction)
    groups = by_source.values()
    if not groups:
        return []

    def share(flags: Sequence[bool]) -> str:
        return _("%(some)d of %(all)d points") % {"some": sum(flags), "all": len(flags)}

    columns = [
        *_columns([max(group, key=lambda row: abs(row.value)) for group in groups], _("Largest")),
        word_column(_("Significant at"), (share([row.significant for row in group]) for group in groups)),
        word_column(_("Applied at"), (share([row.applied for row in group]) for group in groups)),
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
