"""The method `correction-in-use`: what a certificate gives its owner for a later reading (10.3)."""

from decimal import Decimal
from itertools import pairwise
from math import hypot, sqrt
from typing import Annotated, Literal

from pydantic import Field

from calibration.metrology.decision import Verdict
from calibration.metrology.documents import Calculation, Document, Exact, NotNegative, Positive, Result, Unit
from calibration.metrology.equation.calculation import MAX_POINTS
from calibration.metrology.equation.statement import last_digit, plus_minus, rounded, stated
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import at_most, text, to_significant


class CertifiedPoint(Document):
    x: Exact
    correction: Exact
    standard_uncertainty: NotNegative


class InUseCalculation(Calculation):
    method: Literal["correction-in-use"]
    unit: Unit = ""
    table: Annotated[list[CertifiedPoint], Field(min_length=1, max_length=MAX_POINTS)]
    reading: Exact
    digit_step: NotNegative = 0.0
    repeatability: NotNegative = 0.0
    k: Positive = 2.0
    tolerance: NotNegative | None = None


class InUseResult(Result):
    method: Literal["correction-in-use"] = "correction-in-use"
    unit: str
    k: float
    tolerance: float | None
    correction: float
    stated_correction: str
    correction_uncertainty: float
    value: float
    stated_value: str
    standard_uncertainty: float
    expanded_uncertainty: float
    stated_uncertainty: str
    statement: str
    verdict: Verdict | None
    uncorrected_value: float
    stated_uncorrected_value: str
    uncorrected_standard_uncertainty: float
    uncorrected_expanded_uncertainty: float
    stated_uncorrected_uncertainty: str
    uncorrected_statement: str
    uncorrected_verdict: Verdict | None


def evaluate_in_use(calculation: InUseCalculation) -> InUseResult:
    reading, k, unit, tolerance = calculation.reading, calculation.k, calculation.unit, calculation.tolerance
    correction, certified = _interpolate(calculation.table, reading)
    u = hypot(certified, calculation.digit_step / sqrt(12), calculation.repeatability)
    uncorrected_u = hypot(u, float(correction))
    value = reading + correction
    verdict, printed = _judge(k * u, tolerance)
    uncorrected_verdict, uncorrected_printed = _judge(k * uncorrected_u, tolerance)
    stated_value, stated_reading = stated(value, k * u)[0], stated(reading, k * uncorrected_u)[0]
    return InUseResult(
        unit=unit,
        k=k,
        tolerance=tolerance,
        correction=float(correction),
        stated_correction=text(rounded(correction, last_digit(to_significant(k * u), correction))),
        correction_uncertainty=certified,
        value=float(value),
        stated_value=stated_value,
        standard_uncertainty=u,
        expanded_uncertainty=k * u,
        stated_uncertainty=printed,
        statement=plus_minus(stated_value, printed, unit),
        verdict=verdict,
        uncorrected_value=float(reading),
        stated_uncorrected_value=stated_reading,
        uncorrected_standard_uncertainty=uncorrected_u,
        uncorrected_expanded_uncertainty=k * uncorrected_u,
        stated_uncorrected_uncertainty=uncorrected_printed,
        uncorrected_statement=plus_minus(stated_reading, uncorrected_printed, unit),
        uncorrected_verdict=uncorrected_verdict,
    )


def _interpolate(table: list[CertifiedPoint], x: Decimal) -> tuple[Decimal, float]:
    """Interpolates by (36) with r = 1, which makes u linear as well."""
    by_x: dict[Decimal, CertifiedPoint] = {}
    for index, point in enumerate(table):
        if by_x.setdefault(point.x, point) is not point:
            raise Refusal.at(f"table.{index}.x", _("The table has this point twice."))
    if x in by_x:
        return by_x[x].correction, by_x[x].standard_uncertainty
    for start, end in pairwise(sorted(by_x)):
        if start < x < end:
            low, high, w = by_x[start], by_x[end], (x - start) / (end - start)
            u = float(1 - w) * low.standard_uncertainty + float(w) * high.standard_uncertainty
            return low.correction + w * (high.correction - low.correction), u
    message = _("This lies outside the calibrated range, %(low)s to %(high)s, and is not extrapolated.")
    raise Refusal.at("reading", message % {"low": text(min(by_x)), "high": text(max(by_x))})


def _judge(uncertainty: float, tolerance: float | None) -> tuple[Verdict | None, str]:
    """Gives the verdict, and U with as many digits as let a reader reach the same one."""
    if tolerance is None:
        return None, text(to_significant(uncertainty))
    holds = at_most(uncertainty, tolerance)
    for digits in range(2, 13):
        printed = to_significant(uncertainty, digits)
        if at_most(float(printed), tolerance) == holds:
            break
    return "pass" if holds else "fail", text(printed)
