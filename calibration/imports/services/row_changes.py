"""What one row of a list changes in its instrument."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import refuse_future
from calibration.instruments.services import IN_ITS_UNIT
from calibration.metrology import units
from calibration.metrology.rounding import brief
from calibration.models import Instrument
from calibration.models.fields import number
from calibration.spreadsheets import INSTRUMENT_COLUMNS, ListedInstrument
from calibration.spreadsheets.markings import kind_described

_TEXTS = ("tag", "serial_number", "description", "kind", "maker", "model", "unit", "pressure_type", "notes")
# Each of the model's fields that a list fills, with the field of the list that it comes from.
SOURCES = {
    **{name: name for name in _TEXTS},
    "range_low": "range",
    "range_high": "range",
    "limit_percent_of_span": "accuracy_class",
    "interval_override_months": "interval_months",
    "known_calibration": "last_calibrated",
    "known_due_date": "due_date",
}
_NUMBERS = ("range_low", "range_high", "limit_percent_of_span")
_RESOLUTION = ("scale_interval", "digit_step", "fluctuation")
# What a run's results rest on.
_MEASURING = ("kind", "unit", "pressure_type", *_NUMBERS, "limit_source")


def values_from(
    row: ListedInstrument, instrument: Instrument, today: date, custom_keys: Mapping[str, str]
) -> dict[str, Any]:
    """Gives the row's values that differ from the instrument's. An empty cell leaves what labweb has."""
    values: dict[str, Any] = {name: getattr(row, source) for name, source in SOURCES.items()}
    values["range_low"], values["range_high"] = row.range or (None, None)
    refuse_future(row.last_calibrated, "known_calibration", today)
    if not (row.kind or instrument.kind):
        values["kind"] = kind_described(row.description, row.unit or instrument.unit)
    # So that labweb's own export, imported again, pins nothing that it worked out itself.
    is_new = instrument._state.adding
    derived = {
        "description": "" if is_new else instrument.title,
        "known_calibration": instrument.last_calibrated,
        "known_due_date": instrument.due_date,
        "interval_override_months": instrument.interval_months,
    }

    def is_known(name: str, value: Any) -> bool:
        if name in _NUMBERS:
            return number(value) == number(getattr(instrument, name))
        return value in (getattr(instrument, name), derived.get(name))

    values = {
        name: value for name, value in values.items() if value and (is_new or not is_known(name, value))
    }
    if "limit_percent_of_span" in values and not instrument.limit_source:
        values["limit_source"] = _("The class in the customer's list")
    if "known_calibration" in values and not row.due_date:
        values["known_due_date"] = None
    _add_standing(values, row, instrument)
    if row.custom:
        held = instrument.custom | {custom_keys[name]: text for name, text in row.custom}
        if held != instrument.custom:
            values["custom"] = held
    return values


def _add_standing(values: dict[str, Any], row: ListedInstrument, instrument: Instrument) -> None:
    """Adds whether the instrument is in use, and whether it is recalled."""
    # A customer's list cannot know that it is on the lab's bench.
    is_here = row.status == Instrument.Status.IN_USE and instrument.status == Instrument.Status.AT_LAB
    if row.status and row.status != instrument.status and not is_here:
        values["status"] = row.status
    is_exempt = row.needs_no_calibration
    if is_exempt is None and (row.interval_months or ("known_due_date" in values and row.due_date)):
        is_exempt = False
    if is_exempt is not None and is_exempt != instrument.needs_no_calibration:
        values["needs_no_calibration"] = is_exempt
    if row.withdrawn_on:
        # `withdrawn_on` is a standard's, and no page of a customer's instrument could lift it.
        line, notes = _("Date of withdrawal: %s") % row.withdrawn_on, row.notes or instrument.notes
        values["notes"] = notes if line in notes else f"{notes}\n{line}".strip()
        if values["notes"] == instrument.notes:
            del values["notes"]


def touching_runs(instrument: Instrument, values: Mapping[str, Any]) -> list[str]:
    """Lists the fields that would change what was calibrated, or which instrument it was."""
    return [
        name
        for name in values
        if name in _MEASURING or (name == "serial_number" and instrument.serial_number)
    ]


def convert_stored(instrument: Instrument, unit: str, row: ListedInstrument) -> dict[str, str]:
    """Converts the stored numbers that the row does not give, so none keeps its digits in another unit."""
    ratio, values = units.prefix_ratio(instrument.unit, unit), {}
    if not instrument.unit or ratio == 1:
        return {}
    for name in IN_ITS_UNIT:
        stored = number(getattr(instrument, name))
        if not stored or (row.range and SOURCES.get(name) == "range"):
            continue
        # A dial in psi is not divided as one in bar is. The next run asks for its resolution.
        if name in _RESOLUTION and not (ratio and _is_power_of_ten(ratio)):
            values[name] = ""
        elif ratio:
            values[name] = brief(stored * ratio, 8)
        else:
            message = _(
                "labweb has this instrument in %(old)s, which cannot be converted to %(new)s. Edit it first."
            )
            raise ValidationError({"unit": message % {"old": instrument.unit, "new": unit}})
    return values


def label(instrument: Instrument, name: str) -> str:
    """Names a field in the list's words, and not in those of the instrument's form."""
    # A run of labweb's own may be newer than the day that a list gives.
    listed = {
        "known_calibration": _("Last calibrated, as listed"),
        "known_due_date": _("Due date, as listed"),
    }
    if name in listed:
        return listed[name]
    source = name if name in INSTRUMENT_COLUMNS else SOURCES.get(name)
    return str(INSTRUMENT_COLUMNS[source]) if source else capfirst(trail.label(instrument, name))


def name_of(instrument: Instrument) -> str:
    return " · ".join(filter(None, [str(instrument).strip(), instrument.tag or instrument.serial_number]))


def _is_power_of_ten(ratio: Decimal) -> bool:
    return ratio.normalize().as_tuple().digits == (1,)
