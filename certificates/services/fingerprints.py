"""The hash of all that was settled when a certificate was issued. The audit trail keeps it."""

from calibration.audit.hash_chain import digest_of
from calibration.models import Cell
from certificates.models import Certificate

# Stored hashes rest on these lists, so a field that is added later stays out of them.
_OF_CERTIFICATE = (
    *("serial", "ordinal", "number", "run", "issued_on", "issued_by", "token", "replaces", "contents"),
    *("customer", "item", "serial_number", "tag"),
)
_OF_RUN = (
    *("instrument", "status", "method", "procedure", "standard", "readout", "order_number", "course"),
    *("received_on", "calibrated_on", "intermediate_check", "verdict", "approved_by", "replaces", "shifts"),
    *("temperature", "temperature_half_width", "air_pressure", "humidity", "remarks", "warning_reasons"),
)


def of_issue(certificate: Certificate) -> str:
    """Hashes the certificate's rows as they are stored now."""
    run, rows = certificate.run_id, Certificate.objects.filter(pk=certificate.pk)
    cells = Cell.objects.filter(point__run=run).order_by("pk")
    return digest_of(
        [
            rows.values_list(*_OF_CERTIFICATE, *(f"run__{name}" for name in _OF_RUN)).get(),
            list(
                cells.values_list(
                    "point__position", "point__nominal", "stage", "column", "text", "unit", "typed_by"
                )
            ),
            list(certificate.run.frozen_results.order_by("pk").values_list("stage", "calculation", "result")),
            list(certificate.run.standard_usages.order_by("pk").values_list("certificate")),
        ]
    )
