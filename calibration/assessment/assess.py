from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils.translation import gettext

from calibration import metrology
from calibration.assessment import findings
from calibration.assessment.calculation import calculation_of
from calibration.assessment.equipment import Equipment
from calibration.assessment.findings import Blocker, RunWarning
from calibration.assessment.grid import Grid, GridCell, grids
from calibration.assessment.slips import slips
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.models import Lab, Run, Stage
from calibration.models.run_settings import Verdict


@dataclass(frozen=True)
class Value:
    """A figure that a certificate states at a point, with its expanded uncertainty."""

    at: float
    value: float
    stated_uncertainty: str
    series: str = ""
    verdict: str | None = None
    # Where the value is held against ±limit.
    limit: float | None = None

    @property
    def uncertainty(self) -> float:
        return float(self.stated_uncertainty)


@dataclass(frozen=True)
class Evaluation:
    """One stage's calculation and result, as documents and as typed objects."""

    stage: str
    calculation_document: dict[str, Any]
    result_document: dict[str, Any]

    @cached_property
    def calculation(self) -> PressureCalculation:
        return PressureCalculation.model_validate(self.calculation_document)

    @cached_property
    def result(self) -> PressureResult:
        return PressureResult.model_validate(self.result_document)

    def stated_values(self) -> list[Value]:
        """The deviations or the coefficients, as the means or for each direction."""
        key = "coefficient" if self.result_document["model"] == "transfer" else "deviation"
        by_direction = self.result_document["verdict_on"] == "directions"
        return [
            Value(
                float(point["stated_reference"]),
                outcome[key],
                outcome["stated_uncertainty"],
                series,
                outcome["verdict"],
                outcome["limit"] if key == "deviation" else None,
            )
            for point in self.result_document["points"]
            for series, outcome in (
                {"↑": point["up"], "↓": point["down"]} if by_direction else {"": point}
            ).items()
            if outcome[key] is not None
        ]

    def corrections(self) -> list[Value]:
        """What is to be added to the item's readings, for when it serves as a standard."""
        points = self.result_document["points"]
        return [
            Value(float(point["stated_reference"]), -point["deviation"], point["stated_uncertainty"])
            for point in points
        ]

    @property
    def is_provisional(self) -> bool:
        return bool(self.calculation_document.get("provisional"))

    @property
    def stage_label(self) -> str:
        return str(Stage(self.stage).label)


@dataclass(frozen=True)
class Assessment:
    run: Run
    equipment: Equipment
    grids: list[Grid]
    evaluations: list[Evaluation]
    blockers: list[Blocker]
    warnings: list[RunWarning]

    @property
    def verdict(self) -> str:
        """Of the item as it leaves the lab."""
        if not self.evaluations or sum(not each.is_provisional for each in self.evaluations) < len(
            self.grids
        ):
            return ""
        return str(self.evaluations[-1].result_document["verdict"] or "")

    @property
    def verdict_label(self) -> str:
        return str(Verdict(self.verdict).label) if self.verdict else ""

    @cached_property
    def slips(self) -> dict[str, str]:
        return slips(self.run, self.grids)

    @property
    def questioned(self) -> list[tuple[GridCell, str]]:
        return [
            (cell, self.slips[cell.key])
            for grid in self.grids
            for cell in grid.cells
            if cell.key in self.slips
        ]

    @property
    def is_untouched(self) -> bool:
        return bool(self.grids) and not any(
            cell.text for grid in self.grids for cell in grid.cells if cell.turn
        )

    @property
    def is_ready(self) -> bool:
        return not self.blockers and all(warning.is_explained for warning in self.warnings)


def assess(run: Run, lab: Lab) -> Assessment:
    sheets = grids(run)
    equipment = sheets[0].equipment if sheets else Equipment(run, [])
    blockers = findings.blockers(run, equipment, sheets)
    evaluations = []
    if not any(blocker.stops_calculation for blocker in blockers):
        for grid in sheets:
            if not (calculation := calculation_of(run, lab, grid)):
                continue
            try:
                evaluations.append(
                    Evaluation(grid.stage, calculation, metrology.evaluate(calculation, translate=gettext))
                )
            except metrology.Refusal as refusal:
                if any(blocker.code == "standard_out_of_range" for blocker in blockers):
                    continue
                # On a part of the readings, a refusal may only mean that the rest is lacking.
                blockers += [_refused(grid, problem) for problem in refusal.problems if grid.is_complete]

    found = list(findings.procedure_warnings(run))
    for evaluation in (each for each in evaluations if not each.is_provisional):
        found += [(each["code"], each["message"]) for each in evaluation.result_document["findings"]]
    return Assessment(
        run, equipment, sheets, evaluations, list(dict.fromkeys(blockers)), _with_reasons(run, found)
    )


def evaluations_of(run: Run, lab: Lab) -> list[Evaluation]:
    """As frozen if the run is approved, and otherwise as it stands."""
    if run.status != Run.Status.APPROVED:
        return assess(run, lab).evaluations
    return [Evaluation(each.stage, each.calculation, each.result) for each in run.frozen_results.all()]


def _refused(grid: Grid, problem: metrology.Problem) -> Blocker:
    match problem.field.split("."):
        case ["points", index, *_rest]:
            rows = [row for row in grid.rows if not row.point.is_vented_zero]
            return Blocker(
                "refused", f"{rows[int(index)].references[0].label}: {problem.message}", "readings"
            )
        case ["zero_readings", *_rest]:
            return Blocker("refused", problem.message, "readings")
        case ["instrument", *_rest]:
            return Blocker("refused", problem.message, "instrument")
    return Blocker("refused", problem.message, "setup")


def _with_reasons(run: Run, found: Iterable[tuple[str, str]]) -> list[RunWarning]:
    """One warning to a code, though both stages may raise it."""
    messages: dict[str, list[str]] = {}
    for code, message in dict.fromkeys(found):
        messages.setdefault(code, []).append(message)
    warnings = []
    for code, parts in messages.items():
        message, given = " ".join(parts), run.warning_reasons.get(code)
        reason = given["reason"] if given else ""
        warnings.append(
            RunWarning(code, message, reason, outdated=bool(given) and given["message"] != message)
        )
    return warnings
