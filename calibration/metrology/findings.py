"""Findings: a code with parameters, which becomes a sentence only when someone reads it.

Declare each sentence once, at the top of the module that finds it, and call it with its parameters:

>>> TOO_WARM = Wording("too_warm", "%(room)s was at %(temperature)s.")
>>> finding = TOO_WARM(room="Room 1.2", temperature=Figure.rounded(28.54, "°C", digits=3))
>>> finding.code, finding.message
('too_warm', 'Room 1.2 was at 28.5 °C.')

The same finding reads differently in another language, and equals itself once stored and read back:

>>> from calibration.metrology.messages import translated_by
>>> with translated_by({TOO_WARM.text: "%(room)s hatte %(temperature)s."}.__getitem__, decimal_mark=","):
...     finding.message
'Room 1.2 hatte 28,5 °C.'
>>> Finding.model_validate(finding.model_dump(mode="json")) == finding
True
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, computed_field, model_validator

from calibration.metrology.messages import gettext, gettext_noop, typeset
from calibration.metrology.rounding import brief

_TEXTS: dict[str, str] = {}
_FIRST_TEXTS: dict[str, str] = {}


class _Data(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Figure(_Data):
    """A number with the digits that are to be printed. It takes the reader's decimal mark."""

    figure: str
    unit: str = ""

    @classmethod
    def rounded(cls, value: float | Decimal, unit: str = "", digits: int = 6) -> Self:
        return cls(figure=brief(value, digits), unit=unit)

    def __str__(self) -> str:
        return f"{typeset(self.figure)} {self.unit}".rstrip()


class Term(_Data):
    """Words that the catalogues hold, such as a field's label, given in English."""

    term: str

    def __str__(self) -> str:
        return gettext(self.term)


class Listing(_Data):
    """Several parameters in a row: “a; b; c”, or with `last_by` “a, b and c”."""

    items: tuple[Parameter, ...]
    separator: str = "; "
    last_by: Term | None = None

    # Customers read this.
    @classmethod
    def with_and(cls, items: Iterable[Parameter]) -> Self:
        return cls(items=tuple(items), separator=", ", last_by=Term(term=gettext_noop("and")))

    def __str__(self) -> str:
        texts = [str(item) for item in self.items]
        if self.last_by and len(texts) > 1:
            texts[-2:] = [f"{texts[-2]} {self.last_by} {texts[-1]}"]
        return self.separator.join(texts)


class Finding(_Data):
    """What was found. Two are equal if their code, wording and parameters are, whatever the language."""

    code: str
    # Which sentence says it: the code, or `code.variant` where a code has several.
    wording: str = ""
    parameters: dict[str, Parameter] = {}
    # Release 0.1.0 stored nothing but the code and this, which stays English.
    stored_message: str = Field("", exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _keep_a_message_that_cannot_be_worded(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "message" not in data:
            return data
        rest = {key: value for key, value in data.items() if key != "message"}
        return rest if data.get("wording") in _TEXTS else {**rest, "stored_message": data["message"]}

    @computed_field  # type: ignore[prop-decorator]
    @property
    def message(self) -> str:
        """Makes the sentence in the language being written. This is the one place that does."""
        if self.stored_message:
            return self.stored_message
        text = gettext(_TEXTS[self.wording])
        return text % self.parameters if self.parameters else text

    def __str__(self) -> str:
        return self.message

    def __hash__(self) -> int:
        return hash((self.code, self.wording))


# A `str` is someone's own text, such as a name, and is printed as it is.
Parameter = str | int | Figure | Term | Listing | Finding


class Wording:
    """A sentence that may reach a customer, so `manage.py translate` asks for its translations.

    Placeholders are named, as `%(count)d` or `%(limit)s`. Findings are stored by code and variant, so the
    text may be reworded freely, but a sentence with other parameters needs another variant. When you
    reword a warning that release 0.1.0 had, keep its text as `formerly`: reasons were stored by the sentence.
    """

    def __init__(self, code: str, text: str, *, variant: str = "", formerly: str = "") -> None:
        self.code, self.text = code, text
        self.key = f"{code}.{variant}" if variant else code
        if _TEXTS.setdefault(self.key, text) != text:
            raise ValueError(f"“{self.key}” has another wording already. Give this one a variant.")
        if formerly:
            _FIRST_TEXTS[text] = formerly

    def __call__(self, **parameters: Parameter) -> Finding:
        return Finding(code=self.code, wording=self.key, parameters=parameters)


class StaffWording(Wording):
    """A sentence that only the lab's own pages show, such as a blocker. It is not translated yet."""


def as_first_released(text: str) -> str:
    """Translates a wording's text into the words of release 0.1.0."""
    return _FIRST_TEXTS.get(text, text)
