"""Questions about points that do not fit the instrument's range. None blocks anything."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.text import get_text_list
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibration.metrology import units
from calibration.models import Run
from calibration.models.fields import typeset

# Shares of the span: how far past an end a point may lie, and how little of it a table may reach over.
_OVERSHOOT, _LEAST_REACH = Decimal("0.05"), Decimal("0.25")
_NAMED = 5


def stray_points(run: Run, nominals: Sequence[str]) -> str:
    if not (ends := _range(run)):
        return ""
    low, high = ends
    # A weight or a gauge block has one value, and no span.
    margin = _OVERSHOOT * (high - low or abs(high))
    strays = [
        typeset(nominal)
        for nominal in nominals
        if Decimal(nominal) and not low - margin <= Decimal(nominal) <= high + margin
    ]
    if not strays:
        return ""
    named = (
        strays if len(strays) <= _NAMED else [*strays[: _NAMED - 1], _("%d more") % len(strays[_NAMED - 1 :])]
    )
    message = ngettext(
        "The point %(points)s (%(unit)s) lies far outside the instrument's range, %(range)s. Is it right?",
        "The points %(points)s (%(unit)s) lie far outside the instrument's range, %(range)s. Are they right?",
        len(strays),
    )
    points = get_text_list(list(named), _("and"))
    return message % {"points": points, "unit": run.point_unit, "range": run.instrument.range_text}


def misfit(run: Run, nominals: Sequence[str]) -> str:
    """Asks about a table's points. One in a larger unit than the run's shrinks to a corner of the range."""
    ends, values = _range(run), [Decimal(nominal) for nominal in nominals]
    if (strays := stray_points(run, nominals)) or not ends or len(values) < 2:
        return strays
    if max(values) - min(values) >= _LEAST_REACH * (ends[1] - ends[0]):
        return ""
    message = _(
        "The points reach only from %(low)s to %(high)s %(unit)s, and the instrument's range is %(range)s."
    )
    low, high = (typeset(format(end, "f")) for end in (min(values), max(values)))
    return message % {"low": low, "high": high, "unit": run.point_unit, "range": run.instrument.range_text}


def _range(run: Run) -> tuple[Decimal, Decimal] | None:
    ends, pair = run.instrument.range, (run.instrument.unit, run.point_unit)
    to_points = units.prefix_ratio(*pair) or units.ratio(*pair)
    return (ends[0] * to_points, ends[1] * to_points) if ends and to_points else None
