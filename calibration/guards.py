"""What a service checks before it acts."""

from datetime import date
from typing import TypeVar

from django.core.exceptions import ObjectDoesNotExist, PermissionDenied, ValidationError
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from calibration.models import Lab, User

M = TypeVar("M", bound=Model)

MAX_REASON_LENGTH = 2000


class Conflict(Exception):
    """The record is no longer in the state that the action needs."""


class NotPermitted(ValidationError):
    """The actor may edit the record, but not make these changes. A form shows it at their fields."""


def require_staff(actor: User) -> None:
    if not (actor.is_active and actor.is_lab_staff):
        raise PermissionDenied(_("Only the lab's staff can do this."))


def require_manager(actor: User) -> None:
    if not (actor.is_active and actor.is_manager):
        raise PermissionDenied(_("Only a manager can do this."))


def require_reason(text: str, field: str = "reason", *, required: bool = True) -> str:
    text = text.strip()
    if required and not text:
        raise ValidationError({field: _("Say why, in a few words.")})
    if len(text) > MAX_REASON_LENGTH or "\0" in text:
        raise ValidationError({field: _("Give plain text of at most %d characters.") % MAX_REASON_LENGTH})
    return text


def refuse_future(day: date | None, field: str, today: date) -> None:
    if day and day > today:
        raise ValidationError({field: _("This day has not come yet.")})


def lock_lab() -> Lab:
    """Serialises the changes that span records: numbers, due dates, unique names, the last manager.

    It is taken before any other lock, so none can deadlock. Typing readings does not take it.
    """
    Lab.forget()
    return Lab.objects.select_for_update(no_key=True).get()


def locked(record: M) -> M:
    """Returns the record as it is now, and holds it until the transaction ends."""
    # Not `type`: a request's user is a lazy stand-in.
    try:
        return QuerySet[M](record._meta.model).select_for_update(no_key=True).get(pk=record.pk)
    except ObjectDoesNotExist:
        raise Conflict(_("%s has meanwhile been merged or removed.") % record) from None
