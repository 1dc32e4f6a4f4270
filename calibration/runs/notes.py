"""What the technician and the reviewer should know of a run. A note stops nothing and needs no reason."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibration.methods.pressure import media, zeroing
from calibration.models import Instrument, Lab, Run
from calibration.models.fields import number, typeset
from calibration.models.instruments import Kind
from calibration.runs import findings, upgraded
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.in_house import certified_figures, gives_corrections, is_sign_in_doubt
from calibration.scope.accreditation import claims_accreditation


@dataclass(frozen=True)
class Note:
    code: str
    message: str


def notes_on(run: Run, lab: Lab, equipment: Equipment, evaluations: Sequence[Evaluation]) -> list[Note]:
    final = [each for each in evaluations if not each.is_provisional]
    found = [
        *zeroing.notes(run, evaluations),
        *_standards(run, equipment),
        *_unused(run, equipment),
        *_outcome(run, lab, final),
        *(
            ("result_corrected", str(upgraded.FAULTS[code]))
            for code in upgraded.faults_of_draft(run, equipment, final)
        ),
    ]
    return [Note(*each) for each in found]


def _standards(run: Run, equipment: Equipment) -> Iterator[tuple[str, str]]:
    for certificate in equipment.certificates:
        standard, days = certificate.standard, (run.calibrated_on - certificate.calibrated_on).days
        # DKD-R 6-1, 8.2.5. A balance's area and masses change too little for it to ask this of them.
        if not _counts_drift(standard) and standard.kind != Kind.BALANCE and days:
            message = ngettext(
                "No drift is counted for %(standard)s, which was calibrated %(days)d day before this run.",
                "No drift is counted for %(standard)s, which was calibrated %(days)d days before this run.",
                days,
            )
            advice = (
                _("A manager can record its drift on its page.")
                if run.is_pressure
                else _("Unless the procedure has a term for it, a manager should record its drift.")
            )
            yield "drift_not_counted", f"{message % {'standard': standard, 'days': days}} {advice}"
        if certificate.masses_in == "pressure" and number(certificate.distortion):
            message = _(
                "The distortion of %s is not applied. Masses that are marked in pressure must include it."
            )
            yield "distortion_unused", message % standard
        if number(certificate.zero_offset):
            message = _(
                "Zero %(standard)s before use. Its certificate holds after zeroing, and the offset found "
                "was %(offset)s."
            )
            offset = f"{typeset(certificate.zero_offset)} {standard.unit}"
            yield "standard_to_zero", message % {"standard": standard, "offset": offset}
        if run.is_pressure and (clash := media.clash(standard, run.medium)):
            yield "medium_differs", clash
        if not run.is_pressure and standard.kind == Kind.BALANCE:
            message = _(
                "A procedure takes only the certificate's values from %s. Its equation must allow for "
                "gravity, the piston's temperature and the masses."
            )
            yield "balance_in_a_procedure", message % standard


def _counts_drift(standard: Instrument) -> bool:
    if standard.drift == Instrument.Drift.BOUND:
        return bool(number(standard.allowed_change) or number(standard.allowed_change_percent))
    return standard.drift == Instrument.Drift.HISTORY


def _unused(run: Run, equipment: Equipment) -> Iterator[tuple[str, str]]:
    """What was entered, and has no place in this run's calculation."""
    if run.residual_pressure and "residual_pressure" not in findings.balance_conditions(equipment):
        message = _(
            "The residual pressure is not added, since no standard here is an absolute pressure balance "
            "with masses on its certificate. The references must include it."
        )
        yield "residual_pressure_unused", message


def _outcome(run: Run, lab: Lab, evaluations: Sequence[Evaluation]) -> Iterator[tuple[str, str]]:
    is_meant_to = run.instrument.is_standard and not run.intermediate_check
    if is_meant_to and evaluations and is_sign_in_doubt(run, evaluations[-1]):
        message = _(
            "The equation does not say which sign the standard's corrections have. Have a manager record "
            "whether it indicates a value or embodies one."
        )
        yield "sign_not_recorded", message
    if is_meant_to and not (certified_figures(run, evaluations) if evaluations else gives_corrections(run)):
        message = _(
            "This run will not become the standard's certificate. That takes corrections of a known sign, "
            "which rest on another standard."
        )
        yield "certifies_nothing", message
    if lab.accreditation and evaluations and not claims_accreditation(lab, evaluations):
        message = _(
            "No result lies in the lab's accredited scope, so the certificate bears no accreditation text "
            "and no registration number."
        )
        yield "not_accredited", message
