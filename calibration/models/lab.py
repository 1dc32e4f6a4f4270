import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from datetime import date
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from babel import Locale
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models import numbering
from calibration.models.fields import NOT_NEGATIVE, PLAUSIBLE_MONTHS, Bounds, NumberField, ProseField
from calibration.models.files import StoredFile
from calibration.models.languages import Language

_BETWEEN = re.compile(r"[\s;,]+")
_remembered: ContextVar["Lab | None"] = ContextVar("lab", default=None)


@cache
def time_zones() -> list[tuple[str, str]]:
    names = available_timezones() - {"localtime", "Factory"}
    return [(name, name.replace("_", " ")) for name in sorted(names)]


@cache
def countries() -> list[tuple[str, str]]:
    # CLDR also names unions, and places that ISO 3166-1 only reserves a code for.
    others = {"AC", "CP", "CQ", "DG", "EA", "EU", "EZ", "IC", "QO", "TA", "UN", "XA", "XB", "ZZ"}
    named = Locale("en").territories.items()
    return sorted(
        ((code, name) for code, name in named if code.isalpha() and code not in others),
        key=lambda country: country[1],
    )


def _lead_times(typed: str) -> None:
    if not all(
        days.isascii() and days.isdigit() and len(days) < 10 and int(days) <= 365
        for days in _BETWEEN.split(typed.strip(" ;,"))
    ):
        raise ValidationError(_("Give whole numbers of days up to 365, such as 60; 30; 7."))


class Lab(models.Model):
    """The one lab that this installation serves."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("name of the lab"), max_length=200)
    address = ProseField(_("address"), max_length=500, blank=False)
    country = models.CharField(
        _("country"),
        max_length=2,
        blank=True,
        choices=countries,
        help_text=_("Digital certificates name it."),
    )
    language = models.CharField(
        _("usual language"),
        max_length=5,
        choices=Language,
        default=Language.ENGLISH,
        help_text=_("Of certificates, labels and mail, unless a customer has their own."),
    )
    accreditation = ProseField(
        _("accreditation text"), max_length=600, help_text=_("Printed on the first page, as you write it.")
    )
    number_pattern = models.CharField(
        _("pattern of numbers"),
        max_length=40,
        default=numbering.DEFAULT_PATTERN,
        validators=[numbering.check_pattern],
        help_text=_(
            "{NNNN} is the running number, here with four digits. {YYYY}, {YY} and {MM} are of the day of"
            " issue."
        ),
    )
    numbers_restart = models.BooleanField(_("start again at 1 each year"), default=False)
    seals = models.BooleanField(
        _("every certificate must be sealed"),
        default=False,
        help_text=_("Turns itself on once a signing key is set. Without the key, no PDF is then made."),
    )
    requires_two_factor = models.BooleanField(
        _("staff must use two-factor sign-in"),
        default=False,
        help_text=_("Each sets it up at their next visit."),
    )
    registration = models.CharField(
        _("registration"),
        max_length=40,
        blank=True,
        help_text=_("The lab's registration or accreditation number, for the calibration mark."),
    )
    logo = models.ForeignKey(
        StoredFile, models.PROTECT, verbose_name=_("logo"), null=True, blank=True, related_name="+"
    )
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        default="UTC",
        choices=time_zones,
        help_text=_("Decides which day it is for dates of issue and due dates."),
    )
    one_person_mode = models.BooleanField(
        _("one-person lab"), default=False, help_text=_("Lets a manager approve their own runs.")
    )
    gravity = NumberField(_("local gravity"), default="9.81", blank=False, validators=[Bounds(9.7, 9.9)])
    gravity_half_width = NumberField(
        _("gravity is known to ±"),
        default="0.03",
        blank=False,
        validators=NOT_NEGATIVE,
        help_text=_("9.81 ± 0.03 holds anywhere on Earth. Enter the lab's own value if it is known."),
    )
    due_soon_days = models.PositiveSmallIntegerField(
        _("“due soon” means within"), default=30, validators=[MinValueValidator(1), MaxValueValidator(365)]
    )
    default_interval_months = models.PositiveSmallIntegerField(
        _("interval where no rule applies"), default=12, validators=PLAUSIBLE_MONTHS
    )
    due_at_month_end = models.BooleanField(_("hold due dates to the end of their month"), default=False)
    reminder_days = models.CharField(
        _("remind customers"),
        max_length=100,
        blank=True,
        default="60; 30; 7",
        validators=[_lead_times],
        help_text=_("Leave empty for no reminders."),
    )
    reminds_when_overdue = models.BooleanField(_("and once more when overdue"), default=True)
    lengthen_percent = models.PositiveSmallIntegerField(
        _("advice lengthens by"), default=25, validators=[MaxValueValidator(200)]
    )
    shorten_percent = models.PositiveSmallIntegerField(
        _("and shortens by"), default=50, validators=[MaxValueValidator(90)]
    )
    shortest_interval_months = models.PositiveSmallIntegerField(
        _("to no less than"), default=3, validators=PLAUSIBLE_MONTHS
    )
    longest_interval_months = models.PositiveSmallIntegerField(
        _("and no more than"), default=60, validators=PLAUSIBLE_MONTHS
    )
    instruments_numbered = models.PositiveIntegerField(default=0, editable=False)
    # Set by a migration whose work needs the whole product. See certificates.services.upgrading.
    awaits_upgrade = models.BooleanField(default=False, editable=False)
    is_demo = models.BooleanField(_("demonstration lab"), default=False, editable=False)

    class Meta:
        verbose_name = _("lab settings")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_lab")]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.forget()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        shortest, longest = self.shortest_interval_months, self.longest_interval_months
        if isinstance(shortest, int) and isinstance(longest, int) and longest < shortest:
            raise ValidationError({"longest_interval_months": _("This cannot be less than the shortest.")})
        if self.numbers_restart and not numbering.names_year(self.number_pattern or ""):
            raise ValidationError(
                {"number_pattern": _("Numbers that start again each year need {YYYY} or {YY}.")}
            )

    @classmethod
    def current(cls) -> "Lab":
        """Gives the lab or, until it is set up, an unsaved one with the defaults."""
        # A copy, since a form changes the record that it is given.
        return copy(_remembered.get()) or cls.objects.first() or cls()

    @contextmanager
    def remembered(self) -> Iterator[None]:
        """Spares `current` its query, until the block ends or the lab is locked or saved."""
        token = _remembered.set(self)
        try:
            yield
        finally:
            _remembered.reset(token)

    @staticmethod
    def forget() -> None:
        _remembered.set(None)

    @property
    def is_set_up(self) -> bool:
        return not self._state.adding

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def leads(self) -> list[int]:
        return sorted({int(days) for days in _BETWEEN.split(self.reminder_days) if days})

    def today(self) -> date:
        return clock.now().astimezone(self.zone).date()
