"""Saving a record together with its entry in the audit trail."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Field, Model
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration import keys
from calibration.audit import hash_chain
from calibration.models import AuditEntry, CustomField, User, bulk
from calibration.models.custom_fields import is_key, spread

M = TypeVar("M", bound=Model)
Action = AuditEntry.Action
Change = dict[str, str]
Observer = Callable[[Sequence[AuditEntry]], None]
_observers: ContextVar[tuple[Observer, ...]] = ContextVar("observers", default=())


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Tells the observer of entries as they are written, in the service's transaction and under its locks."""
    token = _observers.set((*_observers.get(), observer))
    try:
        yield
    finally:
        _observers.reset(token)


def change(field: object, old: str, new: str) -> Change:
    return {"field": capfirst(str(field)), "old": old, "new": new}


def entry(
    actor: User | None, action: str, subject: Model, changes: Sequence[Change] = (), reason: str = ""
) -> AuditEntry:
    return AuditEntry(
        actor=actor,
        actor_name=actor.name if actor else "labweb",
        action=action,
        subject_type=str(subject._meta.model_name),
        subject_id=subject.pk,
        subject=str(subject)[:300],
        changes=list(changes),
        reason=reason,
    )


def write(entries: Iterable[AuditEntry]) -> None:
    entries, key = list(entries), keys.own()
    for unsaved in entries:
        hash_chain.sign(unsaved, key)
    bulk.create(entries)
    for observer in _observers.get() if entries else ():
        observer(entries)


def record(
    actor: User | None, action: str, subject: Model, changes: Sequence[Change] = (), reason: str = ""
) -> None:
    write([entry(actor, action, subject, changes, reason)])


def record_change(
    actor: User | None, subject: Model, field: object, old: str, new: str, reason: str = ""
) -> None:
    record(actor, Action.CHANGED, subject, [change(field, old, new)], reason)


def describe_fields(instance: Model, names: Iterable[str]) -> dict[str, str]:
    """Gives each field's value in the words that a page would use."""
    return {name: describe(instance, name) for name in spread(names)}


def differences(instance: Model, before: Mapping[str, str]) -> list[Change]:
    return [
        change(label(instance, name), before[name], after)
        for name, after in describe_fields(instance, before).items()
        if after != before[name]
    ]


def label(instance: Model, name: str) -> str:
    if is_key(name):
        return CustomField.by_key()[name].name
    field = instance._meta.get_field(name)
    assert isinstance(field, Field)
    return str(field.verbose_name)


def apply(instance: Model, values: Mapping[str, Any], fields: Collection[str]) -> list[Change]:
    """Sets and validates the values, without saving. Only the named fields may be set."""
    if unknown := [name for name in values if name not in fields]:
        raise ValidationError(dict.fromkeys(unknown, _("This cannot be set here.")))
    before = (
        dict.fromkeys(spread(fields), "") if instance._state.adding else describe_fields(instance, fields)
    )
    for name, value in values.items():
        setattr(instance, name, value)
    # The services fill in the other fields, and the database holds its own constraints.
    others = {field.name for field in instance._meta.fields} - set(fields)
    instance.full_clean(exclude=others, validate_constraints=False)
    return differences(instance, before)


def save(
    actor: User | None,
    instance: M,
    values: Mapping[str, Any],
    fields: Collection[str],
    *,
    reason: str = "",
    under: Model | None = None,
) -> M:
    """Creates or changes a record. `under` is the record in whose history the entry belongs."""
    adding = instance._state.adding
    changes = apply(instance, values, fields)
    instance.save()
    if under:
        prefix = f"{capfirst(str(instance._meta.verbose_name))} {instance}"
        changes = [{**line, "field": f"{prefix}: {line['field']}"} for line in changes]
    if changes:
        action = Action.CREATED if adding and not under else Action.CHANGED
        record(actor, action, under or instance, changes, reason)
    return instance


def delete(
    actor: User, instance: Model, fields: Collection[str], *, reason: str = "", under: Model | None = None
) -> None:
    old = describe_fields(instance, fields)
    changes = [change(f"{instance}: {label(instance, name)}", text, "") for name, text in old.items() if text]
    record(actor, Action.CHANGED if under else Action.DELETED, under or instance, changes, reason)
    instance.delete()


def describe(instance: Model, name: str) -> str:
    if is_key(name):
        return str(instance.serializable_value("custom").get(name, ""))
    if display := getattr(instance, f"get_{name}_display", None):
        return str(display() or "")
    value = getattr(instance, name)
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, list):
        return "; ".join(
            " ".join(str(row[key]) for key in _columns(instance, name, row)).strip() for row in value
        )
    if isinstance(value, dict):
        return "; ".join(f"{key}: {value[key]}" for key in sorted(value))
    return "" if value is None else str(value)


def _columns(instance: Model, name: str, row: Mapping[str, Any]) -> list[str]:
    """Lists a row's keys in a fixed order, since PostgreSQL does not keep that of an object's keys."""
    return list(getattr(instance._meta.get_field(name), "columns", None) or sorted(row))
