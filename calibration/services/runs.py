"""A run from its start until it is handed in."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.assessment import assess
from calibration.assessment.grid import grids
from calibration.assessment.proposal import corrects_zero_under, proposed_values
from calibration.metrology.numbers import parse_number
from calibration.models import Cell, Instrument, Lab, Point, Run, User
from calibration.models.fields import checked, number, typeset
from calibration.models.instruments import CHAIN_UNITS, ITEM_KINDS
from calibration.models.run_settings import SETTING_NAMES
from calibration.services import audit
from calibration.services.guards import Conflict, locked, require_staff, written

RUN_FIELDS = (
    "procedure",
    "standard",
    "readout",
    *("amplifier", "amplifier_gain", "supply", "supply_voltage"),
    "order_number",
    "received_on",
    "calibrated_on",
    "place",
    "intermediate_check",
    *SETTING_NAMES,
    "condition_on_receipt",
    "visual_check",
    "functional_check",
    "preparation",
    "rule_agreed",
    "temperature",
    "temperature_half_width",
    "air_pressure",
    "humidity",
    *("piston_temperature", "residual_pressure", "residual_pressure_uncertainty", "influence_values"),
    "course",
    "adjustment",
    "adjustment_agreed",
    "obstacle",
    "remarks",
)
MAX_RUN_POINTS = 100


@transaction.atomic
def start_run(*, actor: User, instrument: Instrument, values: Mapping[str, Any]) -> Run:
    """Whatever `values` leaves out is proposed. Its `points` lists the nominal pressures."""
    require_staff(actor)
    lab = Lab.current()
    require_ready_for_a_run(instrument)
    proposal = proposed_values(instrument, lab, values)
    values = {**proposal, **values}
    nominals, by_point = _nominals(values.pop("points")), values.pop("point_standards")
    if not values["standard"]:
        raise ValidationError({"standard": _("No valid standard covers this range. Choose or register one.")})

    version = values["procedure"]
    if version and (version.procedure.is_retired or version.procedure.current != version):
        raise ValidationError(
            {"procedure": _("This procedure has been revised or retired. Choose it again.")}
        )

    run = audit.save(actor, Run(instrument=instrument, started_by=actor), values, RUN_FIELDS)
    _refuse_future(run, lab)
    run.authors.add(actor)
    _lay_points(actor, run, nominals)
    _assign_standards(actor, run, by_point)
    return run


@transaction.atomic
def update_run(*, actor: User, run: Run, values: Mapping[str, Any]) -> Run:
    require_staff(actor)
    run = locked_draft(run)
    values = dict(values)
    nominals = _nominals(values.pop("points")) if "points" in values else None
    by_point = values.pop("point_standards", {})
    typed = {cell.key: cell for grid in grids(run) for cell in grid.cells if cell.stored and cell.text}

    if values.get("transmitter_model", run.transmitter_model) != run.transmitter_model:
        values.setdefault("zero_correction", corrects_zero_under(values["transmitter_model"]))
    if values.pop("procedure", run.procedure) != run.procedure:
        raise ValidationError({"procedure": _("A run keeps the procedure it was started with.")})
    audit.save(actor, run, values, RUN_FIELDS)
    _refuse_future(run, Lab.current())
    if nominals:
        _lay_points(actor, run, nominals)
    _assign_standards(actor, run, by_point)
    kept = {cell.key for grid in grids(run) for cell in grid.cells}
    if dropped := [cell for key, cell in typed.items() if key not in kept]:
        message = _(
            "This would drop typed readings (%(count)d, such as %(cell)s). Clear them first if that is meant."
        )
        raise ValidationError(message % {"count": len(dropped), "cell": dropped[0].label})
    return run


@transaction.atomic
def submit_run(*, actor: User, run: Run, reasons: Mapping[str, str]) -> Run:
    """`reasons` explains each warning, by its code."""
    require_staff(actor)
    run = locked_draft(run)
    assessment = assess(run, Lab.current())
    if assessment.blockers:
        raise ValidationError([ValidationError(each.message, code=each.code) for each in assessment.blockers])

    explained, errors = {}, {}
    for warning in assessment.warnings:
        field = f"reasons.{warning.code}"
        earlier = warning.reason if warning.is_explained else ""
        if reason := written(reasons.get(warning.code, earlier), field, required=False):
            explained[warning.code] = {"message": warning.message, "reason": reason}
        else:
            errors[field] = _("This warning needs a written reason: %s") % warning.message
    if errors:
        raise ValidationError(errors)

    run.status, run.submitted_at, run.return_comment = Run.Status.SUBMITTED, clock.now(), ""
    run.warning_reasons, run.verdict = explained, assessment.verdict
    run.save()
    run.authors.add(actor)
    changes = [audit.change(each["message"].rstrip("."), "", each["reason"]) for each in explained.values()]
    audit.record(actor, audit.Action.SUBMITTED, run, changes)
    return run


@transaction.atomic
def cancel_run(*, actor: User, run: Run, reason: str) -> Run:
    require_staff(actor)
    run = locked_draft(run)
    audit.record(actor, audit.Action.CANCELLED, run, reason=written(reason))
    run.status = Run.Status.CANCELLED
    run.save()
    return run


def locked_draft(run: Run) -> Run:
    run = locked(run)
    if not run.is_draft:
        values = {"run": run, "status": run.get_status_display().lower()}
        raise Conflict(_("%(run)s is no longer a draft: it is %(status)s.") % values)
    return run


def require_ready_for_a_run(instrument: Instrument) -> None:
    if instrument.kind and instrument.kind not in ITEM_KINDS:
        raise ValidationError(
            {"instrument": _("DKD-R 6-1 does not cover this kind. Add its outside certificate instead.")}
        )
    if instrument.status == Instrument.Status.RETIRED:
        raise ValidationError({"instrument": _("It is retired. Change its status to calibrate it.")})
    if lacking := instrument.lacking_for_a_run():
        labels = ", ".join(audit.label(instrument, name) for name in lacking)
        raise ValidationError({"instrument": _("Before its first run, its record needs: %s.") % labels})


def _refuse_future(run: Run, lab: Lab) -> None:
    if run.calibrated_on > lab.today():
        raise ValidationError({"calibrated_on": _("This day has not come yet.")})


def _nominals(typed: Sequence[object]) -> list[Decimal]:
    if not 0 < len(typed) <= MAX_RUN_POINTS:
        raise ValidationError({"points": _("A run has from 1 to %d points.") % MAX_RUN_POINTS})
    try:
        nominals = [checked(parse_number, each) for each in typed]
    except ValidationError as error:
        raise ValidationError({"points": error.messages}) from None
    if twins := [each for each in nominals if nominals.count(each) > 1]:
        raise ValidationError({"points": _("%s stands twice.") % typeset(twins[0])})
    # In the order of an up series, which on a vacuum gauge leads away from zero.
    return sorted(nominals, reverse=max(nominals) <= 0)


def _assign_standards(actor: User, run: Run, by_point: Mapping[str, Instrument | None]) -> None:
    """By each point's nominal value. With None, the point has the run's standard."""
    points = {number(point.nominal): point for point in run.points.exclude(nominal="")} if by_point else {}
    for nominal, standard in by_point.items():
        if not (point := points.get(number(nominal))):
            raise ValidationError({"point_standards": _("The run has no point %s.") % nominal})
        if standard and (not standard.is_standard or standard.kind in CHAIN_UNITS):
            raise ValidationError({"point_standards": _("Choose one of the lab's pressure standards.")})
        standard = None if standard == run.standard else standard
        if standard != point.standard:
            label = _("Standard at %s") % typeset(point.nominal)
            audit.record(
                actor,
                audit.Action.CHANGED,
                run,
                [audit.change(label, str(point.standard or ""), str(standard or ""))],
            )
            point.standard = standard
            point.save(update_fields=["standard"])


def _lay_points(actor: User, run: Run, nominals: Sequence[Decimal]) -> None:
    """Keeps the points that stay, with their cells."""
    Point.objects.get_or_create(run=run, nominal="", defaults={"position": 0})
    existing = {Decimal(point.nominal): point for point in run.points.exclude(nominal="")}
    before = "; ".join(point.nominal for point in existing.values())
    for position, nominal in enumerate(nominals, start=1):
        point = existing.pop(nominal, None) or Point(run=run)
        point.position, point.nominal = position, format(nominal, "f")
        point.save()
    if cell := Cell.objects.filter(point__in=existing.values()).exclude(text="").first():
        message = _("The point %s holds readings. Clear them first if it is to go.")
        raise ValidationError({"points": message % typeset(cell.point.nominal)})
    Point.objects.filter(pk__in=[point.pk for point in existing.values()]).delete()
    after = "; ".join(format(nominal, "f") for nominal in nominals)
    if after != before:
        audit.record(actor, audit.Action.CHANGED, run, [audit.change(_("Points"), before, after)])
