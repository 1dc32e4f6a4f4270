"""A run as it stands: its grids, their results, and what was found in them."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db import DatabaseError

from calibration import metrology
from calibration.impact.recomputing import with_shifts
from calibration.impact.restating import Restater
from calibration.metrology.findings import Finding, Listing, StaffWording
from calibration.models import Computation, Job, Lab, Run, Stage
from calibration.models.influences import ROOM_QUANTITIES
from calibration.models.run_settings import FAILING, Verdict
from calibration.runs import findings, printed_text, upgraded
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation, frozen_evaluations
from calibration.runs.findings import Blocker, Place
from calibration.runs.grid import Grid, GridCell, cells_in, grids
from calibration.runs.notes import notes_on, notes_on_issuing
from calibration.runs.reasons import RunWarning, warnings_with_reasons
from calibration.runs.terms import build_calculation

logger = logging.getLogger(__name__)

VERDICT_CHANGED = StaffWording(
    "verdict_changed", "It was submitted as “%(then)s”. Records have changed since, and it is now “%(now)s”."
)
COMPUTING = StaffWording("computing", "Monte Carlo is under way: %(percent)d %%.")
COMPUTING_FAILED = StaffWording(
    "computing", "Monte Carlo failed, and will be tried again: %(cause)s", variant="failed"
)
NO_WORKER = StaffWording(
    "computing", "Monte Carlo waits for a worker. Check that one is running.", variant="waits"
)
REFUSED = StaffWording("refused", "%(point)s%(cause)s")
CHECKS_FAILED = StaffWording(
    "method_failed",
    "A fault in the software kept the results from being checked. The readings are saved. Tell whoever "
    "looks after labweb: the cause is in the server's log.",
)
UNTIL_READINGS = StaffWording(
    "readings_missing", "It is provisional until each cell holds a number.", variant="provisional"
)
UNTIL_CONDITIONS = StaffWording(
    "conditions_missing",
    "The result is provisional until these conditions are recorded: %(fields)s.",
    variant="provisional",
)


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

    @cached_property
    def cells(self) -> list[GridCell]:
        return cells_in(self.grids)

    @property
    def verdict(self) -> str:
        """The verdict on the item as it leaves the lab. It is empty until every stage is final."""
        final = [evaluation for evaluation in self.evaluations if not evaluation.is_provisional]
        return final[-1].verdict if final and len(final) == len(self.grids) else ""

    @property
    def as_found_verdict(self) -> str:
        found = [evaluation for evaluation in self.evaluations if evaluation.stage == Stage.AS_FOUND]
        return found[0].verdict if found and not found[0].is_provisional else ""

    @property
    def was_put_right(self) -> bool:
        return self.as_found_verdict in FAILING and self.verdict not in FAILING

    @property
    def verdict_label(self) -> str:
        return str(Verdict(self.verdict).label) if self.verdict else ""

    @cached_property
    def notes(self) -> list[Finding]:
        found = [*notes_on(self.run, Lab.current(), self.equipment, self.evaluations)] if self.grids else []
        found += notes_on_issuing(self.run) if self.run.status in Run.OPEN else []
        then = self.run.verdict if self.run.status == Run.Status.SUBMITTED else ""
        if then and self.verdict and then != self.verdict:
            # The reviewer must not take the new one for the technician's.
            found.insert(0, VERDICT_CHANGED(then=str(Verdict(then).label), now=self.verdict_label))
        return found

    @cached_property
    def questions(self) -> dict[str, Finding]:
        """The questions that the plausibility checks ask, by each cell's key."""
        return self.run.get_method().plausibility_checks(self.grids, self.evaluations)

    @property
    def questioned(self) -> list[tuple[Finding, list[GridCell]]]:
        """Each question once, with the cells that it is asked at."""
        cells: dict[Finding, list[GridCell]] = {}
        for cell in self.cells:
            if question := self.questions.get(cell.key):
                cells.setdefault(question, []).append(cell)
        return list(cells.items())

    @property
    def is_untouched(self) -> bool:
        return bool(self.grids) and not any(cell.text for cell in self.cells if cell.turn)

    @property
    def is_ready(self) -> bool:
        return not self.blockers and all(warning.is_explained for warning in self.warnings)

    def provisional_causes(self, stage: str) -> list[Blocker]:
        """Lists why a stage's result is still provisional, if it is."""
        if not any(found.is_provisional for found in self.evaluations if found.stage == stage):
            return []
        cells = (
            cell for grid in self.grids for cell in (grid.cells if grid.stage == stage else grid.repeats)
        )
        causes = [Blocker(UNTIL_READINGS(), "readings")] if any(cell.error for cell in cells) else []
        unrecorded = self.equipment.unrecorded_influences
        names = self.run.get_method().assumed_conditions(self.equipment)
        names += [influence.quantity for influence in unrecorded if influence.quantity in ROOM_QUANTITIES]
        others = [influence.name for influence in unrecorded if influence.quantity not in ROOM_QUANTITIES]
        if labels := dict.fromkeys([*findings.field_labels(Run, names), *others]):
            causes.append(Blocker(UNTIL_CONDITIONS(fields=Listing.with_and(labels)), "conditions"))
        return causes or [blocker for blocker in self.blockers if blocker.code == "computing"]


def assess(run: Run, lab: Lab) -> Assessment:
    method, sheets = run.get_method(), grids(run)
    equipment = sheets[0].equipment if sheets else Equipment(run, [])
    Restater(lab).bring_up_to_date(equipment)
    blockers = findings.blockers(run, equipment, sheets)
    evaluations, awaited = [], []
    for grid in [] if any(blocker.stops_calculation for blocker in blockers) else sheets:
        try:
            if not (calculation := build_calculation(run, lab, grid, sheets[0])):
                continue
            if shifts := equipment.shifts:
                calculation = with_shifts(calculation, shifts)
            quick = method.approximation(calculation)
            if quick and (result := _stored_result(calculation)):
                evaluations.append(method.evaluation.read(grid.stage, calculation, result))
                continue
            if quick and not calculation.get("provisional"):
                awaited.append(calculation)
                blockers.append(Blocker(_describe_wait(calculation), "readings"))
            evaluations.append(method.evaluation.of(grid.stage, quick or calculation))
        except metrology.Refusal as refusal:
            # On a part of the readings, a refusal may only mean that the rest is lacking.
            is_explained = any(blocker.code == "standard_out_of_range" for blocker in blockers)
            if sheets[0].is_complete and grid.is_complete and not is_explained:
                blockers += [_blocker_for(grid, problem) for problem in refusal.problems]

    final = [evaluation for evaluation in evaluations if not evaluation.is_provisional]
    found, failures = _find_warnings(run, final)
    blockers += failures
    found += [upgraded.RESULT_CORRECTED()] if upgraded.faults_of_draft(run, equipment, final) else []
    warnings = warnings_with_reasons(found, run.warning_reasons)
    if run.status in Run.OPEN:
        blockers += findings.of_issuing(run, lab.today())
        blockers += printed_text.blockers(run, lab, equipment, evaluations, warnings)
    return Assessment(run, equipment, sheets, evaluations, list(dict.fromkeys(blockers)), warnings, awaited)


def evaluations_of(run: Run, lab: Lab) -> list[Evaluation]:
    """Gives the stages as they were frozen if the run is approved, and otherwise as they stand."""
    return frozen_evaluations(run) if run.status == Run.Status.APPROVED else assess(run, lab).evaluations


def _find_warnings(run: Run, final: list[Evaluation]) -> tuple[list[Finding], list[Blocker]]:
    """Gives the warnings, or else a blocker: a faulty method must neither hide one nor break the page."""
    try:
        found = list(findings.warnings(run, final))
        for finding in found:
            # A sentence that lacks a parameter would otherwise fail only on the page.
            str(finding)
    except metrology.Refusal as refusal:
        return [], [Blocker(REFUSED(point="", cause=cause.message), "setup") for cause in refusal.problems]
    except DatabaseError:
        # It is no fault of the method's, and the transaction cannot go on.
        raise
    except Exception:
        logger.exception("The method %s failed to find the warnings of run %s.", run.method, run.pk)
        return [], [Blocker(CHECKS_FAILED(), "readings")]
    return found, []


def _stored_result(calculation: dict[str, Any]) -> dict[str, Any] | None:
    computation = Computation.objects.filter(pk=Computation.digest_of(calculation))
    answer = computation.values_list("answer", flat=True).first()
    if answer and "errors" in answer:
        raise metrology.Refusal(*(metrology.Problem(**error) for error in answer["errors"]))
    return answer


def _describe_wait(calculation: dict[str, Any]) -> Finding:
    job = Job.objects.filter(computation=Computation.digest_of(calculation)).first()
    if job and job.error:
        return COMPUTING_FAILED(cause=job.error)
    return NO_WORKER() if job and job.is_neglected else COMPUTING(percent=job.percent if job else 0)


def _blocker_for(grid: Grid, problem: metrology.Problem) -> Blocker:
    part, *within = problem.field.split(".")
    places: dict[str, Place] = {"zero_readings": "readings", "instrument": "instrument"}
    if part == "points" and within:
        row = [row for row in grid.rows if not row.point.is_vented_zero][int(within[0])]
        point = f"{row.title} {grid.equipment.run.point_unit}: "
        return Blocker(REFUSED(point=point, cause=problem.message), "readings")
    return Blocker(REFUSED(point="", cause=problem.message), places.get(part, "setup"))
