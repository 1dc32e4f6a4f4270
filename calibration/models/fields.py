"""Columns for numbers, units, dates and prose as people type them."""

import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.core.validators import MaxLengthValidator, MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.deconstruct import deconstructible
from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import translated_by
from calibration.metrology.numbers import MAX_LENGTH, decimals_of, parse_number
from calibration.metrology.rounding import to_decimals
from calibration.metrology.units import pressure_unit
from calibration.models.languages import decimal_mark, is_pair

T = TypeVar("T")
# A long list has the same few ranges and classes again and again.
_parsed = lru_cache(4096)(parse_number)

# A year typed with two digits, or five, is a typing error.
PLAUSIBLE_DATE = [MinValueValidator(date(1950, 1, 1)), MaxValueValidator(date(2200, 1, 1))]
PLAUSIBLE_MONTHS = [MinValueValidator(1), MaxValueValidator(600)]


def translated() -> AbstractContextManager[None]:
    """Puts the maths' messages in the user's language, for the length of the block."""
    return translated_by(_)


def split_numbers(text: str) -> list[str]:
    """Splits a line of typed numbers. A comma is a decimal mark unless a space follows it."""
    # Between semicolons a space may group thousands.
    separator = r"[;\n]" if ";" in text else r",?\s+"
    return [part.strip() for part in re.split(separator, text) if part.strip()]


def checked(reader: Callable[[object], T], typed: object) -> T:
    """Runs one of the maths' readers, and turns its complaint into Django's."""
    try:
        with translated():
            return reader(typed)
    except ValueError as error:
        raise ValidationError(str(error)) from None


@deconstructible
@dataclass(unsafe_hash=True)
class Bounds:
    least: float | None = None
    most: float | None = None
    above: float | None = None

    def __call__(self, typed: str) -> None:
        value = float(checked(parse_number, typed))
        if self.least is not None and self.most is not None and not self.least <= value <= self.most:
            raise ValidationError(_("This must be between %(least)g and %(most)g.") % vars(self))
        if self.least is not None and value < self.least:
            raise ValidationError(_("This cannot be less than %(least)g.") % vars(self))
        if self.above is not None and value <= self.above:
            raise ValidationError(_("This must be greater than %(above)g.") % vars(self))


NOT_NEGATIVE = [Bounds(least=0)]
POSITIVE = [Bounds(above=0)]


class NumberField(models.CharField[str, str]):
    """Keeps a number as text, so that 12.10 stays 12.10 on every database. Empty when not given."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": MAX_LENGTH, "blank": True, **kwargs})

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        if value not in self.empty_values:
            value = format(checked(parse_number, value), "f")
        return super().clean(value, model_instance)


class RangeEndField(NumberField):
    """Refuses an ambiguous 1,000, since nothing else on a form says whether one or a thousand is meant."""

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        if isinstance(value, str) and re.fullmatch(r"\W?[1-9]\d{0,2},\d{3}", value):
            values = {"text": value, "large": value.replace(",", ""), "small": value.replace(",", ".")}
            raise ValidationError(
                _("“%(text)s” can be read in two ways. Type %(large)s or %(small)s.") % values
            )
        return super().clean(value, model_instance)


class PressureUnitField(models.CharField[str, str]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": 32, "blank": True, **kwargs})

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        return super().clean(checked(pressure_unit, value) if value else value, model_instance)


class ProseField(models.TextField[str, str]):
    """A few lines of text. Unlike TextField's, its limit holds outside forms too."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": 4000, "blank": True, **kwargs})

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        value = super().clean(value, model_instance).replace("\r\n", "\n")
        MaxLengthValidator(self.max_length)(value)
        return value


def number(stored: object) -> Decimal | None:
    """Reads a NumberField. Gives None while it is empty, or has yet to pass validation."""
    try:
        return None if stored == "" else _parsed(stored) if type(stored) is str else parse_number(stored)
    except ValueError:
        return None


def read_range(low: str, high: str) -> tuple[Decimal, Decimal] | None:
    """Reads two NumberFields as a range. Gives None unless both hold a number."""
    start, end = number(low), number(high)
    return None if start is None or end is None else (start, end)


def refuse_empty(record: models.Model, names: Iterable[str], message: str) -> dict[str, str]:
    """Gives the message as the error of each named field that is empty."""
    return {name: message for name in names if not getattr(record, name)}


def refuse_filled(record: models.Model, names: Iterable[str], message: str) -> dict[str, str]:
    """Gives the message as the error of each named field that has a value."""
    return {name: message for name in names if getattr(record, name)}


def convert_typed(typed: str, source: str, target: str) -> str:
    """Converts a number. By a power of ten its digits stay. Otherwise one more is kept than it has."""
    factor = units.convert(Decimal(1), source, target).normalize()
    value = Decimal(typed)
    if factor.as_tuple().digits == (1,):
        return format(value.scaleb(factor.adjusted()), "f") if factor != 1 else typed
    return format(to_decimals(value * factor, max(decimals_of(value) - factor.adjusted() + 1, 0)), "f")


def typeset(stored: object) -> str:
    """Writes a number with a true minus sign, and the decimal mark of the language being written."""
    return str(stored).replace("-", "−").replace(".", decimal_mark())


# Customers read this.
def from_to(low: str, high: str, unit: str) -> str:
    if not (low and high):
        return ""
    if low == high:
        return f"{typeset(low)} {unit}"
    values = {"low": typeset(low), "high": typeset(high), "unit": unit}
    # With no word in it, a range is printed once for both languages.
    message = "%(low)s … %(high)s %(unit)s" if is_pair() else _("%(low)s to %(high)s %(unit)s")
    return (message % values).strip()
