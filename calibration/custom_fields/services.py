"""Adding, changing and removing the lab's custom fields.

Their values are set as any field is: `trail.apply(instrument, {"custom": texts}, ["custom"])`, where `texts`
is all that the instrument is to hold, by `CustomField.key`. Around a loop over many instruments put
`with CustomField.remembered():`, or each of them costs queries for the fields' names.
"""

import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.audit import trail
from calibration.guards import Conflict, lock_lab, locked, require_manager
from calibration.models import AuditEntry, CustomField, Instrument, User
from calibration.models.custom_fields import MAX_CUSTOM_FIELDS, MAX_NAME_LENGTH, clean_text
from calibration.spreadsheets import INSTRUMENT_COLUMNS

FIELD_FIELDS = ("name", "is_shown_to_customers")
# Those that an export has besides the columns that an import reads.
_EXPORTED = (
    gettext_lazy("Tolerance"),
    gettext_lazy("Owner"),
    gettext_lazy("Status"),
    gettext_lazy("Interval (months)"),
    gettext_lazy("Recall"),
)


@transaction.atomic
def add_field(*, actor: User | None, name: str, is_shown_to_customers: bool = False) -> CustomField:
    """Adds a field. The command that imports a list has no actor."""
    if actor:
        require_manager(actor)
    lock_lab()
    _refuse_one_more()
    values = {"name": _free_name(name, None), "is_shown_to_customers": is_shown_to_customers}
    return trail.save(actor, CustomField(), values, FIELD_FIELDS)


@transaction.atomic
def change_field(*, actor: User, field: CustomField, values: Mapping[str, Any]) -> CustomField:
    require_manager(actor)
    lock_lab()
    field = _in_use(locked(field))
    if "name" in values:
        values = {**values, "name": _free_name(values["name"], field)}
    return trail.save(actor, field, values, FIELD_FIELDS)


@transaction.atomic
def remove_field(*, actor: User, field: CustomField) -> CustomField:
    """Takes the field and its values out of sight. No instrument is written, however many have a value."""
    require_manager(actor)
    lock_lab()
    field = _in_use(locked(field))
    return trail.save(actor, field, {"is_removed": True}, ["is_removed"])


@transaction.atomic
def bring_back_field(*, actor: User, field: CustomField) -> CustomField:
    require_manager(actor)
    lock_lab()
    field = locked(field)
    if not field.is_removed:
        return field
    _refuse_one_more()
    if named(field.name):
        raise Conflict(_("Another field is now called “%s”. Rename that one first.") % field)
    return trail.save(actor, field, {"is_removed": False}, ["is_removed"])


def named(name: str, among: Iterable[CustomField] | None = None) -> CustomField | None:
    """Finds the field of that name, whatever the letter case. By default it looks among all in use."""
    wanted, fields = name_key(name), CustomField.objects.all() if among is None else among
    return next((field for field in fields if name_key(field.name) == wanted), None)


def name_key(name: str) -> str:
    """Gives what two names that look the same have in common."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return " ".join("".join(letter for letter in letters if unicodedata.category(letter) != "Cf").split())


def clean_name(name: str) -> str:
    """Gives the name as it would be stored, or says why no field can have it. It asks no database."""
    name = clean_text(name, MAX_NAME_LENGTH)
    if not name_key(name):
        raise ValidationError(_("Give the field a name."))
    if name_key(name) in _own_columns():
        raise ValidationError(_("labweb has a column called “%s” itself. Choose another name.") % name)
    return name


def with_changes(instrument: Instrument, texts: Mapping[str, str]) -> dict[str, str]:
    """Gives all that the instrument holds once these texts are set. An empty one clears its field."""
    fields = CustomField.by_key()
    for key in texts.keys() & fields.keys():
        _in_use(fields[key])
    return {**instrument.custom, **texts}


def names_ever_used() -> set[str]:
    """Gives each name under which the audit trail may have a custom field's values."""
    return set(AuditEntry.objects.filter(subject_type="customfield").values_list("subject", flat=True))


def _free_name(name: str, field: CustomField | None) -> str:
    try:
        name = clean_name(name)
    except ValidationError as error:
        raise ValidationError({"name": error}) from None
    if (other := named(name)) and other != field:
        raise ValidationError({"name": _("There is a field called “%s” already.") % other})
    return name


def _in_use(field: CustomField) -> CustomField:
    if field.is_removed:
        raise Conflict(_("The custom field “%s” has meanwhile been removed.") % field)
    return field


def _refuse_one_more() -> None:
    if CustomField.objects.count() >= MAX_CUSTOM_FIELDS:
        raise ValidationError(_("A lab can have %d custom fields. Remove one first.") % MAX_CUSTOM_FIELDS)


@cache
def _own_columns() -> frozenset[str]:
    return frozenset(name_key(str(label)) for label in (*INSTRUMENT_COLUMNS.values(), *_EXPORTED))
