"""The changes to an instrument that retire it or put off its recall. Only a manager makes them."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.guards import NotPermitted
from calibration.models import Instrument, User


def check_changes(actor: User, instrument: Instrument, values: Mapping[str, Any], reason: str | None) -> None:
    """Holds an edit to the rules of the recall list's Retire and Extend. Call it before the values are set.

    The reason is None where none is asked for: at registration, in the API, and in an import.
    """
    reserved = dict(_reserved(instrument, values))
    if reserved and not actor.is_manager:
        raise NotPermitted(reserved)
    if not reserved or reason is None or reason.strip():
        return
    if "status" in reserved:
        raise ValidationError({"reason": _("Say why it is retired.")})
    if "needs_no_calibration" in reserved:
        raise ValidationError({"reason": _("Say why it needs no calibration.")})
    if instrument.due_date:
        raise ValidationError({"reason": _("Say why the interval or the due date changes.")})


def _reserved(instrument: Instrument, values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    changed = {name: value for name, value in values.items() if value != getattr(instrument, name, value)}

    def goes_beyond(name: str, present: Any) -> bool:
        return name in changed and (changed[name] is None or present is None or changed[name] > present)

    if changed.get("status") == Instrument.Status.RETIRED:
        yield "status", _("Only a manager can retire an instrument.")
    if not instrument.pk:
        # Its first dates and interval put nothing off.
        return
    if changed.get("needs_no_calibration"):
        yield "needs_no_calibration", _("Only a manager can say that it needs no calibration.")
    # With no due date and no flag it is not recalled at all, so no date can put that off.
    is_recalled = instrument.due_date or instrument.flag
    if is_recalled and goes_beyond("known_due_date", instrument.due_date):
        yield "known_due_date", _("Only a manager can set a later due date, or clear this one.")
    # A later calibration also clears a failure or an incident.
    if is_recalled and goes_beyond("known_calibration", instrument.last_calibrated):
        yield (
            "known_calibration",
            _("Only a manager can set a later day or clear it, as that puts off the recall."),
        )
    if goes_beyond("interval_override_months", instrument.interval_months):
        yield "interval_override_months", _("Only a manager can lengthen the interval, or clear this one.")
