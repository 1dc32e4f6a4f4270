"""Rate limits. They are counted in the database, which all web processes share. docs/security.md lists them.

Count outside any transaction: one that is rolled back would take the count with it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil

from django.db import transaction
from django.db.models import F
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django_stubs_ext import StrOrPromise

from calibration import clock
from calibration.models import RateLimitCounter


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    minutes: int
    words: StrOrPromise

    def of(self, *who: object) -> "Allowance":
        # Hashed, since people type their password where the username goes.
        key = salted_hmac("labweb.rates", ascii((self.name, *who)), algorithm="sha256").hexdigest()
        return Allowance(self, key)


@dataclass(frozen=True)
class Allowance:
    limit: Limit
    key: str


class TooMany(Exception):
    def __init__(self, limit: Limit, wait: timedelta) -> None:
        self.seconds = ceil(wait.total_seconds())
        minutes = ceil(self.seconds / 60)
        advice = ngettext("Try again in %d minute.", "Try again in %d minutes.", minutes) % minutes
        super().__init__(f"{limit.words} {advice}")


_SIGN_INS = _("There have been too many failed sign-ins.")
_CODES = _("There have been too many wrong codes.")

SIGN_INS_FROM_ADDRESS = Limit("sign-in address", 200, 15, _SIGN_INS)
SIGN_INS_AS_USER_FROM_ADDRESS = Limit("sign-in user address", 10, 15, _SIGN_INS)
SIGN_INS_AS_USER = Limit("sign-in user", 100, 60, _SIGN_INS)
SIGN_INS_FROM_KNOWN_BROWSERS = Limit("sign-in known", 20, 15, _SIGN_INS)
CODES = Limit("code", 10, 15, _CODES)
CODES_IN_A_DAY = Limit("code day", 50, 24 * 60, _CODES)
CONFIRMATIONS = Limit("confirmation", 20, 15, _("There have been too many wrong passwords."))
RESETS = Limit("reset", 60, 60, _("Too many password links have been asked for or tried from your network."))
VERIFICATIONS = Limit("verify", 600, 10, _("Too many certificates have been checked from your network."))
CALCULATIONS = Limit("evaluate", 20_000, 10, _("You have asked for too many calculations."))


@transaction.atomic
def spend(*allowances: Allowance, cost: int = 1) -> list[tuple[str, datetime]]:
    """Takes from all of them or, if one is used up, from none. Gives each one's key and its period's end."""
    now, spent = clock.now(), []
    for allowance in allowances:
        limit = allowance.limit
        end = now + timedelta(minutes=limit.minutes)
        counters = RateLimitCounter.objects.select_for_update()
        counter, _is_new = counters.get_or_create(pk=allowance.key, defaults={"ends_at": end})
        # A period that ends later than a new one would was begun while the clock was ahead.
        if not (counter.count and now < counter.ends_at <= end + clock.SLACK):
            counter.count, counter.ends_at = 0, end
        if counter.count + cost > limit.most:
            raise TooMany(limit, counter.ends_at - now)
        counter.count += cost
        counter.save()
        spent.append((counter.key, counter.ends_at))
    return spent


@contextmanager
def counting_failure(*allowances: Allowance) -> Iterator[None]:
    """Counts the block if it raises. It is counted beforehand, or guesses sent together would all pass."""
    spent = spend(*allowances)
    yield
    with transaction.atomic():
        for key, end in spent:
            RateLimitCounter.objects.filter(pk=key, ends_at=end).update(count=F("count") - 1)


def sweep() -> None:
    # Rows in use are skipped: waiting for them in another order than `spend` could deadlock.
    with transaction.atomic():
        over = RateLimitCounter.objects.select_for_update(skip_locked=True).filter(ends_at__lt=clock.now())
        RateLimitCounter.objects.filter(pk__in=over.values("pk")).delete()
