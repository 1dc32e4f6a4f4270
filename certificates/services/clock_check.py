"""Whether the server's clock agrees with the lab's records, in words for the manager.

labweb asks no time server. The records show that the clock has jumped, but not which of its times was right.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db import connection
from django.db.models import F, Max, OuterRef, Q, Subquery
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import AuditEntry, Heartbeat, Lab
from certificates.models import Certificate
from certificates.services.health_words import Health

# How long a jump is shown for.
_SHOWN_FOR = timedelta(days=7)
# No lab at work records nothing for this long.
_LONG_SILENCE = timedelta(days=180)
_MOST_NAMED = 10
# A new time zone can move the date by this much.
_OTHER_ZONE = timedelta(days=1)


def checks(lab: Lab) -> list[Health]:
    now = clock.now()
    shown = _("It says %(time)s (%(zone)s).") % {"time": _format(now, lab), "zone": lab.time_zone}
    faults = [
        *_against_records(now, lab),
        *_against_database(lab),
        *_against_certificates(lab),
        *_out_of_order(),
    ]
    tone = "bad" if any(tone == "bad" for tone, _words in faults) else "caution" if faults else "good"
    return [Health(_("Clock"), tone, " ".join([shown, *(words for _tone, words in faults)]))]


def _against_records(now: datetime, lab: Lab) -> Iterator[tuple[str, str]]:
    ahead = Q(at__gt=now + clock.SLACK)
    found = AuditEntry.objects.aggregate(
        latest=Max("at"),
        last_ahead=Max("pk", filter=ahead),
        earlier=Max("at", filter=Q(at__lt=now - _SHOWN_FOR)),
    )
    if found["last_ahead"]:
        following = AuditEntry.objects.filter(pk__gt=found["last_ahead"]).last()
        if not following or now - following.at < _SHOWN_FOR:
            message = _(
                "The audit trail has entries dated up to %s, so the clock is behind, or has been ahead. If "
                "it is wrong now, have it put right. If it is right, work can go on."
            )
            yield "caution" if following else "bad", message % _format(found["latest"], lab)
    elif found["earlier"] and now - found["earlier"] > _LONG_SILENCE:
        message = _(
            "Nothing was recorded for more than half a year after %s. Unless labweb was out of use, the "
            "clock has jumped ahead. Have it put right before any certificate is issued."
        )
        yield "caution", message % _format(found["earlier"], lab)


def differing_time() -> datetime | None:
    """Gives the database server's time if it is not this machine's. SQLite has no clock of its own."""
    if connection.vendor == "sqlite":
        return None
    theirs: datetime | None = Lab.objects.annotate(time=Now()).values_list("time", flat=True).first()
    return theirs if theirs and abs(theirs - clock.now()) > clock.SLACK else None


def _against_database(lab: Lab) -> Iterator[tuple[str, str]]:
    if theirs := differing_time():
        message = _("The database server's clock says %s. Have the wrong one put right.")
        yield "bad", message % _format(theirs, lab)
    elif beat := Heartbeat.objects.filter(details__clock_is_off=True).first():
        message = _("The clock of %s, where a worker or beat runs, says another time. Have it put right.")
        yield "bad", message % beat.details["host"]


def _out_of_order() -> Iterator[tuple[str, str]]:
    current = Certificate.objects.filter(status=Certificate.Status.CURRENT)
    before = current.filter(serial=OuterRef("serial") - 1)
    found = current.annotate(
        earlier=Subquery(before.values("number")), its_day=Subquery(before.values("issued_on"))
    ).filter(its_day__gt=F("issued_on") + _OTHER_ZONE)
    if pairs := found.order_by("serial").values_list("number", "earlier")[:_MOST_NAMED]:
        message = _(
            "A certificate bears an earlier date than the one that was issued before it: %s. Replace the one "
            "that a wrong clock has dated, and any others of that day."
        )
        named = (_("%(later)s after %(earlier)s") % {"later": one, "earlier": other} for one, other in pairs)
        yield "caution", message % ", ".join(named)


def _against_certificates(lab: Lab) -> Iterator[tuple[str, str]]:
    early = Certificate.objects.filter(status=Certificate.Status.CURRENT, issued_on__gt=lab.today())
    if numbers := list(early.order_by("serial").values_list("number", flat=True)[: _MOST_NAMED + 1]):
        named = ", ".join(numbers[:_MOST_NAMED]) + " …" * (len(numbers) > _MOST_NAMED)
        message = _(
            "These certificates bear a date of issue that has not come yet: %s. If the clock is right now, "
            "replace them, and check their dates of calibration."
        )
        yield "caution", message % named


def _format(moment: datetime, lab: Lab) -> str:
    return f"{moment.astimezone(lab.zone):%Y-%m-%d %H:%M}"
