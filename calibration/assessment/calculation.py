"""A run as a self-contained calculation."""

from typing import Any

from calibration.assessment.grid import Grid, GridCell
from calibration.assessment.standards import latest_certificate
from calibration.metrology.documents import FORMAT_VERSION
from calibration.metrology.pressure.sequences import aimed_percent
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Lab, Run
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import TransmitterModel


def calculation_of(run: Run, lab: Lab, grid: Grid) -> dict[str, Any]:
    """The grid is complete, and each standard has a certificate."""
    instrument = run.instrument
    points = [row for row in grid.rows if not row.point.is_vented_zero]
    zeros = [cell for row in grid.rows if row.point.is_vented_zero for cell in row.readings if cell.text]
    is_differential = instrument.pressure_type == PressureType.DIFFERENTIAL
    return _given(
        format_version=FORMAT_VERSION,
        method="dkd-r-6-1",
        sequence=run.sequence,
        unit=instrument.unit,
        reference_unit=run.reference_unit,
        pressure_type=instrument.pressure_type,
        line_pressure=run.line_pressure if is_differential else None,
        instrument=instrument.as_document(with_limit=run.states_conformity),
        standard=_standard(run, run.standard),
        readout=_standard(run, run.readout) if run.readout and run.is_of_transmitter else None,
        ambient=_given(
            temperature=run.temperature,
            temperature_half_width=run.temperature_half_width,
            pressure_hpa=run.air_pressure,
            humidity=run.humidity,
            gravity=lab.gravity,
            gravity_half_width=lab.gravity_half_width,
        ),
        head=_head(run),
        extra=run.extra_rows or None,
        options=_options(run),
        zero_readings=_digits(zeros) or None,
        points=[
            {"reference": _one_or_all(_digits(row.references)), "readings": _digits(row.readings)}
            for row in points
        ],
    )


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None and value != ""}


def _digits(cells: list[GridCell]) -> list[str]:
    return [format(cell.value, "f") for cell in cells]


def _one_or_all(values: list[str]) -> str | list[str]:
    return values[0] if len(values) == 1 else values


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
