"""Audit entries from which personal data were erased.

Such an entry keeps the hash with which it was chained, so the chain and its noted ends stay as they were.
The erasure is an entry of the same chain, and gives the hash that the rewritten entry must now have.
"""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from calibration.models import AuditEntry

MARK = "[erased]"
# Entries on runs, certificates and all else are technical records (ISO/IEC 17025, 7.5), and never rewritten.
ERASABLE = ("user", "customer", "instrument", "instrumentimport")


def listed(entry: AuditEntry, digest: str) -> dict[str, str]:
    """Gives the line of an erasure that names one rewritten entry."""
    return {
        "field": _("New hash of audit entry %d") % entry.pk,
        "old": "",
        "new": digest,
        "entry": str(entry.pk),
    }


def digests() -> dict[int, str]:
    """Gives the newest hash of each rewritten entry. An erasure speaks only for entries before itself."""
    erasures = AuditEntry.objects.filter(action=AuditEntry.Action.ERASED, subject_type="customer")
    return {
        int(line["entry"]): str(line.get("new"))
        for pk, lines in erasures.order_by("pk").values_list("pk", "changes")
        for line in (lines if isinstance(lines, list) else ())
        if isinstance(line, dict) and str(line.get("entry")).isdecimal() and int(line["entry"]) < pk
    }


def expected_digest(entry: AuditEntry, erased: Mapping[int, str]) -> str:
    """Gives the hash that the entry must have. None fits one that is named by an erasure, and shows none."""
    if entry.pk not in erased:
        return entry.digest
    is_marked = MARK in str([entry.actor_name, entry.subject, entry.reason, entry.changes])
    return erased[entry.pk] if is_marked and entry.subject_type in ERASABLE else ""
