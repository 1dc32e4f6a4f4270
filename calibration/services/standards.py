"""The lab's standards and their certificates. These enter every result, so managers keep them."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.models import Instrument, Lab, StandardCertificate, User
from calibration.services import audit, instruments, recall
from calibration.services.guards import lock_lab, locked, require_manager, written

STANDARD_FIELDS = (*instruments.SHARED_FIELDS, "thermal_coefficient", "withdrawn_on")
CERTIFICATE_FIELDS = (
    "number",
    "issuer",
    "traceability",
    "calibrated_on",
    "valid_until",
    "uncertainty_percent",
    "uncertainty_absolute",
    "uncertainty_minimum",
    "coverage_factor",
)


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
    unit = locked(standard).unit
    standard = instruments.update(actor, lab, standard, values, STANDARD_FIELDS, reason)
    if standard.unit != unit and standard.standard_certificates.exists() and not reason.strip():
        message = _(
            "The figures of its certificates will be read in the new unit, unconverted. Say why that is "
            "right."
        )
        raise ValidationError({"reason": message})
    return standard


@transaction.atomic
def add_certificate(*, actor: User, standard: Instrument, values: Mapping[str, Any]) -> StandardCertificate:
    require_manager(actor)
    if not standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    return _save(actor, lock_lab(), StandardCertificate(standard=standard), values, "")


@transaction.atomic
def correct_certificate(
    *, actor: User, certificate: StandardCertificate, values: Mapping[str, Any], reason: str
) -> StandardCertificate:
    require_manager(actor)
    lab = lock_lab()
    return _save(actor, lab, locked(certificate), values, written(reason))


def _save(
    actor: User, lab: Lab, certificate: StandardCertificate, values: Mapping[str, Any], reason: str
) -> StandardCertificate:
    audit.save(actor, certificate, values, CERTIFICATE_FIELDS, reason=reason, under=certificate.standard)
    if certificate.calibrated_on > lab.today():
        raise ValidationError({"calibrated_on": _("This day has not come yet.")})
    recall.refresh(actor, lab, certificate.standard, _("Certificate %s") % certificate)
    return certificate
