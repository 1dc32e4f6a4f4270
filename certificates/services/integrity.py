"""Whether the stored records are still those that were made."""

import math
from collections.abc import Callable, Iterator
from hashlib import sha256
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.audit import hash_chain, keyed_hashes
from calibration.models import AuditEntry, FrozenResult, Run, StoredFile
from certificates.models import Certificate, Pdf
from certificates.services import fingerprints

Action = AuditEntry.Action
# Other libraries may differ in a float's last bits. Stated figures are text, and exact.
_CLOSE = 1e-9
_WORDING = frozenset({"message", "label", "software", "wording", "parameters", "phrase"})


def checks() -> list[tuple[str, Callable[[], int], Callable[[], Iterator[str]]]]:
    """Lists the checks: what each looks at, a function that counts those, and one that finds faults."""
    return [
        (_("Stored files"), StoredFile.objects.count, _files),
        (_("Certificates, with their PDFs and readings"), Certificate.objects.count, _certificates),
        (_("Numbers"), Certificate.objects.count, _numbers),
        (_("Frozen calculations"), FrozenResult.objects.count, _calculations),
        (_("Audit entries"), AuditEntry.objects.count, hash_chain.faults),
        (_("Keyed hashes"), keyed_hashes.count, keyed_hashes.faults),
    ]


def _files() -> Iterator[str]:
    for file in StoredFile.objects.iterator(10):
        if sha256(file.content).hexdigest() != file.sha256:
            yield _("The stored file %s has been altered.") % file


def _certificates() -> Iterator[str]:
    for pk in list(Certificate.objects.order_by("serial").values_list("pk", flat=True)):
        # Looked at twice, as a lab at work may have changed it between two of the reads.
        if list(_faults_of(pk)):
            yield from _faults_of(pk)


def _faults_of(pk: int) -> Iterator[str]:
    certificate = Certificate.objects.select_related("run", "render").defer("contents").get(pk=pk)
    entries = AuditEntry.objects.filter(subject_type="certificate", subject_id=pk).order_by("pk")
    noted = {entry.action: [change["new"] for change in entry.changes] for entry in entries}
    if fingerprints.of_issue(certificate) not in noted.get(Action.ISSUED, ()):
        message = _(
            "Certificate %s, its run, its readings or its results have been altered since it was issued."
        )
        yield message % certificate
    status = next((action for action in (Action.REPLACED, Action.WITHDRAWN) if action in noted), "current")
    reason = next((entry.reason for entry in entries if entry.action == status), "")
    stored = certificate.status, certificate.end_reason, certificate.run.in_force
    if stored != (status, reason, status == "current"):
        yield _("The status of certificate %s is not the one in the audit trail.") % certificate
    if pdf := Pdf.objects.filter(pk=pk).first():
        digests = [sha256(pdf.content).hexdigest(), sha256(pdf.dcc).hexdigest(), pdf.sealed_by]
        digests += [pdf.time_stamp] if pdf.time_stamp else []
        if digests != noted.get(Action.RENDERED) or pdf.sha256 != digests[0]:
            yield _("The PDF or the DCC of certificate %s has been altered.") % certificate
    elif Action.RENDERED in noted or certificate.has_pdf:
        yield _("The PDF of certificate %s is missing.") % certificate


def _numbers() -> Iterator[str]:
    last, last_ordinal, last_year = 0, 0, 0
    highest: dict[int, int] = {}
    rows = Certificate.objects.order_by("serial").values_list(
        "serial", "ordinal", "issued_on__year", "number"
    )
    for serial, ordinal, year, number in rows.iterator():
        follows = ordinal in (last_ordinal + 1, highest.get(year, 0) + 1)
        if serial != last + 1 or not (follows or (ordinal == 1 and year > last_year)):
            yield _("There is a gap in the numbers before %s.") % number
        last, last_ordinal, last_year = serial, ordinal, year
        highest[year] = max(ordinal, highest.get(year, 0))
    issued = AuditEntry.objects.filter(action=Action.ISSUED, subject_type="certificate")
    for entry in issued.exclude(subject_id__in=Certificate.objects.values("pk")):
        yield _("Certificate %s was issued, and is missing.") % entry.subject
    for run in Run.objects.filter(Q(status=Run.Status.APPROVED) | Q(in_force=True), certificate=None):
        yield _("%s is approved, and has no certificate.") % run


def _calculations() -> Iterator[str]:
    for frozen in FrozenResult.objects.order_by("pk").iterator(50):
        try:
            place = next(_differences(frozen.result, metrology.evaluate(frozen.calculation), "result"), "")
        except metrology.Refusal as refusal:
            place = str(refusal)
        if place:
            message = _("%(run)s no longer computes to its frozen result: %(place)s")
            yield message % {"run": frozen, "place": place}


def _differences(stored: Any, computed: Any, path: str) -> Iterator[str]:
    """Lists where two results differ. A later release may add to a result, and word its messages anew."""
    if isinstance(stored, dict) and isinstance(computed, dict):
        for key in sorted(stored.keys() - _WORDING):
            yield from _differences(stored[key], computed.get(key), f"{path}.{key}")
    elif isinstance(stored, list) and isinstance(computed, list) and len(stored) == len(computed):
        for index, pair in enumerate(zip(stored, computed, strict=True)):
            yield from _differences(*pair, f"{path}.{index}")
    elif not _agree(stored, computed):
        yield f"{path}: {str(stored)[:60]} ≠ {str(computed)[:60]}"


def _agree(stored: Any, computed: Any) -> bool:
    if isinstance(stored, int | float) and isinstance(computed, int | float):
        return math.isclose(stored, computed, rel_tol=_CLOSE)
    return bool(stored == computed)
