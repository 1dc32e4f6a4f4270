"""`trail.apply` for thousands of records, whose values mostly repeat."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Field, Model

from calibration.audit import trail
from calibration.models.custom_fields import spread

_REMEMBERED = 20_000
# Two equal values of one of these types are the same. Decimal's 1.0 and 1.00 are not.
_PLAIN = frozenset({str, int, date, type(None)})


class Applier:
    """Has no rules of its own. It asks the model's fields and the trail, and remembers their answers.

    So it serves one model, in one language, for one piece of work. The changes that it gives share their
    lines, which must not be edited.
    """

    def __init__(self, model: type[Model]) -> None:
        self._blank = model()
        # Whether any other field's value is right depends on what the database holds.
        self._fields: dict[str, Field[Any, Any]] = {
            field.name: field for field in model._meta.fields if not (field.unique or field.is_relation)
        }
        self._cleaned = lru_cache(_REMEMBERED, typed=True)(self._clean)
        self._described = lru_cache(_REMEMBERED, typed=True)(self._describe)
        self._line = lru_cache(_REMEMBERED, typed=True)(self._make_line)
        self._unchanged: dict[str, trail.Change] = {}

    def apply(self, instance: Model, values: Mapping[str, Any]) -> list[trail.Change]:
        """Does what `trail.apply(instance, values, list(values))` does."""
        try:
            cleaned = {
                name: self._cleaned(name, value) if type(value) in _PLAIN else self._clean(name, value)
                for name, value in values.items()
            }
        except (ValidationError, KeyError):
            return trail.apply(instance, values, list(values))
        adding = instance._state.adding
        before = dict.fromkeys(spread(values), "") if adding else self.describe_fields(instance, values)
        for name, value in cleaned.items():
            setattr(instance, name, value)
        try:
            instance.clean()
        except ValidationError as error:
            raise ValidationError(error.update_error_dict({})) from None
        return self.differences(instance, before)

    def describe_fields(self, instance: Model, names: Iterable[str]) -> dict[str, str]:
        stored = vars(instance)
        return {
            name: self._described(name, stored[name])
            if name in stored and type(stored[name]) in _PLAIN
            else trail.describe(instance, name)
            for name in spread(names)
        }

    def differences(self, instance: Model, before: Mapping[str, str]) -> list[trail.Change]:
        stored = vars(instance)
        lines = [
            self._line(name, old, stored[name])
            if name in stored and type(stored[name]) in _PLAIN
            else self._change(name, old, trail.describe(instance, name))
            for name, old in before.items()
        ]
        return [line for line in lines if line]

    def _clean(self, name: str, value: Any) -> Any:
        field = self._fields[name]
        return value if field.blank and value in field.empty_values else field.clean(value, None)

    def _describe(self, name: str, value: Any) -> str:
        setattr(self._blank, name, value)
        return trail.describe(self._blank, name)

    def _make_line(self, name: str, old: str, value: Any) -> trail.Change | None:
        return self._change(name, old, self._describe(name, value))

    def _change(self, name: str, old: str, new: str) -> trail.Change | None:
        if old == new:
            return None
        if name not in self._unchanged:
            self._unchanged[name] = trail.change(trail.label(self._blank, name), "", "")
        return {**self._unchanged[name], "old": old, "new": new}
