"""Reads a result of DKD-R 6-1 for history, impact assessment and in-house use."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any

from calibration.methods.pressure.dcc import dcc_tables
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import Outcome, PointResult, PressureResult
from calibration.metrology.pressure.signal_chain import Chains
from calibration.metrology.pressure.signals import zero_indications
from calibration.metrology.rounding import brief
from calibration.reports.result_tables import ResultTable
from calibration.runs.evaluation import Evaluation, JudgedValue, Value

# A transmitter's slope need not divide its offset evenly.
_DIGITS = Context(prec=12)


@dataclass(frozen=True)
class PressureEvaluation(Evaluation):
    calculation: PressureCalculation
    result: PressureResult

    def stated_values(self) -> list[Value]:
        is_transfer = self.model == "transfer"
        return [
            Value(
                float(point.stated_reference),
                value,
                outcome.stated_uncertainty or "",
                series,
                outcome.verdict,
                None if is_transfer else outcome.limit,
            )
            for point in self.result.points
            for series, outcome in self._stated(point).items()
            if (value := outcome.coefficient if is_transfer else outcome.deviation) is not None
        ]

    def stated_figures(self) -> list[Any]:
        figures: list[Any] = [self.result.stated_slope, self.result.verdict]
        for point in self.result.points:
            figures += [point.stated_reference, point.in_scope]
            figures += [
                (side.stated_deviation, side.stated_coefficient, side.stated_uncertainty, side.verdict)
                for side in (point, *point.directions)
            ]
        return figures

    def deviations(self) -> list[Value]:
        """Lists the deviations of the means. A transmitter's are pressures, by its nominal slope."""
        values = []
        for point in (point for point in self.result.points if point.deviation is not None):
            deviation, uncertainty = point.deviation or 0.0, point.stated_uncertainty or ""
            scale = to_pressure(self.result, point)
            if self.model == "transfer":
                deviation = ((point.coefficient or 0) - (self.result.nominal_slope or 0)) * scale
                uncertainty = brief(float(uncertainty) * abs(scale), 12)
            limit = point.limit and point.limit * abs(scale)
            values.append(Value(point.reference, deviation, uncertainty, limit=limit))
        return values

    def judged_values(self) -> list[JudgedValue]:
        values = []
        for point in self.result.points:
            scale = to_pressure(self.result, point)
            for outcome in self._stated(point).values():
                if outcome.verdict and outcome.limit is not None:
                    deviation = outcome.judged_deviation or 0.0
                    band = outcome.limit - (outcome.acceptance_limit or 0.0)
                    if self.result.decision_rule in ("guarded", "non_binary"):
                        # The error span has a floor of its own (DKD-R 6-1, 9.3).
                        band = (outcome.judged_error_span or 0.0) - abs(deviation)
                    values.append(
                        JudgedValue(deviation * scale, band * abs(scale), outcome.limit * abs(scale))
                    )
        return values

    def dcc_tables(self) -> Iterable[ResultTable]:
        return dcc_tables(self.calculation, self.result)

    @property
    def rests_on_a_standard(self) -> bool:
        return True

    @property
    def deviation_unit(self) -> str:
        return self.result.unit

    @property
    def model(self) -> str:
        return self.result.model

    @property
    def holds_after_zeroing(self) -> bool:
        return self.result.zero_corrected

    @property
    def offset(self) -> Decimal | None:
        """Gives M1's zero reading, less the nominal zero, as a pressure (DKD-R 6-1, 7 and 9.1.1).

        None where no zero was subtracted, and while that reading has yet to be taken.
        """
        calculation, item = self.calculation, self.calculation.instrument
        zeros = zero_indications(calculation) if self.holds_after_zeroing else None
        if not zeros or zeros[0] is None:
            return None
        offset = zeros[0]
        # The readout's own error at that reading is no offset of the item's.
        if adjustment := Chains(calculation).at_zero().adjustment(calculation):
            per_signal = 1 if calculation.model == "transfer" else item.nominal_slope
            corrected = zero_indications(calculation, adjustment.gain) or zeros
            offset = (corrected[0] or 0) + adjustment.offset / adjustment.gain / per_signal
        if calculation.model == "transfer":
            offset = (offset - item.nominal_zero) / item.nominal_slope
        return _DIGITS.plus(offset)

    def scope_marks(self) -> list[bool | None]:
        """Says of each point whether it is in the scope, but for a vented zero, which needs no standard."""
        pairs = zip(self.result.points, self.calculation.points, strict=True)
        return [result.in_scope for result, point in pairs if not point.is_zero]

    def _stated(self, point: PointResult) -> dict[str, Outcome]:
        sides = {"↑": point.up, "↓": point.down} if self.result.verdict_on == "directions" else {"": point}
        return {series: outcome for series, outcome in sides.items() if outcome}


def to_pressure(result: PressureResult, point: PointResult) -> float:
    """Gives what turns a point's result into a pressure. A coefficient goes by the nominal slope."""
    return point.reference / (result.nominal_slope or 1) if result.model == "transfer" else 1.0
