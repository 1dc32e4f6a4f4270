"""A change to what is known of a standard starts an assessment of the certificates that it bears on.

Each function is called under the lab's lock, once the change is saved.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.db.models import Min, Q
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.impact.errors_found import FoundError, baseline_of
from calibration.impact.services import impacts
from calibration.models import Impact, Instrument, Lab, StandardCertificate, StandardUsage, User

# Those of a standard's own fields that enter a calculation, or say where it may serve.
BEARING_FIELDS = (
    *("pressure_type", "range_low", "range_high", "unit", "scale_interval", "readable_fraction"),
    *("digit_step", "thermal_coefficient", "drift"),
)
DRIFT_BOUND_FIELDS = ("allowed_change", "allowed_change_percent")


def assess_certificates(
    actor: User,
    certificates: Sequence[StandardCertificate],
    reason: str,
    before: Mapping[int, dict[str, Any]] | None = None,
) -> None:
    """Assesses one standard's added, corrected or voided certificates. `before` has their old baselines."""
    standard = certificates[0].standard
    baselines = {
        certificate.pk: (before or {}).get(certificate.pk) or baseline_of(certificate)
        for certificate in certificates
    }
    days = [certificate.calibrated_on for certificate in certificates]
    days += [date.fromisoformat(baseline["on"]) for baseline in baselines.values()]
    bearing = Q(certificate__in=list(baselines))
    others = standard.standard_certificates.filter(is_void=False).exclude(pk__in=list(baselines))
    for day in set(days):
        # From that day to the next calibration it is, or was, the one that counts, whichever a run took.
        ended = others.filter(calibrated_on__gt=day).aggregate(day=Min("calibrated_on"))["day"] or date.max
        bearing |= Q(run__calibrated_on__gt=day, run__calibrated_on__lte=ended) | Q(
            certificate__calibrated_on=day
        )
    if standard.drift == Instrument.Drift.HISTORY:
        bearing |= Q(certificate__calibrated_on__gte=min(days))
    for error in standard.impacts.filter(cause=Impact.Cause.ERROR):
        _mark_if_counted(error, standard, certificates)
        if error.occasion_id in baselines or error.until in days:
            bearing |= Q(run__calibrated_on__range=(error.since, error.until))
    _assess(actor, standard, bearing, reason, {str(pk): baseline for pk, baseline in baselines.items()})


def assess_standard(actor: User, before: Instrument, standard: Instrument, reason: str) -> None:
    names = (*BEARING_FIELDS, *(DRIFT_BOUND_FIELDS if standard.drift == Instrument.Drift.BOUND else ()))
    if changes := trail.differences(standard, trail.describe_fields(before, names)):
        assess_all_uses(actor, standard, f"{describe_changes(changes)} {reason}")
    elif standard.withdrawn_on and not before.is_withdrawn_by(standard.withdrawn_on):
        assess_since(actor, standard, standard.withdrawn_on, f"{_('The standard was withdrawn.')} {reason}")


def assess_gravity(actor: User, reason: str) -> None:
    """Assesses a change of gravity, which enters the pressure of each balance whose masses are recorded."""
    balances = Instrument.objects.filter(standard_certificates__masses_in__gt="").distinct()
    for balance in balances.order_by("pk"):
        assess_all_uses(actor, balance, reason)


def assess_all_uses(actor: User, standard: Instrument, reason: str) -> None:
    _assess(actor, standard, Q(), reason, {})


def assess_since(actor: User, standard: Instrument, day: date, reason: str) -> None:
    """Assesses what stops a standard from a day on. If that is today, approved runs are left alone."""
    if day < Lab.current().today():
        _assess(actor, standard, Q(run__calibrated_on__gte=day), reason, {})


def describe_changes(changes: Sequence[trail.Change]) -> str:
    return " ".join(
        f"{change['field']}: {change['old'] or '–'} → {change['new'] or '–'}." for change in changes
    )


def _mark_if_counted(
    error: Impact, standard: Instrument, certificates: Sequence[StandardCertificate]
) -> None:
    """Marks each certificate that has taken the error in, so that no later correction brings it back."""
    found = FoundError(error, Instrument.objects.get(pk=standard.pk))
    counted = [changed for changed in certificates if not changed.is_void and found.is_counted_in(changed)]
    for certificate in counted:
        error.baselines[str(certificate.pk)] = {**(found.baseline(certificate) or {}), "counted": True}
    if counted:
        error.save(update_fields=["baselines"])


def _assess(actor: User, standard: Instrument, bearing: Q, reason: str, baselines: dict[str, Any]) -> None:
    """Starts an assessment if `bearing` finds any use of the standard."""
    uses = StandardUsage.objects.filter(bearing, certificate__standard=standard)
    if not (first := uses.aggregate(day=Min("run__calibrated_on"))["day"]):
        return
    impact = Impact.objects.create(
        cause=Impact.Cause.CHANGE,
        standard=standard,
        since=first,
        until=max(first, Lab.current().today()),
        growth=Impact.Growth.FULL,
        baselines=baselines,
        reason=reason.strip()[:2000],
        created_by=actor,
        job=jobs.queue(impacts.TASK),
    )
    trail.record(actor, trail.Action.CREATED, impact, reason=impact.reason)
