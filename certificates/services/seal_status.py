"""What the status page and the first page say of the signing key and the time-stamp server."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.models import Heartbeat, Lab
from certificates import seal
from certificates.models import SealHold
from certificates.services import sealing
from certificates.signing_keys import SealError

# An issuer may take weeks to check a lab's identity.
_KEY_WARNING = timedelta(days=60)
_STATE = ("key_error", "key", "key_until", "key_doubts")

# A subject, a tone and words.
Line = tuple[str, str, str]


def key_state() -> dict[str, str]:
    """Describes this process's key. Only workers can open theirs, so they tell the pages by heartbeat."""
    try:
        key = seal.load_key(required=Lab.current().seals)
    except SealError as error:
        return {"key_error": str(error)}
    if not key:
        return {}
    return {
        "key": key.name,
        "key_until": key.valid_until.date().isoformat(),
        "key_doubts": " ".join(key.doubts),
    }


def lines(workers: list[Heartbeat]) -> Iterator[Line]:
    states = _states(workers)
    for error, name, until, doubts in states:
        if error:
            yield _("Seal"), "bad", " ".join([error, *_waiting(SealHold.Lack.SEAL)])
        elif not name:
            yield _("Seal"), "good", _("No signing key is set, so certificates are not sealed.")
        else:
            words = _("“%(name)s” is valid until %(until)s.") % {"name": name, "until": until}
            renew = _("Renew it before then, or PDFs will wait.") if _ends_soon(until) else ""
            yield (
                _("Seal"),
                "caution" if renew or doubts else "good",
                " ".join(filter(None, [words, renew, doubts])),
            )
    if any(error or name for error, name, *_rest in states):
        yield _("Time stamp"), *_time_stamp()
    elif states and settings.TIME_STAMP_URL:
        yield _("Time stamp"), "caution", _("A time stamp is part of the seal, and needs a signing key.")


def alert(workers: list[Heartbeat]) -> str:
    """Says in a sentence what a manager must see to, if anything."""
    states = _states(workers)
    if any(error for error, *_rest in states):
        return _("The signing key is refused, so new certificates wait for their PDFs. See why.")
    if sealing.holds().filter(lack=SealHold.Lack.TIME_STAMP).exists():
        return _("PDFs are waiting for the time-stamp server. See why.")
    ends = sorted(until for _error, _name, until, _doubts in states if until and _ends_soon(until))
    return (
        _("The signing key expires on %s. Renew it before then, or PDFs will wait.") % ends[0] if ends else ""
    )


def _states(workers: list[Heartbeat]) -> list[tuple[str, ...]]:
    return sorted({tuple(worker.details.get(name, "") for name in _STATE) for worker in workers})


def _ends_soon(until: str) -> bool:
    return date.fromisoformat(until) - timezone.now().date() < _KEY_WARNING


def _time_stamp() -> tuple[str, str]:
    if not settings.TIME_STAMP_URL:
        return "good", _("No time-stamp server is set, so a seal validates only until its key expires.")
    last = sealing.TIME_STAMP_SERVER.last()
    if not last:
        return "good", _("The server has not been asked yet. It stamps the next PDF.")
    if "fault" not in last:
        return "good", _(
            "The last stamp came from “%(authority)s”, whose certificate runs until %(until)s."
        ) % last
    if waiting := _waiting(SealHold.Lack.TIME_STAMP):
        return "bad", " ".join([last["fault"], *waiting])
    return "caution", f"{last['fault']} {_('It is asked again for the next PDF.')}"


def _waiting(lack: str) -> list[str]:
    held = sealing.holds().filter(lack=lack)
    if not (first := held.order_by("pk").values_list("certificate__number", flat=True).first()):
        return []
    message = _(
        "PDFs waiting: %(count)d, from %(number)s on. They are made once this is put right. On a "
        "certificate's page, a manager can go on without waiting."
    )
    return [message % {"count": held.count(), "number": first}]
