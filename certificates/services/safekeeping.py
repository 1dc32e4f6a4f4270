"""Whether the lab's records are safe, in words for the manager: the disk, the backups and the record keys."""

import tempfile
from collections.abc import Iterator, Mapping
from datetime import timedelta

from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import disk, keys
from calibration.accounts.services import two_factor
from calibration.audit import keyed_hashes
from calibration.models import Heartbeat
from certificates.services.health_words import Health, age

# The names of heartbeats.
BACKUP, DAILY_BACKUP, BACKUP_FAILURE = "backup", "daily-backup", "backup-failure"
_BACKUP_AGE = timedelta(days=2)
_LITTLE_ROOM = 200_000_000


def alarm() -> str:
    """Gives what a manager must hear of on the first page, if anything."""
    if disk.is_full():
        return _("The server's disk is full, so nothing can be saved. See what to do.")
    if settings.BACKUP_DIR and Heartbeat.objects.filter(pk=BACKUP_FAILURE).exists():
        return _("The daily backup has failed. See why.")
    if keyed_hashes.missing_keys():
        return _("The lab's records were written with more than one secret key. See what to do.")
    return ""


def room(*, is_full: bool) -> Health:
    folder = disk.database_folder()
    if is_full:
        where = _("The disk of %s is full.") % folder if folder else _("The database server's disk is full.")
        outcome = _(
            "Nothing can be saved, and nobody can sign in. Readings wait in the browser where they were "
            "typed. Make room: work then goes on by itself, and nothing needs a restart."
        )
        return Health(_("Disk"), "bad", f"{where} {outcome}")
    free = disk.free_bytes(folder or settings.DATA_DIR)
    values = {"free": filesizeformat(free), "folder": folder or settings.DATA_DIR}
    words = _("%(free)s are free in %(folder)s.") % values
    if not folder:
        words += " " + _("labweb cannot see how much room the database server has.")
    if was_full := disk.was_full_lately():
        message = _("A moment ago, the database's disk or that of the temporary folder %s was full.")
        words += " " + message % tempfile.gettempdir()
    return Health(_("Disk"), "caution" if was_full or free < _LITTLE_ROOM else "good", words)


def backup(beats: Mapping[str, Heartbeat]) -> Health:
    made = [beats[name] for name in (DAILY_BACKUP, BACKUP) if name in beats]
    last = max(made, key=lambda beat: beat.at, default=None)
    sentences = [_("The last was made %s ago.") % age(last.at) if last else _("None has been made.")]
    tone = "good" if last and timezone.now() - last.at <= _BACKUP_AGE else "caution"
    if daily := beats.get(DAILY_BACKUP):
        values = {**daily.details, "size": filesizeformat(daily.details["bytes"]), "age": age(daily.at)}
        check = _(
            "Checked %(age)s ago by a trial restore, which gave every record back: %(file)s (%(size)s)."
        )
        sentences.append(check % values)
    if not settings.BACKUP_DIR:
        if tone != "good":
            sentences.append(_("Set LABWEB_BACKUP_DIR on the server, and one is made every day."))
    elif failure := beats.get(BACKUP_FAILURE):
        values = {"age": age(failure.at), "cause": failure.details["cause"]}
        words = _("The daily backup failed %(age)s ago, and is tried again by itself. %(cause)s") % values
        tone, sentences = "bad", [words, *sentences]
    elif not daily:
        sentences.append(
            _("Daily copies go to %s, and the next is made within minutes.") % settings.BACKUP_DIR
        )
    return Health(_("Backup"), tone, " ".join(sentences))


def record_keys(workers: list[Heartbeat]) -> Iterator[Health]:
    own = keys.own().name
    hosts = {worker.details["host"] for worker in workers if worker.details.get("record_key", own) != own}
    if hosts:
        words = _(
            "The workers on %s have another secret key than this web server. Give all of them the same "
            "LABWEB_SECRET_KEY, and keep the other one for the command “record_keys”."
        )
        yield Health(_("Secret key"), "bad", words % ", ".join(sorted(hosts)))
    if keyed_hashes.missing_keys():
        words = _(
            "Part of the audit trail was written with another secret key, and cannot be fully checked. "
            "Work goes on. Run the command “record_keys” on the server: it says what to do."
        )
        yield Health(_("Audit trail"), "bad", words)
    if users := two_factor.unreadable():
        words = _(
            "Since the secret key changed, the app's codes of these users cannot be checked: %s. Their "
            "recovery codes still work. Run the command “record_keys”, or reset their two-factor sign-in."
        )
        yield Health(_("Two-factor sign-in"), "bad", words % ", ".join(user.username for user in users))
