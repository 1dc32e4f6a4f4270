"""A run's results as corrections to the item: for its owner's calculator, and as a standard's certificate."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief
from calibration.models import Run, StandardCertificate
from calibration.runs.evaluation import Evaluation
from calibration.standards.characteristics import with_margin


@dataclass(frozen=True)
class Correction:
    """True value − indicated value at one point, in the item's unit."""

    # What the item showed, or a measure's nominal value.
    at: float
    correction: float
    stated_uncertainty: str
    # The point that was set. With `at` it spans what was calibrated.
    applied: float


def certified_figures(run: Run, evaluations: Sequence[Evaluation]) -> dict[str, Any]:
    """Gives the fields of the standard's certificate that the run amounts to, if it certifies one."""
    method = run.get_method()
    stages = [method.corrections(evaluation) for evaluation in evaluations]
    if run.intermediate_check or not (stages and all(stages) and method.can_certify(evaluations[-1])):
        return {}
    # Two points at which it read alike would be two corrections for one reading. The wider U stays.
    pairs = sorted(
        zip(stages[0], stages[-1], strict=True), key=lambda pair: float(pair[1].stated_uncertainty)
    )
    by_place = {
        brief(after.at, 9): {
            "as_found": _format_correction(before),
            "as_left": _format_correction(after) if len(stages) > 1 else "",
            "uncertainty": after.stated_uncertainty,
        }
        for before, after in pairs
    }
    rows = [{"x": place, **by_place[place]} for place in sorted(by_place, key=Decimal)]
    figures: dict[str, Any] = {"characteristic": "table", "table": rows}
    if len(rows) == 1:
        figures = {
            "as_found": rows[0]["as_found"],
            "as_left": rows[0]["as_left"],
            "uncertainty_absolute": rows[0]["uncertainty"],
        }
    reached = [place for row in stages[-1] for place in (row.at, row.applied)]
    # A point that was set as 60 bar and came out as 59.98 is the standard's calibration at 60.
    low, high = with_margin(min(reached), max(reached))
    nominals = map(float, run.nominals if run.point_unit == run.instrument.unit else ())
    reached += [nominal for nominal in nominals if low <= nominal <= high]
    offset = evaluations[-1].offset
    return figures | {
        "lists": StandardCertificate.Lists.CORRECTIONS.value,
        "coverage_factor": brief(evaluations[-1].coverage_factor),
        "span_low": brief(min(reached), 9),
        "span_high": brief(max(reached), 9),
        "zero_offset": "" if offset is None else brief(offset, 6),
    }


def _format_correction(row: Correction) -> str:
    """Rounds to two digits beyond its U, which loses nothing that matters."""
    return brief(round(row.correction, decimals_of(Decimal(row.stated_uncertainty)) + 2), 12)
