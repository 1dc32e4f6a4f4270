"""The lab's custom fields of instruments, and the column that holds their values."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

MAX_NAME_LENGTH = 60
# Of a value in `Instrument.custom`.
MAX_VALUE_LENGTH = 500
MAX_CUSTOM_FIELDS = 50

# No database holds these.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_remembered: ContextVar["dict[str, CustomField] | None"] = ContextVar("custom_fields", default=None)


class _InUse(models.Manager["CustomField"]):
    def get_queryset(self) -> models.QuerySet["CustomField"]:
        return super().get_queryset().filter(is_removed=False)


class CustomField(models.Model):
    """A fact that the lab keeps of instruments, and labweb has no field for, such as a location."""

    name = models.CharField(_("name"), max_length=MAX_NAME_LENGTH)
    is_shown_to_customers = models.BooleanField(
        _("shown to customers"),
        default=False,
        help_text=_("Customers then see, search and export its values on their own instruments."),
    )
    # Its values stay in the instruments, so that removing is quick and can be taken back.
    is_removed = models.BooleanField(_("removed"), default=False)

    with_removed: ClassVar[models.Manager["CustomField"]] = models.Manager()
    objects: ClassVar[models.Manager["CustomField"]] = _InUse()

    class Meta:
        ordering = ["pk"]
        verbose_name = _("custom field")
        constraints = [
            models.UniqueConstraint(
                fields=["name"], condition=models.Q(is_removed=False), name="one_custom_field_a_name"
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("custom-field-edit", args=[self.pk])

    @property
    def key(self) -> str:
        """Names its value in `Instrument.custom`, so that renaming it changes no instrument."""
        return f"f{self.pk}"

    @classmethod
    def by_key(cls) -> dict[str, "CustomField"]:
        """Gives every field whose values an instrument may hold, so the removed ones too."""
        known = _remembered.get()
        return {field.key: field for field in cls.with_removed.all()} if known is None else known

    @classmethod
    @contextmanager
    def remembered(cls, fields: Iterable["CustomField"] | None = None) -> Iterator[None]:
        """Spares `by_key`, and so `trail.apply`, a query for each instrument until the block ends.

        Given `fields`, it knows only those and asks no database. One that is yet to be added can stand
        among them with a made-up `pk`.
        """
        token = _remembered.set(cls.by_key() if fields is None else {field.key: field for field in fields})
        try:
            yield
        finally:
            _remembered.reset(token)


def clean_text(text: object, most: int = MAX_VALUE_LENGTH) -> str:
    """Gives a name or a value as it is stored: on one line, since that is what a form's box can hold."""
    if not isinstance(text, str) or _UNSTORABLE.search(text):
        raise ValidationError(gettext("Give plain text."))
    if len(line := " ".join(text.split())) > most:
        message = gettext("This has %(length)d characters, and at most %(most)d fit.")
        raise ValidationError(message % {"length": len(line), "most": most})
    return line


class PlainEncoder(json.JSONEncoder):
    """Leaves letters beyond ASCII as they are, so that SQLite can search the stored text."""

    def __init__(self, **options: Any) -> None:
        options["ensure_ascii"] = False
        super().__init__(**options)


class CustomValuesField(models.JSONField):
    """Holds, by `CustomField.key`, each text that is not empty."""

    def clean(self, value: Any, model_instance: models.Model | None) -> dict[str, str]:
        """Names the field in each error's message, and gives its key as the error's `code`."""
        if not isinstance(value, dict):
            raise ValidationError(gettext("Give a text for each field."))
        fields, cleaned, errors = CustomField.by_key(), {}, []
        for key, typed in value.items():
            if key not in fields:
                raise ValidationError(gettext("The lab has no such custom field."))
            try:
                if text := clean_text(typed):
                    cleaned[key] = text
            except ValidationError as error:
                errors.append(ValidationError(f"{fields[key]}: {error.messages[0]}", code=key))
        if errors:
            raise ValidationError(errors)
        return cleaned


def spread(names: Iterable[str]) -> Iterator[str]:
    """Puts the custom fields' keys in place of `custom`, so that each is described on a line of its own."""
    for name in names:
        if name == "custom":
            yield from CustomField.by_key()
        else:
            yield name


def is_key(name: str) -> bool:
    return name[0] == "f" and name[1:].lstrip("-").isdigit()
