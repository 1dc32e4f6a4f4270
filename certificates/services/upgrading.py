"""Once, after release 0.1.0: a lab's records are completed, and its certificates looked through."""

from dataclasses import replace
from typing import Any

from django.db import transaction
from django.db.models import Min
from django.utils.translation import gettext as _

from calibration.assessment import evaluations_of
from calibration.assessment.characteristics import certified_uncertainty, correction_at
from calibration.assessment.errors_found import baselines_for
from calibration.assessment.in_house import certified_figures
from calibration.assessment.restating import Restatement, Restater
from calibration.assessment.scope import claims_accreditation
from calibration.assessment.tracing import judged
from calibration.models import Impact, ImpactItem, Job, Lab, Run, StandardCertificate
from calibration.services import audit, impacts, jobs, recall, standards
from calibration.services.guards import lock_lab
from certificates.dcc.units import has_two_meanings

TASK = "certificates.look_through"
_COMPLETED = ("span_low", "span_high", "zero_offset")
# Of a row's u. Less is a matter of where the row was put, and leaves the stored table alone.
_NEGLIGIBLE = 0.1


def finish() -> Impact | None:
    """Does nothing unless a migration has asked for it."""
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
        recall.refresh_all(None, reason, every=True)
        return _begin_list(lab)


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


def _complete(lab: Lab, certificate: StandardCertificate, reason: str) -> None:
    """An in-house certificate gains its span. It is rewritten only where it was not what its run gives."""
    assert certificate.source_run
    run = certificate.source_run
    if not (figures := certified_figures(run, evaluations_of(run, lab))):
        cause = _("Its run gives no corrections that rest on another standard.")
        standards.void(None, certificate, f"{reason} {cause}")
        return
    if _agrees(certificate, figures):
        figures = {name: figures[name] for name in _COMPLETED}
    audit.save(None, certificate, figures, list(figures), reason=reason, under=certificate.standard)


def _agrees(stored: StandardCertificate, figures: dict[str, Any]) -> bool:
    right = StandardCertificate(standard=stored.standard, **figures)
    if (right.characteristic, len(right.table)) != (stored.characteristic, len(stored.table)):
        return False
    pairs = zip(
        *(sorted(float(row["x"]) for row in each.table) or [0.0] for each in (stored, right)), strict=True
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
    audit.record(None, audit.Action.CREATED, impact, reason=impact.reason)
    return impact


def _work(claim: jobs.Claim) -> None:
    impact, lab = Impact.objects.get(job=claim.job_id), Lab.current()
    restater = Restater(lab)

    def examine(run: Run) -> ImpactItem | None:
        restated = restater.restate(run)
        of_words = _misstatements(lab, run, restated)
        faults = [*restated.faults, *of_words, *["unfit"] * bool(restated.problems)]
        changes_figures = any(each.changes_figures for each in restated.comparisons)
        if not changes_figures:
            # A wrong sign on a correction of zero has touched nothing.
            faults = [code for code in faults if code != "sign"]
        elif not restated.faults:
            faults.append("standards")
        if _rests_on_an_offset(run):
            faults.append("standard_offset")
        misstates = bool(of_words or {"report", "scope_margin"} & set(faults))
        return judged(impact, run, replace(restated, faults=faults), misstates=misstates) if faults else None

    impacts.examine_all(
        claim,
        lambda: Run.objects.filter(approved_at__lte=impact.created_at).exclude(from_release=""),
        examine,
    )


def _misstatements(lab: Lab, run: Run, restated: Restatement) -> list[str]:
    if not (evaluations := [each.new for each in restated.comparisons] or evaluations_of(run, lab)):
        return []
    as_it_was = Lab(accreditation=run.certificate.contents["accreditation"])
    claimed = as_it_was.accreditation or (
        lab.registration and "capability" in evaluations[0].calculation_document
    )
    found = ["accreditation"] if claimed and not claims_accreditation(as_it_was, evaluations) else []
    symbols = () if run.is_pressure else (run.definition.unit, run.definition.value_unit)
    return found + ["dcc_unit"] * any(has_two_meanings(each, run.definition.quantity) for each in symbols)


def _rests_on_an_offset(run: Run) -> bool:
    """Of a standard that can be zeroed. One that cannot is recomputed with its offset."""
    return any(
        used.standard.is_zeroed_in_use and abs(float(used.zero_offset or 0)) > certified_uncertainty(used, 0)
        for used in (each.certificate for each in run.reliances.all())
    )
