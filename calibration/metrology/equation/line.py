"""The method `line-fit`: a straight line and its uncertainty (annex A)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from math import hypot, sqrt
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from calibration.metrology.documents import Calculation, Document, Exact, NotNegative, Positive, Result, Unit
from calibration.metrology.equation.calculation import MAX_POINTS, Readings
from calibration.metrology.equation.inputs import mean_of
from calibration.metrology.equation.result import Line, Residual
from calibration.metrology.equation.statement import stated
from calibration.metrology.findings import Figure, Wording
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Refusal

EXTRAPOLATED = Wording(
    "extrapolated", "x = %(x)s lies outside the points, where nothing shows that the line holds."
)


class LinePoint(Document):
    x: Exact
    y: Readings


class LineCalculation(Calculation):
    method: Literal["line-fit"]
    unit: Unit = ""
    x_unit: Unit = ""
    through_origin: StrictBool = False
    x_correlated: StrictBool = False
    x_uncertainty: NotNegative = 0.0
    y_uncertainty: NotNegative = 0.0
    k: Positive = 2.0
    at: Annotated[tuple[Exact, ...], Field(max_length=MAX_POINTS)] = ()
    points: Annotated[list[LinePoint], Field(min_length=1, max_length=MAX_POINTS)]


class OnLine(Document):
    x: float
    value: float
    stated_value: str
    standard_uncertainty: float
    expanded_uncertainty: float
    stated_uncertainty: str


class LineResult(Result, Line):
    method: Literal["line-fit"] = "line-fit"
    unit: str
    x_unit: str
    k: float
    at: list[OnLine]


@dataclass(frozen=True)
class Fit:
    """The line y = level + slope·(x − centre), whose two coefficients are uncorrelated."""

    through_origin: bool
    x_correlated: bool
    x_uncertainty: float
    y_uncertainty: float
    centre: Decimal
    level: Decimal
    slope: Decimal
    level_u: float
    slope_u: float
    type_a: float
    dof: int
    # The largest part of either coefficient's u that comes from the scatter.
    scatter_share: float
    residuals: list[Residual]
    floored: bool = False

    def at(self, x: Decimal) -> tuple[Decimal, float]:
        offset = x - self.centre
        return self.level + self.slope * offset, hypot(self.level_u, float(offset) * self.slope_u)

    def line(self, k: float) -> Line:
        intercept, intercept_u = self.at(Decimal(0))
        stated_slope = stated(self.slope, k * self.slope_u)
        stated_intercept = ("0", "0") if self.through_origin else stated(intercept, k * intercept_u)
        return Line(
            through_origin=self.through_origin,
            x_correlated=self.x_correlated,
            slope=float(self.slope),
            slope_uncertainty=self.slope_u,
            intercept=float(intercept) + 0.0,
            intercept_uncertainty=intercept_u,
            stated_slope=stated_slope[0],
            stated_slope_uncertainty=stated_slope[1],
            stated_intercept=stated_intercept[0],
            stated_intercept_uncertainty=stated_intercept[1],
            correlation=0.0 - float(self.centre) * self.slope_u / intercept_u if intercept_u else None,
            type_a_uncertainty=self.type_a,
            x_uncertainty=self.x_uncertainty,
            y_uncertainty=self.y_uncertainty,
            dof=self.dof,
            residuals=self.residuals,
            floored=self.floored,
        )


def fit(
    xs: Sequence[Decimal],
    ys: Sequence[Sequence[Decimal]],
    *,
    through_origin: bool,
    x_correlated: bool,
    x_uncertainty: float,
    y_uncertainty: float,
) -> Fit:
    """Fits a line by least squares. Each of `ys` holds equally many readings."""
    repeats, means = len(ys[0]), [mean_of(readings) for readings in ys]
    dof = len(xs) * repeats - (1 if through_origin else 2)
    with localcontext(prec=50):
        centre, level = (Decimal(0), Decimal(0)) if through_origin else (mean_of(xs), mean_of(means))
        squares = sum((x - centre) ** 2 for x in xs)
        if squares < Decimal("1e-100"):
            raise Refusal.at("points", _("A line needs points at different x."))
        if dof < 1:
            raise Refusal.at("points", _("These readings fix the line but show no scatter: add one more."))
        products = sum(((x - centre) * (y - level) for x, y in zip(xs, means, strict=True)), Decimal(0))
        slope = products / squares
        fitted = [level + slope * (x - centre) for x in xs]
        scatter = [float(y - on) for readings, on in zip(ys, fitted, strict=True) for y in readings]
        residuals = [
            Residual(x=float(x), residual=float(y - on)) for x, y, on in zip(xs, means, fitted, strict=True)
        ]
    type_a = hypot(*scatter) / sqrt(dof * repeats)
    from_x = abs(float(slope)) * x_uncertainty
    # An error of its own in each x acts as one in y. One that all share shifts the whole line instead.
    each_point = hypot(type_a, y_uncertainty, 0.0 if x_correlated else from_x)
    shift = from_x if x_correlated else 0.0
    slope_u, level_u = each_point / sqrt(squares), hypot(each_point / sqrt(len(xs)), shift)
    if through_origin:
        slope_u, level_u = hypot(slope_u, shift * float(sum(xs) / squares)), 0.0
    share = type_a / sqrt(squares) / slope_u if slope_u else 0.0
    settings = (through_origin, x_correlated, x_uncertainty, y_uncertainty)
    return Fit(*settings, centre, level, slope, level_u, slope_u, type_a, dof, share, residuals)


def evaluate_line(calculation: LineCalculation) -> LineResult:
    points, k = calculation.points, calculation.k
    for index, point in enumerate(points):
        if len(point.y) != len(points[0].y):
            message = _("Every point needs as many readings as the first, which has %d.") % len(points[0].y)
            raise Refusal.at(f"points.{index}.y", message)
    xs = [point.x for point in points]
    found = fit(
        xs,
        [point.y for point in points],
        through_origin=calculation.through_origin,
        x_correlated=calculation.x_correlated,
        x_uncertainty=calculation.x_uncertainty,
        y_uncertainty=calculation.y_uncertainty,
    )
    covered = [*xs, Decimal(0)] if calculation.through_origin else xs
    low, high = min(covered), max(covered)
    return LineResult(
        **dict(found.line(k)),
        unit=calculation.unit,
        x_unit=calculation.x_unit,
        k=k,
        at=[_on_line(found, x, k) for x in calculation.at],
        findings=[EXTRAPOLATED(x=Figure(figure=str(x))) for x in calculation.at if not low <= x <= high],
    )


def _on_line(found: Fit, x: Decimal, k: float) -> OnLine:
    value, u = found.at(x)
    stated_value, stated_uncertainty = stated(value, k * u)
    return OnLine(
        x=float(x),
        value=float(value),
        stated_value=stated_value,
        standard_uncertainty=u,
        expanded_uncertainty=k * u,
        stated_uncertainty=stated_uncertainty,
    )
