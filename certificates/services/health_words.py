"""One line of the status page."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.timesince import timesince
from django.utils.translation import gettext as _


@dataclass(frozen=True)
class Health:
    subject: str
    # "good", "caution" or "bad".
    tone: str
    words: str


def age(moment: datetime) -> str:
    return _("under a minute") if timezone.now() - moment < timedelta(minutes=1) else timesince(moment)
