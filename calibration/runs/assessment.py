from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils.translation import gettext

from calibration import metrology
from calibration.impact.recomputing import with_shifts
from calibration.impact.restating import Restater
from calibration.methods.equation import calculation as general
from calibration.methods.equation import checks, points, sense
from calibration.methods.equation.plausibility import jumps
from calibration.methods.pressure import zeroing
from calibration.methods.pressure.calculation import measured_rows
from calibration.methods.pressure.plausibility import slips
from calibration.metrology.findings import Finding
from calibration.models import Computation, Job, Lab, Run, Stage
from calibration.models.run_settings import FAILING, Verdict
from calibration.runs import findings, upgraded
from calibration.runs.building import built
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.findings import Blocker
from calibration.runs.grid import Grid, GridCell, Row, grids
from calibration.runs.notes import Note, notes_on
from calibration.runs.reasons import RunWarning, warnings_with_reasons


@dataclass(frozen=True)
class Assessment:
    run: Run
    equipment: Equipment
    grids: list[Grid]
    evaluations: list[Evaluation]
    blockers: list[Blocker]
    warnings: list[RunWarning]
    # Calculations that a worker has yet to finish.
    awaited: list[dict[str, Any]]

    @property
    def verdict(self) -> str:
        """Of the item as it leaves the lab."""
        if not self.evaluations or sum(not each.is_provisional for each in self.evaluations) < len(
            self.grids
        ):
            return ""
        return self.evaluations[-1].verdict

    @property
    def as_found_verdict(self) -> str:
        found = [each for each in self.evaluations if each.stage == Stage.AS_FOUND]
        return found[0].verdict if found and not found[0].is_provisional else ""

    @property
    def was_put_right(self) -> bool:
        return self.as_found_verdict in FAILING and self.verdict not in FAILING

    @property
    def verdict_label(self) -> str:
        return str(Verdict(self.verdict).label) if self.verdict else ""

    @cached_property
    def notes(self) -> list[Note]:
        found = notes_on(self.run, Lab.current(), self.equipment, self.evaluations) if self.grids else []
        changed = self._change_of_verdict
        return [Note("verdict_changed", changed), *found] if changed else found

    @property
    def _change_of_verdict(self) -> str:
        """Since it was submitted. The reviewer must not take the new one for the technician's."""
        then = self.run.verdict if self.run.status == Run.Status.SUBMITTED else ""
        if not (then and self.verdict) or then == self.verdict:
            return ""
        message = gettext(
            "It was submitted as “%(then)s”. Records have changed since, and it is now “%(now)s”."
        )
        return message % {"then": Verdict(then).label, "now": self.verdict_label}

    @cached_property
    def slips(self) -> dict[str, str]:
        if self.run.is_pressure:
            return slips(self.run, self.grids)
        asked = dict(checks.slips(self.run, self.grids))
        as_found = next((each for each in self.evaluations if each.stage == Stage.AS_FOUND), None)
        return asked | dict(jumps(self.run, self.grids[0], as_found, asked) if as_found else ())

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

    def measured_rows(self, grid: Grid) -> list[Row]:
        return measured_rows(grid) if self.run.is_pressure else general.measured_rows(self.run, grid)

    @property
    def is_ready(self) -> bool:
        return not self.blockers and all(warning.is_explained for warning in self.warnings)


def assess(run: Run, lab: Lab) -> Assessment:
    sheets = grids(run)
    equipment = sheets[0].equipment if sheets else Equipment(run, [])
    Restater(lab).bring_up_to_date(equipment)
    blockers = findings.blockers(run, equipment, sheets)
    evaluations, awaited = [], []
    for grid in [] if any(blocker.stops_calculation for blocker in blockers) else sheets:
        try:
            if not (calculation := built(run, lab, grid, sheets[0])):
                continue
            if shifts := equipment.shifts:
                calculation = with_shifts(calculation, shifts)
            result = None
            if points.is_simulated(calculation) and not (result := _simulated(calculation)):
                if not calculation.get("provisional"):
                    awaited.append(calculation)
                    blockers.append(_waiting(calculation))
                calculation = points.first_order(calculation)
            evaluations.append(
                Evaluation(grid.stage, calculation, result)
                if result
                else Evaluation.of(grid.stage, calculation)
            )
        except metrology.Refusal as refusal:
            # On a part of the readings, a refusal may only mean that the rest is lacking.
            if (
                sheets[0].is_complete
                and grid.is_complete
                and not any(each.code == "standard_out_of_range" for each in blockers)
            ):
                blockers += [_refused(grid, problem) for problem in refusal.problems]

    final = [each for each in evaluations if not each.is_provisional]
    found = [*findings.procedure_warnings(run), *zeroing.warnings(run, final)]
    found += sense.warnings(run) if final else ()
    found += upgraded.warnings(upgraded.faults_of_draft(run, equipment, final))
    for evaluation in final:
        if run.is_judged and not evaluation.verdict:
            found.append(findings.LIMIT_NOT_APPLIED())
        found += map(Finding.model_validate, evaluation.result_document["findings"])
    if run.instrument.can_be_zeroed:
        # That is as it should be, and the certificate's first page gives the offset.
        found = [finding for finding in found if finding.code != "zero_offset_removed"]
    warnings = warnings_with_reasons(found, run.warning_reasons)
    return Assessment(run, equipment, sheets, evaluations, list(dict.fromkeys(blockers)), warnings, awaited)


def evaluations_of(run: Run, lab: Lab) -> list[Evaluation]:
    """As frozen if the run is approved, and otherwise as it stands."""
    if run.status != Run.Status.APPROVED:
        return assess(run, lab).evaluations
    return [Evaluation(each.stage, each.calculation, each.result) for each in run.frozen_results.all()]


def _simulated(calculation: dict[str, Any]) -> dict[str, Any] | None:
    answer = (
        Computation.objects.filter(pk=Computation.digest_of(calculation))
        .values_list("answer", flat=True)
        .first()
    )
    if answer and "errors" in answer:
        raise metrology.Refusal(*(metrology.Problem(**each) for each in answer["errors"]))
    return answer


def _waiting(calculation: dict[str, Any]) -> Blocker:
    job = Job.objects.filter(computation=Computation.digest_of(calculation)).first()
    message = gettext("Monte Carlo is under way: %d %%.") % (job.percent if job else 0)
    if job and job.error:
        message = gettext("Monte Carlo failed, and will be tried again: %s") % job.error
    elif job and job.is_neglected:
        message = gettext("Monte Carlo waits for a worker. Check that one is running.")
    return Blocker("computing", message, "readings")


def _refused(grid: Grid, problem: metrology.Problem) -> Blocker:
    match problem.field.split("."):
        case ["points", index, *_rest]:
            rows = [row for row in grid.rows if not row.point.is_vented_zero]
            return Blocker(
                "refused",
                f"{rows[int(index)].title} {grid.equipment.run.point_unit}: {problem.message}",
                "readings",
            )
        case ["zero_readings", *_rest]:
            return Blocker("refused", problem.message, "readings")
        case ["instrument", *_rest]:
            return Blocker("refused", problem.message, "instrument")
    return Blocker("refused", problem.message, "setup")
