"""What every calculation and result is made of, and how a faulty one is refused."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from itertools import pairwise
from typing import Annotated, Any, Final, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import ErrorDetails

from calibration.metrology.findings import Finding
from calibration.metrology.messages import Translator, quoted, translated_by
from calibration.metrology.messages import gettext as _
from calibration.metrology.numbers import parse_number
from calibration.metrology.refusal import MAX_PROBLEMS, Problem, Refusal
from calibration.metrology.units import pressure_unit

FORMAT_VERSION: Final = 1


# A budget is mostly numbers, so one that plainly lies within the limits of `parse_number` is spared
# its checks.
def _exact(value: Any) -> Decimal:
    if type(value) in (int, float) and (1e-29 < abs(value) < 1e15 or repr(value) == "0"):
        return Decimal(repr(value))
    return parse_number(value)


def _number(value: Any) -> float:
    if type(value) in (int, float) and 1e-29 < abs(value) < 1e15:
        return float(value)
    return float(parse_number(value))


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError(_("This cannot be negative."))
    return value


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError(_("This must be greater than zero."))
    return value


def _printable(value: str) -> str:
    if not "".join(value.split()).isprintable():
        raise ValueError(_("This holds a character that cannot be printed."))
    return value


def _correlation(value: float) -> float:
    if abs(value) > 1:
        raise ValueError(_("A correlation lies between −1 and 1."))
    return value


def _day(value: object) -> date:
    # Left to itself, pydantic would take a number for a time stamp.
    if isinstance(value, str | date) and re.fullmatch(r"\d{4}-\d\d-\d\d", str(value), re.ASCII):
        with suppress(ValueError):
            return date.fromisoformat(str(value))
    raise ValueError(_("%s is not a date. Write it as year-month-day: 2026-03-11.") % quoted(value))


def between(low: float, high: float, unit: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(
                _("This must be between %(low)g and %(high)g %(unit)s.")
                % {"low": low, "high": high, "unit": unit}
            )
        return value

    return AfterValidator(check)


NUMBER_SCHEMA = WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})

# Readings stay decimal until they have been subtracted from one another: in floats the difference
# of two close readings carries more noise than rounding at twelve digits can cut.
Exact = Annotated[Decimal, BeforeValidator(_exact), NUMBER_SCHEMA]
PositiveExact = Annotated[Exact, AfterValidator(_positive)]
Number = Annotated[float, BeforeValidator(_number), NUMBER_SCHEMA]
NotNegative = Annotated[Number, AfterValidator(_not_negative)]
Positive = Annotated[Number, AfterValidator(_positive)]
CorrelationCoefficient = Annotated[Number, AfterValidator(_correlation)]
Day = Annotated[date, BeforeValidator(_day)]
PressureUnit = Annotated[str, BeforeValidator(pressure_unit)]
Label = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Unit = Annotated[str, Field(max_length=200), AfterValidator(_printable)]


class Document(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Calculation(Document):
    format_version: Literal[1] = FORMAT_VERSION


class Result(Document):
    format_version: int = FORMAT_VERSION
    findings: list[Finding] = []

    def as_document(self, translate: Translator = str) -> dict[str, Any]:
        """Gives the result as plain JSON data, by default with English messages, as it is frozen."""
        with translated_by(translate):
            return self.model_dump(mode="json")


D = TypeVar("D", bound=Document)


def read(kind: type[D], document: object) -> D:
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        details = error.errors(include_url=False)[:MAX_PROBLEMS]
        raise Refusal(*(Problem(_path(detail), _message(kind, detail)) for detail in details)) from None


def _path(error: ErrorDetails) -> str:
    return ".".join(quoted(part)[1:-1] for part in error["loc"])


def _message(kind: type[Document], error: ErrorDetails) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return _("This is required.")
        case "extra_forbidden":
            return _unknown_key(kind, error["loc"])
        case "literal_error":
            return _("%(text)s is not one of the choices: %(choices)s.") % {
                "text": quoted(error["input"]),
                "choices": context["expected"],
            }
        case "too_short":
            return _("This list needs at least %(count)d.") % {"count": context["min_length"]}
        case "too_long":
            return _("This list may hold at most %(count)d.") % {"count": context["max_length"]}
        case "model_type":
            return _("An object in { } is needed here.")
        case "list_type" | "tuple_type":
            return _("A list in [ ] is needed here.")
        case "bool_type":
            return _("This must be true or false.")
    return f"{error['msg']}."


def _unknown_key(kind: type[Document], place: tuple[int | str, ...]) -> str:
    for part, following in pairwise(place):
        if isinstance(part, str):
            # A key may take either an object or a list of others.
            kinds = dict(_documents_within(kind.model_fields[part].annotation))
            kind = kinds.get(isinstance(following, int), kind)
    key, known = str(place[-1]), [field.alias or name for name, field in kind.model_fields.items()]
    values = {"key": quoted(key), "keys": ", ".join(known)}
    if close := get_close_matches(key[:64], known, n=1):
        return _("Unknown key %(key)s. Did you mean “%(close)s”?") % {**values, "close": close[0]}
    return _("Unknown key %(key)s. The keys here are: %(keys)s.") % values


def _documents_within(annotation: Any, listed: bool = False) -> Iterator[tuple[bool, type[Document]]]:
    if isinstance(annotation, type) and issubclass(annotation, Document):
        yield listed, annotation
    for argument in get_args(annotation):
        yield from _documents_within(argument, listed or get_origin(annotation) is list)
