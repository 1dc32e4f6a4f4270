"""Small tables that are kept in one column, each cell as it was typed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from calibration.metrology.numbers import parse_number
from calibration.models.fields import Bounds, checked

MAX_ROWS = 200


@dataclass(frozen=True)
class RowsColumn:
    """Describes one column of such a table."""

    label: Any
    required: bool = True
    is_number: bool = True
    bounds: Bounds | None = None
    # No two rows may agree in it.
    is_key: bool = False

    def agree(self, one: str, other: str) -> bool:
        return float(one) == float(other) if self.is_number else one.casefold() == other.casefold()


class RowsField(models.JSONField[Any, Any]):
    def __init__(self, *args: Any, columns: Mapping[str, RowsColumn] | None = None, **kwargs: Any) -> None:
        self.columns = columns or {}
        super().__init__(*args, **{"default": list, "blank": True, **kwargs})

    def clean(self, value: Any, model_instance: models.Model | None) -> list[dict[str, str]]:
        if not isinstance(value, list) or not all(
            isinstance(row, dict) and set(row) <= set(self.columns) for row in value
        ):
            raise ValidationError(_("Give a list of rows, with the keys: %s.") % ", ".join(self.columns))
        if not (value or self.blank):
            raise ValidationError(_("Give at least one row."))
        if len(value) > MAX_ROWS:
            raise ValidationError(_("A table has at most %d rows.") % MAX_ROWS)
        rows: list[dict[str, str]] = []
        for position, row in enumerate(value, start=1):
            cleaned = {}
            for key, column in self.columns.items():
                try:
                    cleaned[key] = _clean_cell(column, row.get(key))
                    if column.is_key and any(column.agree(cleaned[key], earlier[key]) for earlier in rows):
                        raise ValidationError(_("%s is listed twice.") % cleaned[key])
                except ValidationError as error:
                    values = {"row": position, "column": column.label, "cause": error.messages[0]}
                    raise ValidationError(_("Row %(row)d, “%(column)s”: %(cause)s") % values) from None
            rows.append(cleaned)
        return rows


def _clean_cell(column: RowsColumn, typed: object) -> str:
    if typed is None or not str(typed).strip():
        if column.required:
            raise ValidationError(_("This is required."))
        return ""
    if not column.is_number:
        if not isinstance(typed, str) or len(typed) > 200 or not typed.isprintable():
            raise ValidationError(_("Give plain text of at most %d characters.") % 200)
        return typed.strip()
    text = format(checked(parse_number, typed), "f")
    if column.bounds:
        column.bounds(text)
    return text
