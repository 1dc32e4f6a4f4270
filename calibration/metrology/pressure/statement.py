"""What is stated of a computed figure: floors, rounding and the verdict (9.1.3, 9.3)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calibration.metrology import decision
from calibration.metrology.decision import Rule, Verdict
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import above_floor, text, to_decimals, to_significant

COVERAGE_FACTOR = 2.0
# With no uncertainty at all there is no last digit to print to.
_DECIMALS_WITHOUT_UNCERTAINTY = 6
_MAX_EXTRA_DIGITS = 10


@dataclass(frozen=True)
class Figures:
    """An outcome's unrounded figures, all in one unit: a pressure, or a transmitter's coefficient."""

    deviation: float
    uncertainty: float
    floor: float
    error_span_floor: float
    limit: float | None
    # From the line that the limit is about; for a transmitter that need not be the fitted one.
    judged_deviation: float

    @property
    def floored_uncertainty(self) -> float:
        return max(self.uncertainty, self.floor)

    def floored_error_span(self, deviation: float) -> float:
        # The guideline adds the unfloored U, but a verdict should not rest on less than is stated.
        return max(self.floored_uncertainty + abs(deviation), self.error_span_floor)


@dataclass(frozen=True)
class _Printed:
    deviation: Decimal
    uncertainty: Decimal
    error_span: Decimal
    limit: Decimal

    def verdict(self, rule: Rule) -> Verdict:
        figures = (self.deviation, self.uncertainty, self.error_span, self.limit)
        return decision.decide(rule, *map(float, figures))


def last_digit(uncertainty: float, floor: float = 0.0) -> int:
    """Gives the number of decimals that values with this uncertainty are printed to."""
    stated = above_floor(uncertainty, floor)
    return decimals_of(stated) if stated else _DECIMALS_WITHOUT_UNCERTAINTY


def state(figures: Figures, rule: Rule | None) -> dict[str, Any]:
    """Gives the keys of an outcome that follow from its figures. With no rule it is not judged."""
    own = _print(figures, figures.deviation)
    is_alike = figures.judged_deviation == figures.deviation
    judged = own if is_alike else _print(figures, figures.judged_deviation)
    judged_span = figures.floored_error_span(figures.judged_deviation)
    uncertainty, limit = figures.floored_uncertainty, figures.limit

    conformity: dict[str, Any] = {}
    if limit is not None:
        if rule:
            verdict = decision.decide(rule, figures.judged_deviation, uncertainty, judged_span, limit)
            judged = _print_to_agree(figures, judged, rule, verdict)
            conformity = {
                "verdict": verdict,
                "acceptance_limit": decision.acceptance_limit(rule, uncertainty, limit),
            }
        conformity |= {
            "limit": limit,
            "stated_limit": text(judged.limit),
            "probability_outside": decision.probability_outside(
                figures.judged_deviation, uncertainty / COVERAGE_FACTOR, limit
            ),
            "judged_deviation": figures.judged_deviation,
            "stated_judged_deviation": text(judged.deviation),
            "judged_error_span": judged_span,
            "stated_judged_error_span": text(judged.error_span),
        }
    if is_alike:
        own = judged
    return conformity | {
        "deviation": figures.deviation,
        "stated_deviation": text(own.deviation),
        "expanded_uncertainty": figures.uncertainty,
        "floored_uncertainty": uncertainty,
        "stated_uncertainty": text(judged.uncertainty),
        "error_span": figures.uncertainty + abs(figures.deviation),
        "floored_error_span": figures.floored_error_span(figures.deviation),
        "stated_error_span": text(own.error_span),
    }


def _print(figures: Figures, deviation: float, extra: int = 0, finer: tuple[str, ...] = ()) -> _Printed:
    more = {name: extra * (name in finer) for name in ("deviation", "uncertainty", "error_span")}
    decimals = last_digit(figures.uncertainty, figures.floor)
    span = figures.floored_uncertainty + abs(deviation)
    limit = figures.limit or 0.0
    return _Printed(
        deviation=to_decimals(deviation, decimals + more["deviation"]),
        uncertainty=above_floor(figures.uncertainty, figures.floor, 2 + more["uncertainty"]),
        error_span=above_floor(span, figures.error_span_floor, 2 + more["error_span"]),
        limit=to_decimals(limit, max(decimals, decimals_of(to_significant(limit))) + extra),
    )


def _print_to_agree(figures: Figures, printed: _Printed, rule: Rule, verdict: Verdict) -> _Printed:
    """Prints as few extra digits as let a reader reach the same verdict from the printed figures."""
    candidates = (
        (),
        ("error_span",),
        ("deviation",),
        ("deviation", "uncertainty"),
        ("deviation", "uncertainty", "error_span"),
    )
    for extra in range(1, _MAX_EXTRA_DIGITS + 1):
        for finer in candidates:
            if printed.verdict(rule) == verdict:
                return printed
            printed = _print(figures, figures.judged_deviation, extra, finer)
    return printed
