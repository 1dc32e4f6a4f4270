"""The sequence, points and standards that are proposed for a pressure run."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.pressure import media
from calibration.metrology import units
from calibration.metrology.pressure import proposal
from calibration.metrology.pressure.sequences import aimed_percent, needed_sequence
from calibration.metrology.pressure.statement import COVERAGE_FACTOR
from calibration.metrology.rounding import text
from calibration.models import Instrument, Run, StandardCertificate
from calibration.models.fields import number
from calibration.models.instruments import CHAIN_UNITS, PRESSURE_ITEM_KINDS, Kind, Medium, PressureType
from calibration.standards import validity
from calibration.standards.characteristics import certified_uncertainty, latest_certificate


def standards(
    instrument: Instrument, last: Run | None, day: date, points: Sequence[Any], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """Last time's where they still serve. Where no one standard covers the points, they are shared out."""
    candidates = valid_standards(instrument, day)

    def best(role: str, values: Sequence[Decimal], unit: str) -> Instrument | None:
        usable = covering(candidates, day, values, unit, role)
        if role == "standard":
            usable = _suited_first(instrument, usable, day, values, str(chosen["medium"]))
        before = getattr(last, role, None)
        return before if before in usable else next(iter(usable), None)

    pressures = {str(point): each for point in points if (each := number(point)) is not None}
    unit, top = instrument.unit, max(pressures.values(), key=abs, default=Decimal(0))
    whole = best("standard", list(pressures.values()), unit)
    main = chosen.get("standard") or whole or best("standard", [top], unit)
    fits = not whole and main and main.is_pressure_standard
    uncovered = {
        name: each
        for name, each in pressures.items()
        if main and fits and validity.outside(main, day, [each], unit)
    }
    values: dict[str, Any] = {"standard": main}
    for role, setting, its_unit in (
        ("amplifier", "amplifier_gain", "V/V"),
        ("supply", "supply_voltage", "V"),
    ):
        if last and getattr(last, role):
            values |= {
                role: best(role, [Decimal(getattr(last, setting))], its_unit),
                setting: getattr(last, setting),
            }
    chain = Run(instrument=instrument, **values)
    signals = [
        Decimal(end) * chain.chain_gain for end in (instrument.output_low, instrument.output_high) if end
    ]
    return values | {
        "readout": best("readout", signals, chain.reading_unit) if signals else None,
        "point_standards": {name: best("standard", [each], unit) for name, each in uncovered.items()},
    }


def was_measured_in(last: Run, instrument: Instrument) -> bool:
    """Its points mean nothing once the instrument's unit or range has been corrected."""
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


def valid_standards(instrument: Instrument, day: date) -> list[Instrument]:
    return [
        each
        for each in validity.valid_on(day, instrument)
        if each.kind in CHAIN_UNITS
        or (each.is_pressure_standard and validity.suits_pressure_type(each, instrument))
    ]


def covering(
    candidates: Sequence[Instrument], day: date, values: Sequence[Decimal], unit: str, role: str = "standard"
) -> list[Instrument]:
    """Those that cover the values, the least uncertain first."""
    usable = [
        standard
        for standard in candidates
        if (standard.kind not in CHAIN_UNITS if role == "standard" else standard.kind == role)
        and units.convertible(standard.unit, unit)
        and not validity.outside(standard, day, values, unit)
    ]
    return sorted(usable, key=lambda standard: own_uncertainty(standard, day, values, unit))


def own_uncertainty(standard: Instrument, day: date, values: Sequence[Decimal], unit: str) -> float:
    """Its certificate's U at the largest of the values."""
    to_unit = units.factor(standard.unit, unit)
    top = float(max(values, key=abs, default=0)) / to_unit
    return COVERAGE_FACTOR * certified_uncertainty(_certificate(standard, day), top) * to_unit


def usable_standards(
    instrument: Instrument, day: date, pressures: Sequence[Decimal], medium: str
) -> list[Instrument]:
    """The best first."""
    usable = covering(valid_standards(instrument, day), day, pressures, instrument.unit)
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


def _certificate(standard: Instrument, day: date) -> StandardCertificate:
    certificate = latest_certificate(standard, day)
    assert certificate
    return certificate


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
