"""An approved run, as it comes out with what is known of its standards today. Nothing frozen is altered.

Impact assessments and replacements both go through here, so that the two always agree.
"""

import json
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from django.utils.translation import gettext as _

from calibration.impact.recomputing import Comparison, parts_of, with_shifts
from calibration.methods.equation.calculation import unfit
from calibration.methods.equation.input_standards import standards_of
from calibration.methods.pressure import zeroing
from calibration.methods.pressure.calculation import calculation_of
from calibration.metrology import Problem, Refusal
from calibration.models import FrozenResult, ImpactItem, Instrument, Lab, Run, StandardCertificate
from calibration.runs import findings, upgraded
from calibration.runs.building import built
from calibration.runs.equipment import CHAIN_ROLES, Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.grid import Grid, grids
from calibration.runs.in_house import certified_figures
from calibration.standards.characteristics import history
from calibration.standards.validity import LEAST_HISTORY, newest_assessment

_OF_POINT = ("standard", "masses", "reference")
_GRAVITY = ("gravity", "gravity_half_width")
_AS_MEASURED = ("instrument", "ambient", "options")


@dataclass(frozen=True)
class Restatement:
    # Of each stage. Empty if it cannot be worked out.
    comparisons: list[Comparison]
    # Why its standards could not serve it, by what is known today.
    problems: list[str]
    shifts: dict[str, Any] = field(default_factory=dict)
    # The assessments whose errors reach it, directly or through in-house certificates.
    impacts: set[int] = field(default_factory=set)
    # Those of an earlier release that are put right in it, by their codes in `upgraded.FAULTS`.
    faults: list[str] = field(default_factory=list)

    @property
    def has_changed(self) -> bool:
        return any(
            each.old.calculation_document != each.new.calculation_document for each in self.comparisons
        )


class Restater:
    """Remembers in-house runs, since many others rest on each."""

    def __init__(self, lab: Lab, *, keeps_drift: bool = False) -> None:
        """With `keeps_drift`, each standard's drift is counted in the way that it was at the time."""
        self._lab, self._keeps_drift = lab, keeps_drift
        self._sources: dict[int, tuple[Run, Restatement]] = {}

    def restate(self, run: Run) -> Restatement:
        frozen = [Evaluation(each.stage, each.calculation, each.result) for each in run.frozen_results.all()]
        if not frozen:
            return Restatement([], [])
        run = _as_measured(run, frozen[0].calculation_document)
        sheets = grids(run)
        equipment = sheets[0].equipment
        impacts = self.bring_up_to_date(equipment)
        blockers, shifts = findings.of_standards(run, equipment, sheets), equipment.shifts
        problems = [each.message for each in blockers]
        problems += [_("%s was not recorded in this run.") % each for each in equipment.unrecorded_influences]
        needed = findings.balance_conditions(equipment) if run.is_pressure else []
        lacking = [name for name in needed if not getattr(run, name)]
        problems += [_("Its record lacks: %s.") % findings.labels_of(Run, lacking)] if lacking else []
        if lacking or any(each.stops_calculation for each in blockers):
            return Restatement([], problems, shifts, impacts)
        comparisons, faults = [], []
        try:
            for old, grid in zip(frozen, sheets, strict=True):
                calculation = self._grafted(run, old, grid)
                if run.from_release:
                    calculation, own = self._mended(run, old, calculation, grid, sheets[0])
                    faults += own
                comparisons.append(Comparison(old, _evaluated(old, with_shifts(calculation, shifts))))
        except Refusal as refusal:
            return Restatement([], problems or [each.message for each in refusal.problems], shifts, impacts)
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
                standard.drift = _drift_then(equipment.run, standard)
        impacts = {each.impact.pk for errors in equipment.errors_found.values() for each in errors}
        for certificate in (each for each in equipment.certificates if each.source_run_id):
            if not (equipment.is_revisited or _has_moved_a_little(certificate)):
                continue
            run, restated = self._source_of(certificate)
            name = certificate.standard.number
            impacts |= restated.impacts
            if equipment.is_revisited and restated.problems and not _stands(run):
                message = _("The certificate of %(standard)s is in doubt. %(problems)s")
                values = {"standard": certificate.standard, "problems": " ".join(restated.problems)}
                equipment.doubts[name] = message % values
            figures = certified_figures(run, [each.new for each in restated.comparisons])
            equipment.restated[name] = figures != certified_figures(
                run, [each.old for each in restated.comparisons]
            )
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

    def _grafted(self, run: Run, frozen: Evaluation, grid: Grid) -> dict[str, Any]:
        """The frozen calculation, with each standard's part as its records give it today."""
        document = frozen.calculation_document
        if not run.is_pressure:
            return _with_standards(document, standards_of(run, grid.equipment), run)
        fresh = calculation_of(run, self._lab, grid)
        if not fresh or len(fresh["points"]) != len(document["points"]):
            message = _("Its loads no longer fit the masses on the balance's certificate.")
            raise Refusal(Problem("points", message))
        points = [
            _swapped(old, new, _OF_POINT)
            for old, new in zip(document["points"], fresh["points"], strict=True)
        ]
        # Local gravity is part of what a pressure balance generates.
        ambient = _swapped(document["ambient"], fresh["ambient"], _GRAVITY if grid.equipment.balances else ())
        return {**_swapped(document, fresh, ("standard", *CHAIN_ROLES)), "ambient": ambient, "points": points}

    def _mended(
        self, run: Run, frozen: Evaluation, grafted: dict[str, Any], grid: Grid, first: Grid
    ) -> tuple[dict[str, Any], list[str]]:
        """The calculation without the faults of release 0.1.0, and which of them it had."""
        had_scope = "capability" in frozen.calculation_document
        try:
            today = None if not run.is_pressure and any(unfit(run)) else built(run, self._lab, grid, first)
        except Refusal as refusal:
            if had_scope or refusal.problems[0].field != "capability":
                raise
            today = None
        faults = upgraded.faults_in(run, today) if today else []
        faults = [code for code in faults if had_scope or code not in upgraded.OF_SCOPE]
        calculation = grafted
        if today and faults:
            calculation = _swapped(today, grafted, _AS_MEASURED) if run.is_pressure else today
        if zeroing.hides_offset(run, frozen):
            return zeroing.with_offset_kept(run, calculation), [*faults, "zero"]
        return calculation, faults


def _drift_then(run: Run, standard: Instrument) -> str:
    original = run.pk if run.status == Run.Status.APPROVED else run.replaces_id
    calculations = FrozenResult.objects.filter(run=original or 0).values_list("calculation", flat=True)
    if not (part := next(parts_of(list(calculations), standard.number), None)):
        return standard.drift
    if "drift" not in part:
        return Instrument.Drift.NONE
    return Instrument.Drift.HISTORY if "history" in part["drift"] else Instrument.Drift.BOUND


def _swapped(old: Mapping[str, Any], new: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in old.items() if key not in keys} | {
        key: new[key] for key in keys if key in new
    }


def _with_standards(
    document: Mapping[str, Any], standards: Mapping[str, Mapping[str, Any]], run: Run
) -> dict[str, Any]:
    def point(old: Mapping[str, Any]) -> dict[str, Any]:
        if "inputs" not in old:
            return _swapped(old, standards.get(run.definition.inputs[0].name, {}), ["standard"])
        return {**old, "inputs": [{**each, **standards.get(each["name"], {})} for each in old["inputs"]]}

    return {**document, "points": [point(each) for each in document["points"]]}


def _as_measured(run: Run, calculation: Mapping[str, Any]) -> Run:
    """With its item as it was described then, whatever has been done to that record since."""
    if not run.is_pressure:
        return run
    run, item, then = copy(run), copy(run.instrument), calculation["instrument"]
    item.kind, item.unit, item.pressure_type = then["type"], calculation["unit"], calculation["pressure_type"]
    item.range_low, item.range_high = then["range"]
    for name in ("scale_interval", "readable_fraction", "digit_step", "fluctuation"):
        setattr(item, name, then.get(name, ""))
    output = then.get("output", {"unit": "", "range": ["", ""]})
    item.output_unit, (item.output_low, item.output_high) = output["unit"], output["range"]
    run.instrument = item
    return run


def _evaluated(old: Evaluation, calculation: dict[str, Any]) -> Evaluation:
    if calculation == old.calculation_document:
        return old
    return Evaluation(old.stage, calculation, _result(json.dumps(calculation, sort_keys=True)))


# Each save of a replacement's cell asks again for the in-house runs above it, which may be Monte Carlo.
@lru_cache(maxsize=16)
def _result(calculation: str) -> dict[str, Any]:
    return Evaluation.of("", json.loads(calculation)).result_document


def _has_moved_a_little(certificate: StandardCertificate) -> bool:
    """By less than its U, so that it stays in use. A new run then takes it as it comes out today."""
    newest = newest_assessment(certificate.source_run_id or 0)
    return bool(newest and newest.effect == ImpactItem.Effect.NONE)


def _stands(run: Run) -> bool:
    newest = newest_assessment(run.pk)
    return bool(newest and newest.decided_by_id and newest.decision == ImpactItem.Decision.STANDS)
