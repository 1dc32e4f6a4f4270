"""An issued result beside the same one recomputed."""

from django.utils.translation import gettext as _

from calibration.impact.recomputing import Comparison
from calibration.metrology.rounding import brief
from calibration.reports.blocks import Block, Chart, Charts, Column, Head, Trace, table
from calibration.reports.figures import format_like, format_number, significant
from calibration.reports.wording import verdict_label


def old_beside_new(comparison: Comparison) -> list[Block]:
    old, new = ([pair[side] for pair in comparison.pairs()] for side in (0, 1))
    unit, at_unit = comparison.unit, comparison.old.result.unit
    digits = [each.stated_uncertainty for each in old]
    pairs = list(zip(old, new, digits, strict=True))
    columns: list[Column] = [
        (Head(name=_("Point"), unit=at_unit), [format_number(brief(each.at, 10)) for each in old]),
        (Head(name=_("Series"), holds="words"), [each.series for each in old]),
        (
            Head(name=_("As issued"), unit=unit),
            [format_like(before.value, stated) for before, _after, stated in pairs],
        ),
        (
            Head(name=_("Recomputed"), unit=unit),
            [format_like(after.value, stated) for _before, after, stated in pairs],
        ),
        (
            Head(name=_("Shift"), unit=unit),
            [format_like(after.value - before.value, stated) for before, after, stated in pairs],
        ),
        (Head(name=_("U as issued"), unit=unit), digits),
        (Head(name=_("U now"), unit=unit), [each.stated_uncertainty for each in new]),
        (
            Head(name=_("Shift / U")),
            [
                significant(abs(after.value - before.value) / before.uncertainty)
                if before.uncertainty
                else None
                for before, after, _stated in pairs
            ],
        ),
        (Head(name=_("Result as issued"), holds="words"), [verdict_label(each.verdict) for each in old]),
        (Head(name=_("Result now"), holds="verdicts"), [verdict_label(each.verdict) for each in new]),
    ]
    limits = sorted({(each.at, each.limit) for each in old if each.limit})
    traces = [
        *(
            Trace(label=_("Tolerance"), style="limit", points=[(at, side * limit, 0) for at, limit in limits])
            for side in (1, -1)
        ),
        Trace(
            label=_("As issued"),
            style="down",
            points=[(each.at, each.value, each.uncertainty) for each in old],
        ),
        Trace(
            label=_("Recomputed"),
            style="up",
            points=[(each.at, each.value, each.uncertainty) for each in new],
        ),
    ]
    chart = Chart(title=_("Old beside new"), x_label=at_unit, y_label=unit, traces=traces)
    return [Charts(charts=[chart]), table("", columns, verdict=[each.verdict or "" for each in new])]
