"""The straight line of a run: the equation gives y at each repeat, and annex A fits it against x."""

from collections.abc import Sequence
from decimal import Decimal

from calibration.metrology.equation.inputs import mean_of
from calibration.metrology.equation.line import Fit, fit
from calibration.metrology.equation.model import EXACT
from calibration.metrology.equation.propagation import LARGEST, Propagated, propagate
from calibration.metrology.equation.run_calculation import LineSettings, RunCalculation
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.findings import Finding, Wording
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal

SHARED_INPUT = Wording(
    "line_shares_input",
    "x and y share an uncertain input, but the line’s uncertainty takes them as independent.",
)


def abscissa(calculation: RunCalculation, settings: LineSettings, found: Propagated) -> Propagated:
    if (slot := found.model.slots.get(canonical(settings.x))) is None:
        raise Refusal.at("line.x", _("%s is neither an input nor a step.") % quoted(settings.x))
    return propagate(calculation, found.model.of(slot), found.quantities)


def fit_points(
    calculation: RunCalculation, settings: LineSettings, xs: Sequence[Propagated], ys: Sequence[Propagated]
) -> Fit | None:
    """Fits the line, or gives None in a provisional run that has too little for a line yet."""
    repeats = [_repeats(y, index, calculation.provisional) for index, y in enumerate(ys)]
    most = max(map(len, repeats))
    whole = [index for index, readings in enumerate(repeats) if len(readings) == most > 0]
    if len(whole) < len(ys) and not calculation.provisional:
        index = next(index for index in range(len(ys)) if index not in whole)
        message = _("For a line, every point needs the same number of readings: %d.") % most
        raise Refusal.at(f"points.{index}.inputs", message)
    if not whole:
        return None
    try:
        return fit(
            [xs[index].value for index in whole],
            [repeats[index] for index in whole],
            through_origin=settings.through_origin,
            x_correlated=settings.x_correlated,
            x_uncertainty=max(map(_type_b, xs)),
            y_uncertainty=max(map(_type_b, ys)),
        )
    except Refusal:
        if calculation.provisional:
            return None
        raise


def dependence(x: Propagated, y: Propagated) -> list[Finding]:
    """Finds inputs that x and y share. Annex A takes the errors of x and y as independent."""
    in_x, in_y = (
        {index for index, term in enumerate(found.terms) if term.type == "B" and found.signed[index]}
        for found in (x, y)
    )
    pairs = ({link.first, link.second} for link in y.correlated.links)
    if not in_x & in_y and not any(pair & in_x and pair & in_y for pair in pairs):
        return []
    return [SHARED_INPUT()]


def _type_b(found: Propagated) -> float:
    return found.part({index for index, term in enumerate(found.terms) if term.type == "B"})


def _repeats(found: Propagated, point: int, provisional: bool) -> list[Decimal]:
    columns: dict[int, list[Decimal]] = {}
    for place, quantity in enumerate(found.quantities):
        readings = quantity.given.readings or ()
        if len(readings) > 1 and place in found.model.used:
            correction = EXACT.subtract(quantity.estimate, mean_of(readings))
            if columns and len(readings) != len(next(iter(columns.values()))):
                if provisional:
                    return []
                message = _("For a line, the inputs that are read repeatedly need equally many readings.")
                raise Refusal.at(f"points.{point}.inputs.{place}.readings", message)
            columns[place] = [EXACT.add(reading, correction) for reading in readings]
    estimates, values = [quantity.estimate for quantity in found.quantities], []
    for row in zip(*columns.values(), strict=True):
        for place, reading in zip(columns, row, strict=True):
            estimates[place] = reading
        values.append(found.model.values(estimates)[found.model.output])
        if abs(float(values[-1])) > LARGEST:
            raise Refusal.at("equation", _("The result is too large (overflow)."))
    return values or [found.value]
