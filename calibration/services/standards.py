"""The lab's standards and their certificates. These enter every result, so managers keep them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.assessment.drift import is_out_of_tolerance, previous
from calibration.assessment.evaluation import Evaluation, Value
from calibration.assessment.in_house import as_corrections
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief
from calibration.models import Influence, Instrument, Lab, Run, StandardCertificate, StoredFile, User
from calibration.models.run_settings import FAILING
from calibration.models.standards import BALANCE_FIELDS, LINE_FIELDS
from calibration.selectors.recall import due_after
from calibration.services import audit, instruments, recall
from calibration.services.guards import lock_lab, locked, require_manager, written
from calibration.tables.sniffing import is_dcc

STANDARD_FIELDS = (
    *instruments.SHARED_FIELDS,
    "medium",
    *("thermal_coefficient", "drift", "allowed_change", "allowed_change_percent", "withdrawn_on"),
)
CERTIFICATE_FIELDS = (
    *("number", "issuer", "traceability", "calibrated_on", "valid_until", "out_of_tolerance"),
    *("uncertainty_percent", "uncertainty_absolute", "uncertainty_minimum", "coverage_factor"),
    *("characteristic", "lists", "as_found", "as_left", "table", "table_correlation"),
    *("span_low", "span_high"),
    *LINE_FIELDS,
    *BALANCE_FIELDS,
)
INFLUENCE_FIELDS = (
    *("quantity", "name", "unit", "half_width", "is_relative", "by"),
    *("reference", "coefficient", "coefficient_uncertainty", "table"),
)
_SCAN_TYPES = {b"%PDF-": "application/pdf", b"\x89PNG\r\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}


@transaction.atomic
def register_standard(*, actor: User, values: Mapping[str, Any]) -> Instrument:
    require_manager(actor)
    return instruments.register(actor, lock_lab(), values, STANDARD_FIELDS)


@transaction.atomic
def update_standard(
    *, actor: User, standard: Instrument, values: Mapping[str, Any], reason: str = ""
) -> Instrument:
    require_manager(actor)
    lab = lock_lab()
    before = locked(standard)
    standard = instruments.update(actor, lab, standard, values, STANDARD_FIELDS, reason)
    if standard.kind != before.kind and standard.standard_certificates.exists():
        raise ValidationError(
            {"kind": _("Its certificates are those of this kind. Register another standard.")}
        )
    if reason.strip():
        return standard
    if standard.unit != before.unit and standard.standard_certificates.exists():
        message = _(
            "The figures of its certificates will be read in the new unit, unconverted. Say why that is "
            "right."
        )
        raise ValidationError({"reason": message})
    if before.withdrawn_on and not standard.is_withdrawn_by(before.withdrawn_on):
        raise ValidationError({"reason": _("Say why it can be used again.")})
    return standard


@transaction.atomic
def add_certificate(
    *, actor: User, standard: Instrument, values: Mapping[str, Any], scan: bytes | None = None
) -> StandardCertificate:
    require_manager(actor)
    if not standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    return _save(actor, lock_lab(), StandardCertificate(standard=locked(standard)), values, scan, "")


@transaction.atomic
def correct_certificate(
    *,
    actor: User,
    certificate: StandardCertificate,
    values: Mapping[str, Any],
    reason: str,
    scan: bytes | None = None,
) -> StandardCertificate:
    require_manager(actor)
    lab = lock_lab()
    if certificate.source_run_id:
        raise ValidationError(
            _("This is an approved run of the lab's. Replace or withdraw its certificate instead.")
        )
    return _save(actor, lab, locked(certificate), values, scan, written(reason, required=bool(values)))


def certify_in_house(actor: User, lab: Lab, run: Run, number: str, evaluations: Sequence[Evaluation]) -> None:
    """An approved run of a standard becomes its next certificate. The caller holds the lab's lock."""
    if not (run.instrument.is_standard and evaluations) or run.intermediate_check:
        return
    if not (stages := [as_corrections(run, each) for each in evaluations])[0]:
        return
    rows = [
        {
            "x": brief(after.at, 12),
            "as_found": _beside(before),
            "as_left": _beside(after) if len(stages) > 1 else "",
            "uncertainty": after.stated_uncertainty,
        }
        for before, after in zip(stages[0], stages[-1], strict=True)
    ]
    figures: dict[str, Any] = {"characteristic": "table", "table": rows}
    if len(rows) == 1:
        figures = {
            "as_found": rows[0]["as_found"],
            "as_left": rows[0]["as_left"],
            "uncertainty_absolute": rows[0]["uncertainty"],
        }
    values = {
        "number": number,
        "issuer": lab.name,
        "calibrated_on": run.calibrated_on,
        "valid_until": due_after(
            run.calibrated_on, run.instrument.interval_months, to_month_end=lab.due_at_month_end
        ),
        "out_of_tolerance": evaluations[0].result_document["verdict"] in FAILING,
        "coverage_factor": brief(evaluations[-1].result_document["coverage_factor"]),
        "lists": StandardCertificate.Lists.CORRECTIONS,
        **figures,
    }
    certificate = StandardCertificate(standard=locked(run.instrument), source_run=run)
    certificate.recorded_at = run.measured_by or certificate.recorded_at
    _save(actor, lab, certificate, values, None, "")


def _beside(correction: Value) -> str:
    """To two digits beyond its U, which loses nothing that matters."""
    return brief(round(correction.value, decimals_of(Decimal(correction.stated_uncertainty)) + 2), 12)


def void_in_house(actor: User, run: Run, reason: str) -> None:
    for certificate in StandardCertificate.objects.filter(source_run=run):
        audit.save(
            actor, certificate, {"is_void": True}, ["is_void"], reason=reason, under=certificate.standard
        )


@transaction.atomic
def save_influence(*, actor: User, influence: Influence, values: Mapping[str, Any]) -> Influence:
    """A new one is passed unsaved, with its standard."""
    require_manager(actor)
    lock_lab()
    if not influence.standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    return audit.save(
        actor,
        locked(influence) if influence.pk else influence,
        values,
        INFLUENCE_FIELDS,
        under=influence.standard,
    )


@transaction.atomic
def delete_influence(*, actor: User, influence: Influence) -> None:
    require_manager(actor)
    lock_lab()
    audit.delete(actor, influence, INFLUENCE_FIELDS, under=influence.standard)


def _save(
    actor: User,
    lab: Lab,
    certificate: StandardCertificate,
    values: Mapping[str, Any],
    scan: bytes | None,
    reason: str,
) -> StandardCertificate:
    standard, was_out = certificate.standard, certificate.out_of_tolerance
    scanned = {"scan": _stored(scan)} if scan else {}
    audit.save(
        actor,
        certificate,
        {**values, **scanned},
        (*CERTIFICATE_FIELDS, "scan"),
        reason=reason,
        under=standard,
    )
    if certificate.calibrated_on > lab.today():
        raise ValidationError({"calibrated_on": _("This day has not come yet.")})
    if values and not certificate.out_of_tolerance and is_out_of_tolerance(certificate):
        audit.save(
            actor,
            certificate,
            {"out_of_tolerance": True},
            ["out_of_tolerance"],
            reason=_("By its values."),
            under=standard,
        )
    # An old certificate that is only now entered says nothing of the standard today.
    is_newest = standard.standard_certificates.filter(is_void=False).first() == certificate
    was_used = previous(certificate) or certificate.source_run_id
    if certificate.out_of_tolerance and not was_out and is_newest and was_used and not standard.withdrawn_on:
        cause = _("Out of tolerance on certificate %s.") % certificate
        audit.save(
            actor, standard, {"withdrawn_on": certificate.calibrated_on}, ["withdrawn_on"], reason=cause
        )
    recall.refresh(actor, lab, standard, _("Certificate %s") % certificate)
    return certificate


def _stored(scan: bytes) -> StoredFile:
    for start, content_type in _SCAN_TYPES.items():
        if scan.startswith(start):
            return StoredFile.keep(scan, content_type)
    if is_dcc(scan):
        return StoredFile.keep(scan, "application/xml")
    raise ValidationError({"scan": _("A scan is a PDF, a PNG or a JPEG file, or a DCC.")})
