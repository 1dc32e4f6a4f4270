"""A run from its start until it is handed in."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, locked, refuse_future, require_reason, require_staff
from calibration.methods.settings import describe_settings
from calibration.models import Instrument, Lab, Run, User
from calibration.procedures.services import changes_between
from calibration.recall.services.recall_actions import close_requests
from calibration.runs import printed_text
from calibration.runs.assessment import assess
from calibration.runs.grid import cells_in, grids
from calibration.runs.proposal import propose_run
from calibration.runs.services import run_layout

RUN_FIELDS = (
    "procedure",
    "standard",
    "settings",
    "order_number",
    "received_on",
    "calibrated_on",
    "place",
    "intermediate_check",
    *Run.METHOD_FIELDS,
    "condition_on_receipt",
    "visual_check",
    "functional_check",
    "preparation",
    "rule_agreed",
    "temperature",
    "temperature_half_width",
    "air_pressure",
    "humidity",
    "influence_values",
    "course",
    "adjustment",
    "adjustment_agreed",
    "obstacle",
    "remarks",
    "replacement_reason",
)


@transaction.atomic
def start_run(*, actor: User, instrument: Instrument, values: Mapping[str, Any]) -> Run:
    """Starts a run, and proposes whatever `values` leaves out. Its `points` lists the nominal values."""
    require_staff(actor)
    lab = Lab.current()
    require_ready_for_a_run(instrument)
    run, proposal = propose_run(instrument, lab, values)
    run.settings, values = proposal.get("settings", {}), {**proposal, **values}
    nominals, by_point = run_layout.read_nominals(values.pop("points")), values.pop("point_standards", {})
    by_input = proposal.get("input_standards", {}) | values.pop("input_standards", {})
    run.get_method().check_start(values)

    version = values["procedure"]
    if version and (version.procedure.is_retired or version.procedure.current != version):
        raise ValidationError(
            {"procedure": _("This procedure has been revised or retired. Choose it again.")}
        )

    run.started_by, run.ordered_by = actor, instrument.owner
    _save(actor, run, values)
    _refuse_future(run, lab)
    run.performed_by.add(actor)
    close_requests(actor=actor, requests=instrument.requests.all())
    run_layout.lay_points(actor, run, nominals)
    run_layout.assign_standards(actor, run, by_point)
    run_layout.assign_inputs(actor, run, by_input)
    if fault := next(run.get_method().unfit(), None):
        raise ValidationError(fault.message)
    return run


@transaction.atomic
def update_run(*, actor: User, run: Run, values: Mapping[str, Any]) -> Run:
    require_staff(actor)
    run = locked_draft(run)
    values = dict(values)
    nominals = run_layout.read_nominals(values.pop("points")) if "points" in values else None
    by_point, by_input = values.pop("point_standards", {}), values.pop("input_standards", {})
    typed = {cell.key: cell for cell in cells_in(grids(run)) if cell.stored and cell.text}

    values = run.get_method().adopt(values)
    if values.pop("procedure", run.procedure) != run.procedure:
        raise ValidationError({"procedure": _("A run keeps the procedure it was started with.")})
    is_confirmed, day = values.pop("confirms_order", False), run.calibrated_on
    has_new_order = values.get("order_number", run.order_number) != run.order_number
    if run.has_changed_hands and not run.replaces_id and (is_confirmed or has_new_order):
        # What the earlier owner agreed to does not bind this one.
        values = {"rule_agreed": False, "adjustment_agreed": False, **values}
        old, run.ordered_by = str(run.ordered_by or ""), run.instrument.owner
        trail.record_change(actor, run, _("Ordered by"), old, str(run.ordered_by))
    _save(actor, run, values)
    if run.calibrated_on != day:
        _refuse_future(run, Lab.current())
    if nominals:
        run_layout.lay_points(actor, run, nominals)
    run_layout.assign_standards(actor, run, by_point)
    run_layout.assign_inputs(actor, run, by_input)
    kept = {cell.key for cell in cells_in(grids(run))}
    if dropped := [cell for key, cell in typed.items() if key not in kept]:
        message = _(
            "This would drop typed readings (%(count)d, such as %(cell)s). Clear them first if that is meant."
        )
        raise ValidationError(message % {"count": len(dropped), "cell": dropped[0].label})
    return run


@transaction.atomic
def submit_run(*, actor: User, run: Run, reasons: Mapping[str, str]) -> Run:
    """Hands a run in for review. `reasons` explains each warning, by its code."""
    require_staff(actor)
    run = locked_draft(run)
    run.performed_by.add(actor)
    assessment = assess(run, Lab.current())
    if assessment.blockers:
        raise ValidationError(
            [ValidationError(blocker.message, code=blocker.code) for blocker in assessment.blockers]
        )

    explained, errors = {}, {}
    for warning in assessment.warnings:
        field = f"reasons.{warning.code}"
        earlier = warning.reason if warning.is_explained else ""
        reason = require_reason(reasons.get(warning.code, earlier), field, required=False)
        if fault := printed_text.fault_in(reason):
            errors[field] = fault
        elif reason:
            explained[warning.code] = warning.explained_by(reason)
        else:
            errors[field] = _("This warning needs a written reason: %s") % warning.message
    if errors:
        raise ValidationError(errors)

    run.status, run.submitted_at, run.return_comment = Run.Status.SUBMITTED, clock.now(), ""
    run.warning_reasons = explained
    run.verdict, run.as_found_verdict = assessment.verdict, assessment.as_found_verdict
    run.save()
    changes = [trail.change(kept["message"].rstrip("."), "", kept["reason"]) for kept in explained.values()]
    trail.record(actor, trail.Action.SUBMITTED, run, changes)
    return run


@transaction.atomic
def cancel_run(*, actor: User, run: Run, reason: str) -> Run:
    require_staff(actor)
    run = locked_draft(run)
    trail.record(actor, trail.Action.CANCELLED, run, reason=require_reason(reason))
    run.status = Run.Status.CANCELLED
    run.save()
    jobs.drop_superseded(run.pk)
    return run


def locked_draft(run: Run) -> Run:
    run = locked(run)
    if not run.is_draft:
        values = {"run": run, "status": run.get_status_display().lower()}
        raise Conflict(_("%(run)s is no longer a draft: it is %(status)s.") % values)
    return run


def require_ready_for_a_run(instrument: Instrument) -> None:
    if instrument.status == Instrument.Status.RETIRED:
        raise ValidationError({"instrument": _("It is retired. Change its status to calibrate it.")})
    if lacking := instrument.lacking_for_a_run():
        labels = ", ".join(trail.label(instrument, name) for name in lacking)
        raise ValidationError({"instrument": _("Before its first run, its record needs: %s.") % labels})


def _save(actor: User, run: Run, values: dict[str, Any]) -> None:
    """Keeps each of the method's settings that the values leave out, and records each change by its label."""
    action, form = trail.Action.CHANGED if run.pk else trail.Action.CREATED, run.get_method().settings_form
    before = describe_settings(form, run.settings) if run.pk else {}
    run.settings = {**run.settings, **values.pop("settings", {})}
    changes = trail.apply(run, values, [name for name in RUN_FIELDS if name != "settings"])
    run.save()
    if changes := changes + changes_between(before, describe_settings(form, run.settings)):
        trail.record(actor, action, run, changes)


def _refuse_future(run: Run, lab: Lab) -> None:
    refuse_future(run.calibrated_on, "calibrated_on", lab.today())
