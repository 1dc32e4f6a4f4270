"""A run as a self-contained calculation."""

from decimal import Decimal
from typing import Any

from calibration.assessment.findings import lacking_conditions
from calibration.assessment.grid import Grid, GridCell, Row
from calibration.assessment.standards import latest_certificate
from calibration.metrology import units
from calibration.metrology.documents import FORMAT_VERSION
from calibration.metrology.numbers import parse_number
from calibration.metrology.pressure.sequences import aimed_percent
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Lab, Run
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import OF_READING, TransmitterModel

# Stands in for the room in a head correction, until the room is recorded.
_USUAL_ROOM = {"temperature": "20", "pressure_hpa": "1013.25"}


def calculation_of(run: Run, lab: Lab, grid: Grid) -> dict[str, Any] | None:
    """Provisional while anything that it needs is lacking. None before the first reading."""
    points = [_point(row) for row in measured_rows(grid)]
    zeros = [_digits(cell) for row in grid.rows if row.point.is_vented_zero for cell in row.readings]
    if not points:
        return None
    document = _without_readings(run, lab) | _given(
        zero_readings=zeros if any(zeros) else None, points=points
    )
    return document if grid.is_complete else {**document, "provisional": True}


def measured_rows(grid: Grid) -> list[Row]:
    """Those that are points of the calculation."""
    return [row for row in grid.rows if not row.point.is_vented_zero and _point(row)]


def perfect_calculation_of(run: Run, lab: Lab) -> dict[str, Any]:
    """As it would be if the item had no error."""
    item, unit = run.instrument.as_item(), run.instrument.unit
    points = [
        {
            "reference": brief(units.convert(pressure, unit, run.standard_unit), 12),
            "readings": [brief(item.nominal_zero + pressure * item.nominal_slope, 12)] * run.series_count,
        }
        for pressure in map(Decimal, run.nominals)
    ]
    return {**_without_readings(run, lab), "points": points}


def _point(row: Row) -> dict[str, Any] | None:
    references, readings = ([_digits(cell) for cell in cells] for cells in (row.references, row.readings))
    if len(references) == 1:
        return {"reference": references[0], "readings": readings} if references[0] and any(readings) else None
    pairs = [pair if all(pair) else (None, None) for pair in zip(references, readings, strict=True)]
    references, readings = (list(each) for each in zip(*pairs, strict=True))
    return {"reference": references, "readings": readings} if any(readings) else None


def _without_readings(run: Run, lab: Lab) -> dict[str, Any]:
    """Each standard has a certificate."""
    instrument = run.instrument
    ambient = _given(
        temperature=run.temperature,
        temperature_half_width=run.temperature_half_width,
        pressure_hpa=run.air_pressure,
        humidity=run.humidity,
        gravity=lab.gravity,
        gravity_half_width=lab.gravity_half_width,
    )
    lacks_room = bool(run.head_height) and bool(
        {"temperature", "air_pressure"} & set(lacking_conditions(run))
    )
    is_differential = instrument.pressure_type == PressureType.DIFFERENTIAL
    return _given(
        format_version=FORMAT_VERSION,
        method="dkd-r-6-1",
        provisional=lacks_room or None,
        sequence=run.sequence,
        unit=instrument.unit,
        reference_unit=run.reference_unit,
        pressure_type=instrument.pressure_type,
        line_pressure=run.line_pressure if is_differential else None,
        instrument=instrument.as_document(with_limit=run.states_conformity),
        standard=_standard(run, run.standard),
        readout=_standard(run, run.readout) if run.readout and run.is_of_transmitter else None,
        ambient=_USUAL_ROOM | ambient if lacks_room else ambient,
        head=_head(run),
        extra=[_extra(row, instrument.unit) for row in run.extra_rows] or None,
        options=_options(run),
    )


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None and value != ""}


def _digits(cell: GridCell) -> str | None:
    return None if cell.value is None else format(cell.value, "f")


def _extra(row: dict[str, str], unit: str) -> dict[str, str]:
    value = parse_number(row["standard_uncertainty"])
    if row["unit"] == OF_READING:
        return {"name": row["name"], "relative_uncertainty": brief(value / 100, 12)}
    source = units.pressure_unit(row["unit"]) if row["unit"] else unit
    return {"name": row["name"], "standard_uncertainty": brief(units.convert(value, source, unit), 12)}


def _standard(run: Run, standard: Instrument) -> dict[str, Any]:
    certificate = latest_certificate(standard, run.calibrated_on)
    assert certificate
    step = standard.digit_step
    if standard.scale_interval:
        # A scale is read to ±r, which is a rectangle as wide as a digit step of 2r (8.6.1).
        step = brief(2 * float(standard.scale_interval) / float(standard.readable_fraction or 1), 12)
    is_balance = standard.kind == Kind.BALANCE
    return _given(
        unit=standard.unit,
        uncertainty=certificate.uncertainty,
        digit_step=step,
        thermal_coefficient=standard.thermal_coefficient,
        temperature_half_width=run.piston_temperature_half_width if is_balance else None,
    )


def _head(run: Run) -> dict[str, Any] | None:
    if not run.head_height:
        return None
    return _given(
        medium=run.head_medium,
        density=run.head_density,
        density_half_width=run.head_density_half_width,
        height=run.head_height,
        height_half_width=run.head_height_half_width,
        stays_when_vented=run.head_stays_when_vented if run.head_medium == "liquid" else None,
    )


def _options(run: Run) -> dict[str, Any]:
    is_transfer = run.is_of_transmitter and run.transmitter_model == TransmitterModel.TRANSFER
    return _given(
        model=run.transmitter_model if run.is_of_transmitter else None,
        zero_correction=run.zero_correction,
        down_series_zero=run.down_series_zero,
        limit_about=run.limit_about if is_transfer else None,
        decision_rule=run.decision_rule if run.is_judged else None,
        verdict_on=run.verdict_on,
        aimed_percent_of_span=run.aimed_percent_of_span or _aim_of_unjudged_limit(run),
    )


def _aim_of_unjudged_limit(run: Run) -> str:
    """A limit that is not judged is left out, but still says which sequence and standard are needed."""
    aimed = None if run.states_conformity else aimed_percent(run.instrument.as_item())
    return brief(aimed, 12) if aimed else ""
