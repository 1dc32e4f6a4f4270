"""Once, after release 0.1.0: a lab's records are completed, and its certificates looked through."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Min
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import lock_lab
from calibration.impact.errors_found import baselines_for
from calibration.impact.services import impacts
from calibration.metrology.rounding import brief
from calibration.models import Impact, Job, Lab, Run, StandardCertificate
from calibration.recall.services import due_dates
from calibration.runs.assessment import evaluations_of
from calibration.runs.in_house import certified_figures
from calibration.standards import services as standards
from calibration.standards.characteristics import certified_uncertainty, correction_at
from certificates.services.touched import FaultSearch

TASK = "certificates.look_through"
_COMPLETED = ("span_low", "span_high", "zero_offset")
# Of a row's u. Less is a matter of where the row was put, and leaves the stored table alone.
_NEGLIGIBLE = 0.1


def finish() -> Impact | None:
    """Completes the records and starts the search for faults, if a migration has asked for it."""
    if not Lab.objects.filter(awaits_upgrade=True).exists():
        return None
    with transaction.atomic():
        lab, reason = lock_lab(), _("The upgrade from release 0.1.0.")
        if not Lab.objects.filter(awaits_upgrade=True).update(awaits_upgrade=False):
            return None
        for certificate in StandardCertificate.objects.filter(source_run__isnull=False, is_void=False):
            _complete(lab, certificate, reason)
        for error in Impact.objects.filter(cause=Impact.Cause.ERROR).select_related("standard"):
            assert error.standard
            error.baselines = baselines_for(error, error.standard, is_new=False)
            error.save(update_fields=["baselines"])
        due_dates.refresh_all(None, reason, every=True)
        return _begin_list(lab)


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


def _complete(lab: Lab, certificate: StandardCertificate, reason: str) -> None:
    """Gives an in-house certificate its span, and rewrites it only where it was not what its run gives."""
    assert certificate.source_run
    run = certificate.source_run
    evaluations = evaluations_of(run, lab)
    if run.get_method().is_sign_in_doubt(evaluations[-1]):
        # One guess is not put in place of another. Its points still say where it was calibrated.
        to_item = run.get_method().ratio(run.point_unit, run.instrument.unit) or 1
        points = [Decimal(nominal) * to_item for nominal in run.nominals]
        span = {"span_low": brief(min(points), 9), "span_high": brief(max(points), 9)}
        trail.save(None, certificate, span, list(span), reason=reason, under=certificate.standard)
        return
    if not (figures := certified_figures(run, evaluations)):
        cause = _("Its run gives no corrections that rest on another standard.")
        standards.void(None, certificate, f"{reason} {cause}")
        return
    if _agrees(certificate, figures):
        figures = {name: figures[name] for name in _COMPLETED}
    trail.save(None, certificate, figures, list(figures), reason=reason, under=certificate.standard)


def _agrees(stored: StandardCertificate, figures: dict[str, Any]) -> bool:
    right = StandardCertificate(standard=stored.standard, **figures)
    if (right.characteristic, len(right.table)) != (stored.characteristic, len(stored.table)):
        return False
    pairs = zip(
        *(sorted(float(row["x"]) for row in certificate.table) or [0.0] for certificate in (stored, right)),
        strict=True,
    )
    for old, new in pairs:
        allowed = _NEGLIGIBLE * certified_uncertainty(right, new)
        corrections = correction_at(stored, old, as_left=True), correction_at(right, new, as_left=True)
        if abs((corrections[0] or 0) - (corrections[1] or 0)) > allowed:
            return False
        if certified_uncertainty(right, new) - certified_uncertainty(stored, old) > allowed:
            return False
    return True


def _begin_list(lab: Lab) -> Impact | None:
    if not (first := Run.objects.filter(in_force=True).aggregate(day=Min("calibrated_on"))["day"]):
        return None
    impact = Impact.objects.create(
        cause=Impact.Cause.UPGRADE,
        since=first,
        until=max(first, lab.today()),
        growth=Impact.Growth.FULL,
        reason=_(
            "Release 0.1.0 had faults that could give a wrong certificate. These may have been touched."
        ),
        # No worker runs during a migration. The first sweep finds the job.
        job=Job.objects.create(task=TASK),
    )
    trail.record(None, trail.Action.CREATED, impact, reason=impact.reason)
    return impact


def _work(claim: jobs.Claim) -> None:
    impact = Impact.objects.get(job=claim.job_id)
    issued = Run.objects.filter(approved_at__lte=impact.created_at).exclude(from_release="")
    impacts.examine_all(claim, issued.all, FaultSearch(impact, Lab.current()).examine)
