"""Whether the server's clock agrees with the lab's records, in words for the manager.

labweb asks no time server. The records show that the clock has jumped, but not which of its times was right.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db import connection
from django.db.models import Max, Q
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import AuditEntry, Lab
from certificates.models import Certificate
from certificates.services.health import Health

# How long a jump is shown for.
_SHOWN_FOR = timedelta(days=7)
# No lab at work records nothing for this long.
_LONG_SILENCE = timedelta(days=180)
_MOST_NAMED = 10


def checks(lab: Lab) -> list[Health]:
    now = clock.now()
    shown = _("It says %(time)s (%(zone)s).") % {"time": _format(now, lab), "zone": lab.time_zone}
    faults = [*_against_records(now, lab), *_against_database(now, lab), *_against_certificates(lab)]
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


def _against_database(now: datetime, lab: Lab) -> Iterator[tuple[str, str]]:
    # SQLite has no clock of its own.
    if connection.vendor != "sqlite":
        theirs = Lab.objects.annotate(time=Now()).values_list("time", flat=True).get()
        if abs(theirs - now) > clock.SLACK:
            yield (
                "bad",
                _("The database server's clock says %s. Have the wrong one put right.")
                % _format(theirs, lab),
            )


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
