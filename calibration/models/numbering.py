"""The pattern of certificate numbers, such as `K-{YYYY}-{NNNN}`."""

import re
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

DEFAULT_PATTERN = "{YYYY}-{NNNN}"
_PLACE = re.compile(r"\{(YYYY|YY|MM|N{1,9})\}")
_STRAY = re.compile(r"\{[^{}]*\}?|[^\w ./#-]")


def check_pattern(pattern: str) -> None:
    if stray := _STRAY.search(_PLACE.sub("", pattern)):
        message = _(
            "“%s” cannot stand here. Use letters, digits, . / # _ - and {YYYY}, {YY}, {MM} or {NNNN}."
        )
        raise ValidationError(message % stray[0])
    if sum(place.startswith("N") for place in _PLACE.findall(pattern)) != 1:
        raise ValidationError(_("Put the running number in once, such as {NNNN} for four digits."))


def names_year(pattern: str) -> bool:
    return any(place.startswith("Y") for place in _PLACE.findall(pattern))


def fill_in(pattern: str, day: date, ordinal: int) -> str:
    dates = {"YYYY": f"{day:%Y}", "YY": f"{day:%y}", "MM": f"{day:%m}"}
    return _PLACE.sub(lambda place: dates.get(place[1]) or f"{ordinal:0{len(place[1])}}", pattern)
