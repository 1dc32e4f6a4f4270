"""Whether the audit trail was written by someone who has the lab's record keys.

A changeover is a keyed entry that accepts the chain as it stands, up to one link. The upgrade from
release 0.1.0 writes one, and so does giving up a lost key. All that follows that link must be keyed.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from django.db import transaction
from django.db.models import F, Max, Min
from django.utils.translation import gettext as _

from calibration import keys
from calibration.audit import hash_chain, trail
from calibration.guards import Conflict
from calibration.models import AuditEntry, AuditLink, Heartbeat

CHANGEOVER = "changeover"
# One forged entry leaves every later link without its keyed hash.
_MOST_NAMED = 20


def last_changeover() -> AuditEntry | None:
    """Gives the last one whose link is still there. Its own keyed hash is checked like any later entry's."""
    for entry in AuditEntry.objects.filter(subject_type=CHANGEOVER).order_by("-subject_id"):
        digest = AuditLink.objects.filter(pk=entry.subject_id).values_list("digest", flat=True).first()
        if digest and entry.changes == _accepting(digest):
            return entry
    return None


def count() -> int:
    return AuditEntry.objects.exclude(mac="").count()


def faults() -> Iterator[str]:
    changeover, ring = last_changeover(), keys.known()
    missing: Counter[str] = Counter()
    wrong = 0
    for purpose, entry_id, position, digest, mac in _hashes():
        if key := ring.get(keys.name_in(mac)):
            if key.has_signed(purpose, digest, mac):
                continue
        elif changeover and position and position <= changeover.subject_id and entry_id != changeover.pk:
            continue
        elif name := keys.name_in(mac):
            missing[name] += 1
            continue
        if (wrong := wrong + 1) <= _MOST_NAMED:
            yield _describe(purpose, entry_id, mac)
    if wrong > _MOST_NAMED:
        yield _("%d more keyed hashes are wrong or missing.") % (wrong - _MOST_NAMED)
    # A keyed hash covers the time to the microsecond, and not the id, which an entry gets only afterwards.
    keyed = AuditEntry.objects.exclude(mac="").order_by().values("mac")
    for copy in keyed.annotate(first=Min("pk"), last=Max("pk")).filter(last__gt=F("first"))[:_MOST_NAMED]:
        yield _("Audit entry %(last)d is a copy of entry %(first)d.") % copy
    for name, number in missing.most_common(_MOST_NAMED):
        message = _(
            "%(count)d hashes cannot be checked without the record key %(name)s. They were made with another "
            "secret key, or forged. The command “record_keys” says what to do."
        )
        yield message % {"count": number, "name": name}


def missing_keys() -> list[str]:
    """Names the keys that the chain has met and this process lacks. It is quick, and `faults` is thorough."""
    noted = Heartbeat.objects.filter(pk__startswith=hash_chain.KEY_IN_USE).values_list("pk", flat=True)
    names = {name.removeprefix(hash_chain.KEY_IN_USE) for name in noted}
    if (newest := AuditEntry.objects.first()) and newest.mac:
        names.add(keys.name_in(newest.mac))
    return sorted(names - keys.known().keys())


def every_missing_key() -> list[str]:
    changeover = last_changeover()
    accepted = changeover.subject_id if changeover else 0
    names = {keys.name_in(mac) for _p, _id, place, _digest, mac in _hashes() if not place or place > accepted}
    return sorted(names - {""} - keys.known().keys())


def give_up_missing_keys() -> list[str]:
    """Accepts the chain as it stands, and records that. From here on, this process's key protects it."""
    if not (names := every_missing_key()):
        raise Conflict(_("The audit trail lacks no record key."))
    hash_chain.extend()
    with transaction.atomic():
        if not (last := hash_chain.head()) or AuditEntry.objects.filter(is_linked=True, link=None).exists():
            raise Conflict(_("The audit trail's chain has been cut, so it cannot be accepted."))
        entry = AuditEntry(
            actor_name="labweb",
            action=AuditEntry.Action.CHANGED,
            subject_type=CHANGEOVER,
            subject_id=last.position,
            subject=_("Audit trail"),
            changes=_accepting(last.digest),
            reason=_("Lost record keys were given up, on the server: %s.") % ", ".join(names),
        )
        trail.write([entry])
        Heartbeat.objects.filter(pk__in=[hash_chain.KEY_IN_USE + name for name in names]).delete()
    return names


def _accepting(digest: str) -> list[trail.Change]:
    # Not translated: it is compared with what was stored.
    return [{"field": "Accepted up to the link", "old": "", "new": digest}]


def _hashes() -> Iterator[tuple[str, int, int | None, str, str]]:
    """Gives each entry and each link: which it is, the entry's id, its place in the chain and both hashes."""
    entries = AuditEntry.objects.order_by("pk").values_list("pk", "link__position", "digest", "mac")
    links = AuditLink.objects.order_by("position").values_list("entry", "position", "digest", "mac")
    return chain(
        (("entry", *row) for row in entries.iterator(2000)), (("link", *row) for row in links.iterator(2000))
    )


def _describe(purpose: str, entry_id: int, mac: str) -> str:
    if purpose == "link":
        return _("The link of audit entry %d was not made with the lab's key.") % entry_id
    if mac:
        return _("Audit entry %d does not fit its keyed hash.") % entry_id
    return _("Audit entry %d has no keyed hash, although it comes after the changeover to keys.") % entry_id
