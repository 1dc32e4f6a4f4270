"""The table and the chart that show an issued result beside the same one recomputed."""

from django.utils.translation import gettext as _

from calibration.impact.recomputing import Comparison
from calibration.metrology.rounding import brief
from calibration.reports.blocks import Block, Chart, Charts, Column, Head, Trace, table
from calibration.reports.figures import format_like, format_number, significant
from calibration.reports.wording import verdict_label
from calibration.runs.evaluation import Value


def old_beside_new(comparison: Comparison) -> list[Block]:
    pairs, unit, at_unit = comparison.pairs(), comparison.unit, comparison.old.result.unit
    old, new = [then for then, _now in pairs], [now for _then, now in pairs]

    def figures(name: str, values: list[float]) -> Column:
        """Gives a column in which each value has the digits of the U that was issued."""
        texts = [format_like(value, then.stated_uncertainty) for value, then in zip(values, old, strict=True)]
        return Head(name=name, unit=unit), texts

    def bars(values: list[Value]) -> list[tuple[float, float, float]]:
        return [(point.at, point.value, point.uncertainty) for point in values]

    shifts_in_u = [
        significant(abs(now.value - then.value) / then.uncertainty) if then.uncertainty else None
        for then, now in pairs
    ]
    columns: list[Column] = [
        (Head(name=_("Point"), unit=at_unit), [format_number(brief(then.at, 10)) for then in old]),
        (Head(name=_("Series"), holds="words"), [then.series for then in old]),
        figures(_("As issued"), [then.value for then in old]),
        figures(_("Recomputed"), [now.value for now in new]),
        figures(_("Shift"), [now.value - then.value for then, now in pairs]),
        (Head(name=_("U as issued"), unit=unit), [then.stated_uncertainty for then in old]),
        (Head(name=_("U now"), unit=unit), [now.stated_uncertainty for now in new]),
        (Head(name=_("Shift / U")), shifts_in_u),
        (Head(name=_("Result as issued"), holds="words"), [verdict_label(then.verdict) for then in old]),
        (Head(name=_("Result now"), holds="verdicts"), [verdict_label(now.verdict) for now in new]),
    ]
    limits = sorted({(then.at, then.limit) for then in old if then.limit})
    edges = [[(at, side * limit, 0) for at, limit in limits] for side in (1, -1)]
    traces = [
        *(Trace(label=_("Tolerance"), style="limit", points=edge) for edge in edges),
        Trace(label=_("As issued"), style="down", points=bars(old)),
        Trace(label=_("Recomputed"), style="up", points=bars(new)),
    ]
    chart = Chart(title=_("Old beside new"), x_label=at_unit, y_label=unit, traces=traces)
    return [Charts(charts=[chart]), table("", columns, verdict=[now.verdict or "" for now in new])]
