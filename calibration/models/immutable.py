"""Records that, once written, are never changed or deleted."""

from typing import Any, NoReturn, TypeVar

from django.db import models

M = TypeVar("M", bound=models.Model)


class ImmutableRecordError(Exception):
    pass


class ImmutableQuerySet(models.QuerySet[M]):
    def update(self, **kwargs: Any) -> NoReturn:
        raise ImmutableRecordError(f"A {self.model.__name__} is never changed.")

    def delete(self) -> NoReturn:
        raise ImmutableRecordError(f"A {self.model.__name__} is never deleted.")


class Immutable(models.Model):
    # The fields that may still be saved, by name, after the first save.
    CHANGEABLE: frozenset[str] = frozenset()

    objects = ImmutableQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **kwargs: Any) -> None:
        if self._state.adding:
            kwargs["force_insert"] = True
        elif not set(kwargs.get("update_fields") or ["all"]) <= self.CHANGEABLE:
            raise ImmutableRecordError(f"A {type(self).__name__} is never changed.")
        super().save(**kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise ImmutableRecordError(f"A {type(self).__name__} is never deleted.")
