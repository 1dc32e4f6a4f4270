"""An approved run, as it comes out with what is known of its standards today. Nothing frozen is altered.

Impact assessments and replacements both go through here, so that the two always agree.
"""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from django.utils.translation import gettext as _

from calibration.impact.recomputing import Comparison, parts_of, with_shifts
from calibration.metrology import Refusal
from calibration.metrology.findings import Listing, StaffWording
from calibration.models import FrozenResult, ImpactItem, Instrument, Lab, Run, StandardCertificate
from calibration.runs import findings, upgraded
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation, frozen_evaluations
from calibration.runs.grid import Grid, grids
from calibration.runs.in_house import certified_figures
from calibration.runs.terms import build_calculation
from calibration.standards.characteristics import history
from calibration.standards.validity import LEAST_HISTORY, newest_assessment

IN_DOUBT = StaffWording(
    "standard_in_doubt", "The certificate of %(standard)s is in doubt. %(problems)s", variant="restated"
)


@dataclass(frozen=True)
class Restatement:
    # Of each stage. Empty if it cannot be worked out.
    comparisons: list[Comparison]
    # Why its standards could not serve it, by what is known today.
    problems: list[str]
    shifts: dict[str, Any] = field(default_factory=dict)
    # The assessments whose errors reach it, directly or through in-house certificates.
    impacts: set[int] = field(default_factory=set)
    # Those of an earlier release that are put right in it, by their codes in `upgraded.fault_wordings`.
    faults: list[str] = field(default_factory=list)

    @property
    def has_changed(self) -> bool:
        return any(
            comparison.old.calculation_document != comparison.new.calculation_document
            for comparison in self.comparisons
        )


class Restater:
    """Restates approved runs. It remembers the in-house ones, since many others rest on each."""

    def __init__(self, lab: Lab, *, keeps_drift: bool = False) -> None:
        """With `keeps_drift`, each standard's drift is counted in the way that it was at the time."""
        self._lab, self._keeps_drift = lab, keeps_drift
        self._sources: dict[int, tuple[Run, Restatement]] = {}

    def restate(self, run: Run) -> Restatement:
        frozen = frozen_evaluations(run)
        if not frozen:
            return Restatement([], [])
        run = run.get_method().as_measured(frozen[0])
        method, sheets = run.get_method(), grids(run)
        equipment = sheets[0].equipment
        impacts = self.bring_up_to_date(equipment)
        blockers, shifts = findings.of_standards(run, equipment, sheets), equipment.shifts
        problems = [blocker.message for blocker in blockers]
        problems += [
            _("%s was not recorded in this run.") % influence for influence in equipment.unrecorded_influences
        ]
        lacking = [name for name in method.conditions_of_standards(equipment) if not getattr(run, name)]
        if lacking:
            problems.append(
                _("Its record lacks: %s.") % Listing.with_and(findings.field_labels(Run, lacking))
            )
        if lacking or any(blocker.stops_calculation for blocker in blockers):
            return Restatement([], problems, shifts, impacts)
        comparisons, faults = [], []
        try:
            for old, grid in zip(frozen, sheets, strict=True):
                calculation = method.with_standards_of_today(old, self._lab, grid, sheets[0])
                if run.from_release:
                    calculation, own = self._mend(run, old, calculation, grid, sheets[0])
                    faults += own
                comparisons.append(Comparison(old, _evaluate_anew(old, with_shifts(calculation, shifts))))
        except Refusal as refusal:
            return Restatement(
                [], problems or [problem.message for problem in refusal.problems], shifts, impacts
            )
        if run.from_release and upgraded.rests_on_wrong_sign(equipment):
            faults.append("sign")
        return Restatement(comparisons, problems, shifts, impacts, list(dict.fromkeys(faults)))

    def bring_up_to_date(self, equipment: Equipment) -> set[int]:
        """Gives its copies of in-house certificates the figures that their runs come to today.

        Returns the assessments whose errors reach these standards.
        """
        for certificate in equipment.certificates if equipment.is_revisited else ():
            standard = certificate.standard
            is_fitted = standard.drift == Instrument.Drift.HISTORY
            # A lab turns to a fit once it has the certificates for one. Earlier runs had too few.
            if self._keeps_drift or (is_fitted and len(history(standard, certificate)) < LEAST_HISTORY):
                standard.drift = _drift_then(equipment, standard)
        impacts = {error.impact.pk for errors in equipment.errors_found.values() for error in errors}
        for certificate in equipment.certificates:
            if not (
                certificate.source_run_id and (equipment.is_revisited or _has_moved_a_little(certificate))
            ):
                continue
            run, restated = self._source_of(certificate)
            name = certificate.standard.number
            impacts |= restated.impacts
            if equipment.is_revisited and restated.problems and not _stands(run):
                problems = " ".join(restated.problems)
                equipment.doubts[name] = IN_DOUBT(standard=str(certificate.standard), problems=problems)
            figures = certified_figures(run, [comparison.new for comparison in restated.comparisons])
            as_issued = certified_figures(run, [comparison.old for comparison in restated.comparisons])
            equipment.restated[name] = figures != as_issued
            if equipment.restated[name]:
                for attribute, figure in figures.items():
                    setattr(certificate, attribute, figure)
        return impacts

    def _source_of(self, certificate: StandardCertificate) -> tuple[Run, Restatement]:
        pk = certificate.source_run_id or 0
        if pk not in self._sources:
            run = Run.objects.select_related("instrument", "procedure").get(pk=pk)
            # Corrected dates can close a loop, which then ends here.
            self._sources[pk] = run, Restatement([], [_("It rests on itself.")])
            self._sources[pk] = run, self.restate(run)
        return self._sources[pk]

    def _mend(
        self, run: Run, frozen: Evaluation, grafted: dict[str, Any], grid: Grid, first: Grid
    ) -> tuple[dict[str, Any], list[str]]:
        """Gives the calculation without the faults of release 0.1.0, and which of them it had."""
        had_scope = "capability" in frozen.calculation_document
        try:
            today = None if any(run.get_method().unfit()) else build_calculation(run, self._lab, grid, first)
        except Refusal as refusal:
            if had_scope or refusal.problems[0].field != "capability":
                raise
            today = None
        faults = upgraded.faults_in(run, today) if today else []
        faults = [code for code in faults if had_scope or code not in upgraded.OF_SCOPE]
        calculation, further = upgraded.earlier_faults(run).mend(frozen, grafted, today if faults else None)
        return calculation, faults + further


def _drift_then(equipment: Equipment, standard: Instrument) -> str:
    frozen = FrozenResult.objects.filter(run=equipment.original_id or 0)
    calculations = frozen.values_list("calculation", flat=True)
    if not (part := next(parts_of(list(calculations), *standard.numbers), None)):
        return standard.drift
    if "drift" not in part:
        return Instrument.Drift.NONE
    return Instrument.Drift.HISTORY if "history" in part["drift"] else Instrument.Drift.BOUND


def _evaluate_anew(old: Evaluation, calculation: dict[str, Any]) -> Evaluation:
    if calculation == old.calculation_document:
        return old
    return _evaluate_once(type(old), old.stage, json.dumps(calculation, sort_keys=True))


# Each reading in a replacement asks again for the in-house runs above it, which may be Monte Carlo.
@lru_cache(maxsize=16)
def _evaluate_once(kind: type[Evaluation], stage: str, calculation: str) -> Evaluation:
    return kind.of(stage, json.loads(calculation))


def _has_moved_a_little(certificate: StandardCertificate) -> bool:
    """Says whether it has moved by less than its U. It stays in use, and new runs take today's figures."""
    newest = newest_assessment(certificate.source_run_id or 0)
    return bool(newest and newest.effect == ImpactItem.Effect.NONE)


def _stands(run: Run) -> bool:
    newest = newest_assessment(run.pk)
    return bool(newest and newest.decided_by_id and newest.decision == ImpactItem.Decision.STANDS)
