"""The sequence, points and standards that are proposed for a pressure run."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.pressure import media
from calibration.methods.pressure.fields import CHAIN_GAINS
from calibration.metrology import units
from calibration.metrology.pressure import proposal
from calibration.metrology.pressure.sequences import aimed_percent, needed_sequence
from calibration.metrology.pressure.statement import COVERAGE_FACTOR
from calibration.metrology.rounding import text
from calibration.models import Instrument, Run
from calibration.models.fields import number
from calibration.models.instruments import CHAIN_UNITS, PRESSURE_ITEM_KINDS, Kind, Medium, PressureType
from calibration.standards import validity
from calibration.standards.characteristics import certified_uncertainty, latest_certificate


def propose_standards(
    instrument: Instrument, last: Run | None, day: date, points: Sequence[Any], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """Proposes last time's standards where they still serve. If none covers all points, they are shared."""
    candidates = _valid_standards(instrument, day)

    def best(role: str, values: Sequence[Decimal], unit: str) -> Instrument | None:
        usable = _covering(candidates, day, values, unit, role)
        if role == "standard":
            usable = _suited_first(instrument, usable, day, values, str(chosen["medium"]))
        before = getattr(last, role, None)
        return before if before in usable else next(iter(usable), None)

    pressures = {str(point): value for point in points if (value := number(point)) is not None}
    unit, top = instrument.unit, max(pressures.values(), key=abs, default=Decimal(0))
    whole = best("standard", list(pressures.values()), unit)
    main = chosen.get("standard") or whole or best("standard", [top], unit)
    uncovered = {}
    if not whole and main and main.is_pressure_standard:
        uncovered = {
            name: value for name, value in pressures.items() if validity.outside(main, day, [value], unit)
        }
    values: dict[str, Any] = {"standard": main}
    for role, setting, its_unit in CHAIN_GAINS:
        if last and getattr(last, role):
            values[role] = best(role, [Decimal(getattr(last, setting))], its_unit)
            values[setting] = getattr(last, setting)
    chain = Run(instrument=instrument, **values)
    signals = [
        Decimal(end) * chain.chain_gain for end in (instrument.output_low, instrument.output_high) if end
    ]
    return values | {
        "readout": best("readout", signals, chain.reading_unit) if signals else None,
        "point_standards": {name: best("standard", [value], unit) for name, value in uncovered.items()},
    }


def was_measured_in(last: Run, instrument: Instrument) -> bool:
    """Says whether a run had the instrument's present unit and range. If not, its points mean nothing."""
    frozen = last.frozen_results.values_list("calculation", flat=True).first()
    then = last.instrument
    unit, ends = (
        (frozen["unit"], frozen["instrument"]["range"])
        if frozen
        else (then.unit, [then.range_low, then.range_high])
    )
    return bool((unit, tuple(map(number, ends))) == (instrument.unit, instrument.range))


def proposed_points(instrument: Instrument, sequence: str) -> list[str]:
    points = proposal.proposed_points(
        instrument.as_item(), unit=instrument.unit, pressure_type=instrument.pressure_type, sequence=sequence
    )
    return [text(point) for point in points]


def _valid_standards(instrument: Instrument, day: date) -> list[Instrument]:
    return [
        standard
        for standard in validity.valid_on(day, instrument)
        if standard.kind in CHAIN_UNITS
        or (standard.is_pressure_standard and validity.suits_pressure_type(standard, instrument))
    ]


def _covering(
    candidates: Sequence[Instrument], day: date, values: Sequence[Decimal], unit: str, role: str = "standard"
) -> list[Instrument]:
    """Lists the candidates that cover the values, the least uncertain first."""
    usable = [
        standard
        for standard in candidates
        if (standard.kind not in CHAIN_UNITS if role == "standard" else standard.kind == role)
        and units.convertible(standard.unit, unit)
        and not validity.outside(standard, day, values, unit)
    ]
    return sorted(usable, key=lambda standard: own_uncertainty(standard, day, values, unit))


def own_uncertainty(standard: Instrument, day: date, values: Sequence[Decimal], unit: str) -> float:
    """Gives the U of a standard's certificate at the largest of the values."""
    certificate = latest_certificate(standard, day)
    assert certificate
    to_unit = units.factor(standard.unit, unit)
    top = float(max(values, key=abs, default=0)) / to_unit
    return COVERAGE_FACTOR * certified_uncertainty(certificate, top) * to_unit


def usable_standards(
    instrument: Instrument, day: date, pressures: Sequence[Decimal], medium: str
) -> list[Instrument]:
    """Lists the valid standards that cover the pressures, the best first."""
    usable = _covering(_valid_standards(instrument, day), day, pressures, instrument.unit)
    return _suited_first(instrument, usable, day, pressures, medium)


def _suited_first(
    instrument: Instrument, usable: list[Instrument], day: date, pressures: Sequence[Decimal], medium: str
) -> list[Instrument]:
    if media.fluid_named(medium):
        return sorted(usable, key=lambda standard: media.differs(standard, medium))
    if instrument.lacking_for_a_run() or instrument.kind not in PRESSURE_ITEM_KINDS:
        return usable
    item = instrument.as_item()
    aimed = aimed_percent(item)

    # Oil spoils an instrument that is meant for gas, so it is proposed only where it is needed.
    def serves_dry(standard: Instrument) -> bool:
        uncertainty = own_uncertainty(standard, day, pressures, instrument.unit)
        is_fine = aimed is None or 3 * uncertainty <= aimed * item.span / 100
        return is_fine and standard.medium != Medium.LIQUID

    return sorted(usable, key=serves_dry, reverse=True)


def first_settings(instrument: Instrument) -> dict[str, Any]:
    item = instrument.as_item()
    is_bourdon = instrument.kind == Kind.BOURDON
    return {
        "sequence": needed_sequence(item, instrument.unit) or ("C" if is_bourdon else "B"),
        "transmitter_model": proposal.proposed_model(item),
        "reference_level": _("Centre of the dial") if is_bourdon else _("Sealing face of the pressure port"),
        "mounting_position": _("Upright, pressure port at the bottom"),
        "line_pressure": "0" if instrument.pressure_type == PressureType.DIFFERENTIAL else "",
    }
