"""The hash of all that was settled when a certificate was issued. The audit trail keeps it."""

from typing import Any

from django.db.models import Q

from calibration.audit.hash_chain import digest_of
from calibration.models import AuditEntry, Cell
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
    """Hashes the certificate's rows as they are stored now, but for what merging has moved since."""
    columns = [*_OF_CERTIFICATE, *(f"run__{name}" for name in _OF_RUN)]
    row = Certificate.objects.values_list(*columns).get(pk=certificate.pk)
    cells = Cell.objects.filter(point__run=certificate.run_id).order_by("pk")
    return digest_of(
        [
            _before_merges(certificate, dict(zip(columns, row, strict=True))),
            list(
                cells.values_list(
                    "point__position", "point__nominal", "stage", "column", "text", "unit", "typed_by"
                )
            ),
            list(certificate.run.frozen_results.order_by("pk").values_list("stage", "calculation", "result")),
            list(certificate.run.standard_usages.order_by("pk").values_list("certificate")),
        ]
    )


def _before_merges(certificate: Certificate, row: dict[str, Any]) -> list[Any]:
    """Puts back the ids that the audit trail says were moved. A merge thus hides no alteration."""
    entries = AuditEntry.objects.filter(
        Q(subject_type="certificate", subject_id=certificate.pk)
        | Q(subject_type="run", subject_id=certificate.run_id),
        action__in=[AuditEntry.Action.ISSUED, AuditEntry.Action.MERGED],
    ).order_by("-pk")
    before = dict(row)
    for entry in entries:
        if entry.action == AuditEntry.Action.ISSUED:
            return list(before.values())
        for change in entry.changes:
            column = f"{'run__' * (entry.subject_type == 'run')}{change['column']}"
            if column in before:
                is_as_moved = str(before[column]) == change["new_id"]
                before[column] = int(change["old_id"]) if is_as_moved else "altered"
    return list(row.values())
