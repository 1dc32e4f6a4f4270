"""The lab's standards and their certificates. These enter every result, so managers keep them."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import Conflict, lock_lab, locked, refuse_future, require_manager, require_reason
from calibration.impact.errors_found import baseline_of
from calibration.impact.services import standard_changes
from calibration.instruments import services as instruments
from calibration.models import Influence, Instrument, Lab, StandardCertificate, StoredFile, User
from calibration.models.standards import BALANCE_FIELDS, LINE_FIELDS
from calibration.recall.services import due_dates
from calibration.spreadsheets.sniffing import is_dcc
from calibration.standards.drift import is_out_of_tolerance, previous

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
# All but those that only name it.
_BEARING_FIELDS = tuple(
    name
    for name in CERTIFICATE_FIELDS
    if name not in ("number", "issuer", "traceability", "out_of_tolerance")
)
_TOLERANCE_FIELDS = (
    *("limit_percent_of_span", "limit_percent_of_reading", "limit_absolute"),
    *standard_changes.DRIFT_BOUND_FIELDS,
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
    if not reason.strip():
        _refuse_unexplained(before, standard)
    standard_changes.assess_standard(actor, before, standard, reason)
    is_judged_anew = trail.differences(standard, trail.describe_fields(before, _TOLERANCE_FIELDS))
    if is_judged_anew and (newest := standard.standard_certificates.filter(is_void=False).first()):
        _judge_tolerance(actor, newest, was_out=newest.out_of_tolerance)
    return standard


def review_after_merge(actor: User, standard: Instrument, reason: str) -> None:
    """Judges a standard whose certificates have been joined by its twin's, and assesses what used either."""
    if newest := standard.standard_certificates.filter(is_void=False).first():
        _judge_tolerance(actor, newest, was_out=newest.out_of_tolerance)
    standard_changes.assess_all_uses(actor, standard, reason)


def _refuse_unexplained(before: Instrument, standard: Instrument) -> None:
    if standard.unit != before.unit and standard.standard_certificates.exists():
        message = _(
            "The figures of its certificates will be read in the new unit, unconverted. Say why that is "
            "right."
        )
        raise ValidationError({"reason": message})
    if before.withdrawn_on and not standard.is_withdrawn_by(before.withdrawn_on):
        raise ValidationError({"reason": _("Say why it can be used again.")})


@transaction.atomic
def add_certificate(
    *, actor: User, standard: Instrument, values: Mapping[str, Any], scan: bytes | None = None
) -> StandardCertificate:
    require_manager(actor)
    if not standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    certificate = save_certificate(
        actor, lock_lab(), StandardCertificate(standard=locked(standard)), values, scan
    )
    _refuse_twin_certificate(certificate)
    cause = _("Certificate %s was entered after runs that it bears on.") % certificate
    standard_changes.assess_certificates(actor, [certificate], cause)
    return certificate


def _copies_of(certificate: StandardCertificate) -> list[StandardCertificate]:
    """Finds the other records of the same certificate. Only a merge of twin standards leaves any."""
    that_day = certificate.standard.standard_certificates.filter(
        calibrated_on=certificate.calibrated_on, is_void=False
    ).exclude(pk=certificate.pk)
    return [other for other in that_day if other.number.casefold() == certificate.number.casefold()]


def _with_its_copies(certificate: StandardCertificate) -> list[StandardCertificate]:
    """Issued runs rest on either record, so what is done to one is done to both."""
    return [certificate, *(locked(copy) for copy in _copies_of(certificate) if not copy.source_run_id)]


def _refuse_twin_certificate(certificate: StandardCertificate) -> None:
    if _copies_of(certificate):
        message = _("The standard has this certificate already, of the same day. Correct or void that one.")
        raise ValidationError({"number": message})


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
    lab, certificate = lock_lab(), _lock_outside_certificate(certificate)
    reason, records = require_reason(reason, required=bool(values)), _with_its_copies(certificate)
    baselines = {record.pk: baseline_of(record) for record in records}
    before = trail.describe_fields(certificate, _BEARING_FIELDS)
    for record in records:
        save_certificate(actor, lab, record, values, scan, reason)
    if changes := trail.differences(certificate, before):
        later = certificate.standard.standard_certificates.filter(calibrated_on__gt=certificate.calibrated_on)
        if following := later.filter(is_void=False).last():
            # How far the standard has changed is counted from this one.
            _judge_tolerance(actor, following, was_out=following.out_of_tolerance)
        cause = _("Certificate %(certificate)s was corrected in: %(fields)s.") % {
            "certificate": certificate,
            "fields": ", ".join(change["field"].lower() for change in changes),
        }
        standard_changes.assess_certificates(actor, records, f"{cause} {reason}", baselines)
    return certificate


@transaction.atomic
def void_certificate(*, actor: User, certificate: StandardCertificate, reason: str) -> StandardCertificate:
    """Voids one that its issuer has withdrawn, or that was entered in error. It stays on record."""
    require_manager(actor)
    lab, certificate = lock_lab(), _lock_outside_certificate(certificate)
    reason, records = require_reason(reason), _with_its_copies(certificate)
    for record in records:
        void(actor, record, reason)
    due_dates.refresh(actor, lab, certificate.standard, reason)
    cause = _("Certificate %s was voided.") % certificate
    standard_changes.assess_certificates(actor, records, f"{cause} {reason}")
    return certificate


def void(actor: User | None, certificate: StandardCertificate, reason: str) -> None:
    trail.save(actor, certificate, {"is_void": True}, ["is_void"], reason=reason, under=certificate.standard)


def _lock_outside_certificate(certificate: StandardCertificate) -> StandardCertificate:
    certificate = locked(certificate)
    if certificate.source_run_id:
        raise ValidationError(
            _("This is an approved run of the lab's. Replace or withdraw its certificate instead.")
        )
    if certificate.is_void:
        raise Conflict(_("Certificate %s is void. Add it anew if it should count.") % certificate)
    return certificate


@transaction.atomic
def save_influence(*, actor: User, influence: Influence, values: Mapping[str, Any]) -> Influence:
    """Saves an influence quantity. A new one is passed unsaved, with its standard."""
    require_manager(actor)
    lock_lab()
    if not influence.standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    influence = locked(influence) if influence.pk else influence
    before = trail.describe_fields(influence, INFLUENCE_FIELDS) if influence.pk else None
    trail.save(actor, influence, values, INFLUENCE_FIELDS, under=influence.standard)
    if before is None or trail.differences(influence, before):
        _refuse_twin_influence(influence)
        cause = _("The influence “%s” was recorded or changed.") % influence
        standard_changes.assess_all_uses(actor, influence.standard, cause)
    return influence


def _refuse_twin_influence(influence: Influence) -> None:
    """Refuses the same figures twice. Other ones may be a second effect, as on the zero and on the span."""
    others = Influence.objects.filter(standard=influence.standard_id).exclude(pk=influence.pk)
    if any(other.effect == influence.effect for other in others):
        raise ValidationError(_("The standard has this influence already. It would be applied twice."))


@transaction.atomic
def delete_influence(*, actor: User, influence: Influence) -> None:
    require_manager(actor)
    lock_lab()
    cause = _("The influence “%s” was deleted.") % influence
    trail.delete(actor, influence, INFLUENCE_FIELDS, under=influence.standard)
    standard_changes.assess_all_uses(actor, influence.standard, cause)


def save_certificate(
    actor: User,
    lab: Lab,
    certificate: StandardCertificate,
    values: Mapping[str, Any],
    scan: bytes | None = None,
    reason: str = "",
) -> StandardCertificate:
    """Saves it, and refreshes the standard's due date. The caller holds the lab's lock."""
    standard, was_out = certificate.standard, certificate.out_of_tolerance
    scanned = {"scan": _store_scan(scan)} if scan else {}
    fields = (*CERTIFICATE_FIELDS, "scan")
    trail.save(actor, certificate, {**values, **scanned}, fields, reason=reason, under=standard)
    refuse_future(certificate.calibrated_on, "calibrated_on", lab.today())
    _judge_tolerance(actor, certificate, was_out=was_out, by_values=bool(values))
    due_dates.refresh(actor, lab, standard, _("Certificate %s") % certificate)
    return certificate


def _judge_tolerance(
    actor: User, certificate: StandardCertificate, *, was_out: bool, by_values: bool = True
) -> None:
    """Marks a certificate whose values are out of tolerance, and withdraws the standard for its newest."""
    standard = certificate.standard
    if by_values and not certificate.out_of_tolerance and is_out_of_tolerance(certificate):
        values, reason = {"out_of_tolerance": True}, _("By its values.")
        trail.save(actor, certificate, values, list(values), reason=reason, under=standard)
    # An old certificate that is only now entered says nothing of the standard today.
    is_newest = standard.standard_certificates.filter(is_void=False).first() == certificate
    was_used = previous(certificate) or certificate.source_run_id
    if certificate.out_of_tolerance and not was_out and is_newest and was_used and not standard.withdrawn_on:
        cause = _("Out of tolerance on certificate %s.") % certificate
        trail.save(
            actor, standard, {"withdrawn_on": certificate.calibrated_on}, ["withdrawn_on"], reason=cause
        )


def _store_scan(scan: bytes) -> StoredFile:
    for start, content_type in _SCAN_TYPES.items():
        if scan.startswith(start):
            return StoredFile.keep(scan, content_type)
    if is_dcc(scan):
        return StoredFile.keep(scan, "application/xml")
    raise ValidationError({"scan": _("A scan is a PDF, a PNG or a JPEG file, or a DCC.")})
