"""Each point with its standards' corrections applied, or left out as the run's policy says."""

from dataclasses import replace
from decimal import Decimal

from calibration.metrology.capability import least_uncertainty
from calibration.metrology.pressure import characteristics, signals
from calibration.metrology.pressure.calculation import Point, PressureCalculation
from calibration.metrology.pressure.outcomes import Measured, result_terms
from calibration.metrology.pressure.reference import Reference, at_item, reference_of
from calibration.metrology.pressure.signal_chain import Chain, Chains
from calibration.metrology.pressure.statement import COVERAGE_FACTOR
from calibration.metrology.refusal import Problem, Refusal, refuse, within


def measure(calculation: PressureCalculation) -> list[Measured]:
    measurer, chains = _Measurer(calculation), Chains(calculation)
    measured = []
    problems: list[Problem] = []
    for index, point in enumerate(calculation.points):
        try:
            reference = _reference(calculation, index)
            measured.append(measurer.apply_policy(measurer.measure(point, reference, chains.at(index))))
        except Refusal as refusal:
            problems += refusal.problems
    # A fault in the zero or the gain is met again at every point.
    refuse(dict.fromkeys(problems))
    return measured


def _reference(calculation: PressureCalculation, index: int) -> Reference:
    try:
        return reference_of(calculation, calculation.points[index])
    except Refusal as refusal:
        raise Refusal(*within(f"points.{index}", refusal.problems)) from None


class _Measurer:
    def __init__(self, calculation: PressureCalculation) -> None:
        self._calculation, self._corrects_zero = calculation, calculation.corrects_zero
        # By the corrected gain, which can differ between points where its corrections are skipped.
        self._zeros: dict[Decimal | None, list[Decimal | None] | None] = {}

    def measure(self, point: Point, reference: Reference, chain: Chain) -> Measured:
        calculation = self._calculation
        adjustment = chain.adjustment(calculation)
        gain = adjustment.gain if adjustment else None
        if gain not in self._zeros:
            self._zeros[gain] = signals.zero_indications(calculation, gain)
        found = characteristics.characterise(
            signals.indications(calculation, point, adjustment),
            self._zeros[gain],
            correct_zero=self._corrects_zero,
            down_by_own_zero=calculation.options.down_series_zero == "series",
        )
        return Measured(
            point=point,
            reference=reference,
            chain=chain,
            found=found,
            zero_error=characteristics.zero_error(self._zeros[gain]),
            capability=least_uncertainty(
                calculation.capability or (), float(reference.pressure), point.nominal
            ),
        )

    def apply_policy(self, measured: Measured) -> Measured:
        """Tests the corrections once, on the mean's budget, so that up and down share one reference."""
        calculation, reference = self._calculation, measured.reference
        parts = {"standard": reference.standard, **measured.chain.parts}
        if not any(part.corrections for part in parts.values()):
            return measured
        terms = result_terms(calculation, measured, measured.found.mean)
        # Where there is no S, there is no U that could answer for a skipped correction.
        has_uncertainty = calculation.model == "deviation" or not measured.at_zero
        policy = calculation.options.corrections if has_uncertainty else "all"
        results = []
        for code, part in parts.items():
            parts[code], verdicts = part.apply_policy(terms, COVERAGE_FACTOR, policy)
            results += verdicts
        if not all(correction.applied for correction in results):
            reference = at_item(calculation, measured.point, reference.reading, parts.pop("standard"))
            measured = self.measure(measured.point, reference, Chain(parts))
        return replace(measured, corrections=results)
