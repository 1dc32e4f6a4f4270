"""The hash chain over the audit trail.

An entry gets its own hash as it is written. The sweep links it to the chain some seconds later, so that
people who type readings need not queue for the chain's end. Each entry and each link also gets a keyed hash
of its hash, which someone who has only the database cannot make. `keyed_hashes` checks those.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime
from hashlib import sha256
from operator import attrgetter
from typing import Any

from django.db import IntegrityError
from django.utils.translation import gettext as _

from calibration import keys
from calibration.audit import erased_entries
from calibration.background import jobs, turns
from calibration.models import AuditEntry, AuditLink, Heartbeat

HEAD = "audit-chain"
# The start of the name of a heartbeat, one for each key that the chain has met.
KEY_IN_USE = "audit-key:"
_BATCH = 1000
_hashed = attrgetter(
    "at",
    "actor_id",
    "actor_name",
    "action",
    "subject_type",
    "subject_id",
    "subject",
    "changes",
    "reason",
)
_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode


def digest_of(value: Any) -> str:
    return sha256(_canonical(_normalise(value)).encode()).hexdigest()


def _normalise(value: Any) -> Any:
    """Evens out the databases: PostgreSQL gives 1e16 back as an integer, and −0.0 as 0.0."""
    if isinstance(value, dict):
        for part in value.values():
            if type(part) is not str:
                return {key: _normalise(part) for key, part in value.items()}
        return value
    if isinstance(value, list | tuple):
        return [part if type(part) is str else _normalise(part) for part in value]
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) + 0.0
    return value


def entry_digest(entry: AuditEntry) -> str:
    return digest_of(_hashed(entry))


def sign(entry: AuditEntry, key: keys.RecordKey | None = None) -> None:
    entry.digest = entry_digest(entry)
    entry.mac = (key or keys.own()).sign("entry", entry.digest)


def head() -> AuditLink | None:
    return AuditLink.objects.order_by("-position").first()


def extend() -> None:
    """Links the entries that are new. Of two that try at once, one gives way."""
    with suppress(IntegrityError):
        while _link_some() == _BATCH:
            jobs.give_way()


@turns.turn()
def _link_some() -> int:
    last = head()
    position, digest = (last.position, last.digest) if last else (0, "")
    noted = Heartbeat.objects.filter(name=HEAD).first()
    if noted and noted.details["position"] > position:
        # The chain's end has been cut off. Going on from there would hide that.
        return 0
    links, key = [], keys.own()
    in_use = {key.name}
    waiting = AuditEntry.objects.filter(is_linked=False).order_by("pk")
    for pk, own, mac in waiting.values_list("pk", "digest", "mac")[:_BATCH]:
        position, digest = position + 1, link_digest(digest, pk, own)
        links.append(AuditLink(position=position, entry_id=pk, digest=digest, mac=key.sign("link", digest)))
        in_use.add(keys.name_in(mac)[:8])
    if links:
        AuditLink.objects.bulk_create(links)
        AuditEntry.mark_linked([link.entry_id for link in links])
        Heartbeat.note(HEAD, {"position": position, "digest": digest})
        for name in sorted(in_use - {""}):
            Heartbeat.note(KEY_IN_USE + name)
    return len(links)


def link_digest(previous: str, entry_id: int, entry_digest: str) -> str:
    return sha256(f"{previous}:{entry_id}:{entry_digest}".encode()).hexdigest()


def faults() -> Iterator[str]:
    noted = Heartbeat.objects.filter(name=HEAD).first()
    erased = erased_entries.digests()
    for entry in AuditEntry.objects.order_by("pk").iterator(2000):
        if entry_digest(entry) != erased_entries.expected_digest(entry, erased):
            yield _("Audit entry %(id)d (%(entry)s) has been altered.") % {"id": entry.pk, "entry": entry}
    reached, previous = 0, ""
    links = AuditLink.objects.order_by("position").values_list("position", "digest", "entry", "entry__digest")
    for position, digest, entry_id, own in links.iterator(2000):
        if position != reached + 1:
            yield _("The audit trail lacks entries after its link %d.") % reached
        elif digest != link_digest(previous, entry_id, own):
            yield _("The audit trail's chain is broken at entry %d.") % entry_id
        reached, previous = position, digest
    if noted and not AuditLink.objects.filter(**noted.details).exists():
        yield _("The audit trail no longer reaches its link %d as it did.") % noted.details["position"]
    for pk in AuditEntry.objects.filter(is_linked=True, link=None).values_list("pk", flat=True)[:100]:
        yield _("Audit entry %d has been taken out of the chain.") % pk
