"""The settings that a new run starts from."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.assessment import standards
from calibration.metrology import units
from calibration.metrology.pressure import proposal
from calibration.metrology.pressure.calculation import CertifiedUncertainty
from calibration.metrology.pressure.sequences import needed_sequence
from calibration.metrology.rounding import text
from calibration.models import Instrument, Lab, Run
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import SETTING_NAMES


def proposed_values(instrument: Instrument, lab: Lab) -> dict[str, Any]:
    """From the instrument's last approved run, or else from its range and limit."""
    today = lab.today()
    last = instrument.runs.filter(in_force=True).exclude(course=Run.Course.NOT_CALIBRATABLE).first()
    if last:
        values = {name: getattr(last, name) for name in SETTING_NAMES}
        points = last.nominals
    else:
        values = _first_settings(instrument)
        points = proposed_points(instrument, values["sequence"])

    pressures = [Decimal(point) for point in points]
    signals = [Decimal(end) for end in (instrument.output_low, instrument.output_high) if end]
    for role, needed, unit in (
        ("standard", pressures, instrument.unit),
        ("readout", signals, instrument.output_unit),
    ):
        usable = usable_standards(instrument, lab, needed, unit)
        before = getattr(last, role, None)
        values[role] = before if before in usable else next(iter(usable), None)
    return {**values, "points": points, "received_on": today, "calibrated_on": today}


def proposed_points(instrument: Instrument, sequence: str) -> list[str]:
    points = proposal.proposed_points(
        instrument.as_item(), unit=instrument.unit, pressure_type=instrument.pressure_type, sequence=sequence
    )
    return [text(point) for point in points]


def usable_standards(
    instrument: Instrument, lab: Lab, values: Sequence[Decimal], unit: str
) -> list[Instrument]:
    """Those valid today that cover the values, the least uncertain first."""
    today = lab.today()

    def uncertainty(standard: Instrument) -> float:
        certificate = standards.latest_certificate(standard, today)
        assert certificate
        to_unit = units.factor(standard.unit, unit)
        top = float(max(map(abs, values))) / to_unit
        return CertifiedUncertainty.model_validate(certificate.uncertainty).standard(top) * to_unit

    usable = [
        standard
        for standard in Instrument.objects.filter(owner=None).prefetch_related(
            "standard_certificates", "incidents"
        )
        if units.convertible(standard.unit, unit)
        and (standard.kind == Kind.READOUT or standards.suits_pressure_type(standard, instrument))
        and not any(standards.objections(standard, today))
        and not standards.first_outside_range(standard, values, unit)
    ]
    return sorted(usable, key=uncertainty)


def _first_settings(instrument: Instrument) -> dict[str, Any]:
    item = instrument.as_item()
    is_bourdon = instrument.kind == Kind.BOURDON
    model = proposal.proposed_model(item)
    return {
        "sequence": needed_sequence(item, instrument.unit) or ("C" if is_bourdon else "B"),
        "transmitter_model": model,
        "zero_correction": instrument.kind != Kind.TRANSMITTER or model == "transfer",
        "reference_level": _("Centre of the dial") if is_bourdon else _("Sealing face of the pressure port"),
        "mounting_position": _("Upright, pressure port at the bottom"),
        "line_pressure": "0" if instrument.pressure_type == PressureType.DIFFERENTIAL else "",
    }
