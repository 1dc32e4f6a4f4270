"""What an approved run of one of the lab's own standards does to it. The caller holds the lab's lock."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import locked
from calibration.impact.services import standard_changes
from calibration.models import Lab, Run, StandardCertificate, User
from calibration.models.run_settings import FAILING
from calibration.recall.selectors import due_after
from calibration.runs.evaluation import Evaluation
from calibration.runs.in_house import certified_figures
from calibration.standards import services


def certify(actor: User, lab: Lab, run: Run, number: str, evaluations: Sequence[Evaluation]) -> None:
    """Makes the run the standard's next certificate, in place of that of any run which it replaces."""
    if not run.instrument.is_standard:
        return
    changed = list(StandardCertificate.objects.filter(source_run=run.replaces_id or 0))
    cause = _("The in-house certificate %s was issued after runs that it bears on.") % number
    if changed:
        cause = _("The in-house certificate %(old)s was replaced by %(new)s.") % {
            "old": changed[0],
            "new": number,
        }
    if figures := certified_figures(run, evaluations):
        certificate = StandardCertificate(
            standard=locked(run.instrument), source_run=run, zero_offset=figures.pop("zero_offset")
        )
        certificate.recorded_at = run.measured_by or certificate.recorded_at
        values = {
            "number": number,
            "issuer": lab.name,
            "calibrated_on": run.calibrated_on,
            "valid_until": due_after(
                run.calibrated_on, run.instrument.interval_months, to_month_end=lab.due_at_month_end
            ),
            "out_of_tolerance": run.failed_as_found,
        }
        changed.append(services.save_certificate(actor, lab, certificate, values | figures))
    elif not run.is_report and run.verdict in FAILING:
        _withdraw(actor, run)
    if changed:
        standard_changes.assess_certificates(actor, changed, cause)


def void(actor: User, run: Run, reason: str) -> list[StandardCertificate]:
    certificates = list(StandardCertificate.objects.filter(source_run=run))
    for certificate in certificates:
        services.void(actor, certificate, reason)
    return certificates


def _withdraw(actor: User, run: Run) -> None:
    """Withdraws a standard that failed a check, which gives no new values and puts the old ones in doubt."""
    standard = locked(run.instrument)
    is_superseded = standard.standard_certificates.filter(is_void=False, calibrated_on__gt=run.calibrated_on)
    if not (standard.is_withdrawn_by(run.calibrated_on) or is_superseded.exists()):
        cause = _("It failed in %s.") % run
        trail.save(actor, standard, {"withdrawn_on": run.calibrated_on}, ["withdrawn_on"], reason=cause)
        standard_changes.assess_since(actor, standard, run.calibrated_on, cause)
