"""Whether the processes behind the pages are at work, in words for the manager."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

from django.conf import settings
from django.db import Error, connection
from django.db.models import Count, Min
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import disk, keys
from calibration.background import mail
from calibration.models import Heartbeat, Job, Lab
from calibration.recall.services import workload_cache
from certificates.services import safekeeping, seal_status
from certificates.services.clock_check import differing_time
from certificates.services.health_words import Health, age

_WORKER = "worker:"
_STOPPED_SHOWN = timedelta(hours=1)
_LONG_WAIT = timedelta(minutes=5)
_own_name = f"{_WORKER}{uuid4().hex[:20]}"

logger = logging.getLogger(__name__)


def start_as_worker() -> None:
    _keep_beating(_own_name, lambda: {"record_key": keys.own().name, **seal_status.key_state()})


def start_as_beat() -> None:
    _keep_beating("beat", dict)


def stop_as_worker() -> None:
    """Signs off, so that a worker that is stopped on purpose is not missed."""
    try:
        Heartbeat.objects.filter(pk=_own_name).delete()
    except Error as error:
        logger.warning("The worker could not sign off: %s", error)


def _keep_beating(name: str, details: Callable[[], dict[str, Any]]) -> None:
    """Notes heartbeats from a thread, so that a worker on a long job still counts as running."""

    def beat() -> None:
        while True:
            try:
                machine = {"host": socket.gethostname(), "clock_is_off": bool(differing_time())}
                Heartbeat.note(name, machine | details())
                long_ago = timezone.now() - _STOPPED_SHOWN
                Heartbeat.objects.filter(pk__startswith=_WORKER, at__lt=long_ago).delete()
            except Error as error:
                cause = "the disk is full" if disk.is_cause_of(error) else error
                logger.warning("No heartbeat could be noted: %s", cause)
            finally:
                connection.close()
            time.sleep(settings.LEASE_SECONDS / 8)

    threading.Thread(target=beat, daemon=True).start()


def checks(lab: Lab) -> list[Health]:
    beats = {beat.name: beat for beat in Heartbeat.objects.exclude(pk=workload_cache.HEARTBEAT)}
    workers = [beat for name, beat in beats.items() if name.startswith(_WORKER)]
    running = [worker for worker in workers if _is_fresh(worker)]
    is_full = disk.is_full(try_writing=not running)
    found = [_workers(workers, running), _beat(beats.get("beat"))]
    if running and _is_fresh(beats.get("beat")):
        found.append(_messages(beats.get("sweep")))
    if (is_full or disk.was_full_lately()) and any(check.tone != "good" for check in found):
        words = _("They could not report while the disk was full, and do so within a minute of having room.")
        found = [Health(_("Workers and beat"), "caution", words)]
    found.insert(0 if is_full else len(found), safekeeping.room(is_full=is_full))
    found += [_queue(), safekeeping.backup(beats), *safekeeping.record_keys(running)]
    return [*found, *_seal(running), *_settings(lab)]


def is_in_trouble() -> bool:
    """Tells whether background work has once been done here, and has now stopped."""
    swept = Heartbeat.objects.filter(pk="sweep").first()
    is_late = swept and timezone.now() - swept.at > timedelta(seconds=settings.LEASE_SECONDS)
    return bool(is_late) and not disk.was_full_lately()


def _is_fresh(beat: Heartbeat | None) -> bool:
    return bool(beat and timezone.now() - beat.at < timedelta(seconds=settings.LEASE_SECONDS / 2))


def _workers(workers: list[Heartbeat], running: list[Heartbeat]) -> Health:
    subject = _("Workers")
    if not running:
        words = _("No worker is running. PDFs, mail and imports wait, and nothing is lost. Start one.")
        return Health(subject, "bad", words)
    words = _("Running: %d.") % len(running)
    stopped = [
        worker for worker in workers if worker not in running and timezone.now() - worker.at < _STOPPED_SHOWN
    ]
    for worker in stopped[:5]:
        values = {"host": worker.details["host"], "age": age(worker.at)}
        words += " " + _("One on %(host)s stopped %(age)s ago.") % values
    return Health(subject, "caution" if stopped else "good", words)


def _beat(beat: Heartbeat | None) -> Health:
    subject = _("Beat, the timer")
    if _is_fresh(beat):
        return Health(subject, "good", _("It is running."))
    since = _("It stopped %s ago.") % age(beat.at) if beat else _("It has never run.")
    outcome = _("No reminders go out, and stuck work is not taken up. Start it.")
    return Health(subject, "bad", f"{since} {outcome}")


def _messages(swept: Heartbeat | None) -> Health:
    if _is_fresh(swept):
        return Health(_("Broker"), "good", _("Beat's messages reach the workers."))
    words = _(
        "Beat's messages have not reached a worker lately. The broker is down, or every worker is busy."
    )
    return Health(_("Broker"), "caution", words)


def _queue() -> Health:
    now = timezone.now()
    due = Job.objects.filter(state=Job.State.WAITING).annotate(since=Coalesce("held_until", "queued_at"))
    queue = due.filter(since__lte=now).aggregate(count=Count("pk"), oldest=Min("since"))
    if not queue["count"]:
        return Health(_("Queue"), "good", _("Nothing is waiting."))
    values = {"count": queue["count"], "age": age(queue["oldest"])}
    words = _("Jobs waiting: %(count)d. The oldest has waited %(age)s.") % values
    return Health(_("Queue"), "bad" if now - queue["oldest"] > _LONG_WAIT else "good", words)


def _seal(running: list[Heartbeat]) -> Iterator[Health]:
    return (Health(*line) for line in seal_status.lines(running))


def seal_alert() -> str:
    workers = Heartbeat.objects.filter(pk__startswith=_WORKER)
    return seal_status.alert([worker for worker in workers if _is_fresh(worker)])


def address_warning(lab: Lab) -> str:
    if lab.is_demo or urlsplit(settings.PUBLIC_URL).hostname not in ("127.0.0.1", "localhost", "::1"):
        return ""
    message = _(
        "QR codes and mail point to %s, which only this machine can open, and a certificate keeps its "
        "code for good. Set LABWEB_URL before issuing real ones."
    )
    return message % settings.PUBLIC_URL


def _settings(lab: Lab) -> Iterator[Health]:
    if words := address_warning(lab):
        yield Health(_("Address"), "caution", words)
    yield Health(_("Mail"), *mail.status())
    if not lab.country:
        words = _("Digital certificates need the lab's country. Set it in the settings.")
        yield Health(_("Country"), "caution", words)
