"""Sealing a PDF, and what becomes of one whose seal or time stamp cannot be had.

Nothing is left off unless a manager says so. The PDF waits, and is made as soon as the cause is gone.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.background.outages import OutsideServer
from calibration.guards import Conflict, require_manager, require_reason
from calibration.models import Job, Lab, User
from certificates import seal
from certificates.models import Certificate, SealHold
from certificates.signing_keys import Key, SealError

if TYPE_CHECKING:
    from certificates.time_stamps import Server

TIME_STAMP_SERVER = OutsideServer("time-stamp")
_ASK_AGAIN_AFTER = timedelta(minutes=1)
Lack = SealHold.Lack


class _NoTimeStamp(Exception):
    pass


@dataclass(frozen=True)
class Sealed:
    content: bytes
    sealed_by: str = ""
    time_stamped_by: str = ""
    time_stamped_at: datetime | None = None


def sealed(certificate: Certificate, draw: Callable[[], bytes]) -> Sealed:
    """Seals what `draw` gives. Nothing is drawn while the key or the server is known to be at fault."""
    waived = SealHold.objects.filter(certificate=certificate, is_waived=True).first()
    try:
        key = seal.load_key(required=Lab.current().seals)
    except SealError:
        if not (waived and waived.lack == Lack.SEAL):
            raise
        key = None
    if not key:
        return Sealed(draw())
    if settings.TIME_STAMP_URL:
        draw = cache(draw)
        try:
            return _time_stamped(draw, key)
        except _NoTimeStamp:
            if not waived:
                raise
    return Sealed(seal.sign(draw(), key), key.name)


@cache
def _server(url: str) -> "Server":
    """Keeps the client, as a new one spends a stamp on learning their size, and stamps may be paid for."""
    from certificates.time_stamps import Server

    return Server(url)


def _time_stamped(draw: Callable[[], bytes], key: Key) -> Sealed:
    from certificates.time_stamps import TimeStampError

    if cause := TIME_STAMP_SERVER.recent_hang():
        raise _NoTimeStamp(cause)
    server = _server(settings.TIME_STAMP_URL)
    try:
        if "fault" in TIME_STAMP_SERVER.last():
            server.try_out()
        content = seal.sign(draw(), key, server)
    except Exception as error:
        # The size that it has learnt may be the cause.
        _server.cache_clear()
        if not isinstance(error, TimeStampError):
            raise
        TIME_STAMP_SERVER.note_fault(str(error), is_slow=error.is_slow)
        raise _NoTimeStamp(str(error)) from None
    stamp = server.last
    TIME_STAMP_SERVER.note_success(authority=stamp.authority, until=stamp.valid_until.date().isoformat())
    return Sealed(content, key.name, stamp.authority, stamp.at)


def holding(render: Callable[[jobs.Claim], None]) -> Callable[[jobs.Claim], None]:
    """Wraps the making of a PDF, so that one that lacks its seal or its time stamp is held."""

    def work(claim: jobs.Claim) -> None:
        def hold(lack: str) -> None:
            certificate = Certificate.objects.only("pk").get(render=claim.job_id)
            # Leave to go without a time stamp is no leave to go without the seal.
            SealHold.objects.filter(certificate=certificate).exclude(lack=lack).delete()
            SealHold.objects.get_or_create(certificate=certificate, lack=lack)

        own = SealHold.objects.filter(certificate__render=claim.job_id)
        try:
            render(claim)
        except _NoTimeStamp as error:
            with transaction.atomic():
                claim.postpone(_ASK_AGAIN_AFTER, str(error))
                hold(Lack.TIME_STAMP)
        except SealError:
            hold(Lack.SEAL)
            raise
        except Exception:
            own.filter(is_waived=False).delete()
            raise
        else:
            own.delete()

    return work


def holds() -> QuerySet[SealHold]:
    """Selects the PDFs that wait for a key, a time stamp or a manager."""
    return SealHold.objects.filter(is_waived=False, certificate__pdf=None)


def resume() -> None:
    """Queues the PDFs that have waited for a key, once there is a good one."""
    failed = holds().filter(lack=Lack.SEAL, certificate__render__state=Job.State.FAILED)
    if not failed.exists():
        return
    with suppress(SealError):
        seal.load_key(required=Lab.current().seals)
        for job in Job.objects.filter(pk__in=failed.values("certificate__render")):
            with transaction.atomic():
                if jobs.queue_again(job, only_failed=True):
                    failed.model.objects.filter(certificate__render=job).delete()


@transaction.atomic
def waive(*, actor: User, certificate: Certificate, lack: str, reason: str, with_others: bool = False) -> int:
    """Lets a PDF be made without what it lacks, and the others that lack the same. Gives their count."""
    require_manager(actor)
    reason = require_reason(reason)
    alike = holds().filter(lack=lack).select_for_update(of=["self"]).order_by("pk")
    chosen = list(alike if with_others else alike.filter(certificate=certificate))
    if certificate.pk not in (hold.pk for hold in chosen):
        raise Conflict(_("This PDF is not waiting for that. Look at the certificate's page again."))
    for hold in chosen:
        hold.is_waived = True
        hold.save()
        change = trail.change(hold.get_lack_display(), _("Required"), _("May be left off"))
        trail.record(actor, trail.Action.DECIDED, hold.certificate, [change], reason)
        jobs.try_now(hold.certificate.render)
    return len(chosen)
