"""A run as a self-contained calculation."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from calibration.metrology import units
from calibration.metrology.documents import FORMAT_VERSION
from calibration.metrology.numbers import decimals_of, parse_number
from calibration.metrology.pressure.sequences import aimed_percent
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Lab, Run, StandardCertificate
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import OF_READING, SetBy, TransmitterModel
from calibration.runs.equipment import Equipment
from calibration.runs.findings import lacking_conditions
from calibration.runs.grid import Grid, GridCell, Row, grids
from calibration.scope.accreditation import pressure_scope
from calibration.standards.characteristics import characteristic, omit_blank

# Stands in for what is not recorded yet, while the calculation is provisional.
_USUAL = {"temperature": "20", "air_pressure": "1013.25", "piston_temperature": "20"}


def calculation_of(run: Run, lab: Lab, grid: Grid) -> dict[str, Any] | None:
    """Provisional while anything that it needs is lacking. None before the first reading."""
    rows = measured_rows(grid)
    if not rows:
        return None
    zeros = [_digits(cell) for row in grid.rows if row.point.is_vented_zero for cell in row.readings]
    decimals = _decimals_of_set_values(run, grid)
    points = [_point(row, decimals) for row in rows]
    document = _whole(run, lab, grid.equipment, rows, points) | omit_blank(
        zero_readings=zeros if any(zeros) else None
    )
    return document if grid.is_complete else {**document, "provisional": True}


def measured_rows(grid: Grid) -> list[Row]:
    """Those that are points of the calculation."""
    return [row for row in grid.rows if not row.point.is_vented_zero and _is_measured(row)]


def assumed_conditions(run: Run, equipment: Equipment) -> list[str]:
    """The fields that enter the calculation and are not recorded yet."""
    needs_room = bool(run.head_height) or any(each.masses_in for each in equipment.certificates)
    lacking = lacking_conditions(run, equipment) if needs_room else []
    return [name for name in lacking if name in (*_USUAL, "residual_pressure")]


def perfect_calculation_of(run: Run, lab: Lab) -> dict[str, Any]:
    """As it would be if the item had no error."""
    item, unit, grid = run.instrument.as_item(), run.instrument.unit, grids(run)[0]
    rows, points = [each for each in grid.rows if not each.point.is_vented_zero], []
    for row in rows:
        pressure, cell = Decimal(row.point.nominal), row.references[0]
        setting: dict[str, Any] = {"reference": brief(units.convert(pressure, unit, run.standard_unit), 12)}
        if cell.masses:
            setting, pressure = _load(cell, cell.suggestion), cell.masses.pressure(cell.suggestion, unit)
        reading = brief((item.nominal_zero + pressure * item.nominal_slope) * run.chain_gain, 12)
        points.append({**setting, "readings": [reading] * run.series_count})
    return _whole(run, lab, grid.equipment, rows, points)


def _whole(
    run: Run, lab: Lab, equipment: Equipment, rows: Sequence[Row], points: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    scope = pressure_scope(run.instrument.pressure_type, run.instrument.unit)
    placed = [
        point | _own_standard(run, equipment, row) | (_nominal(run, row) if scope.get("capability") else {})
        for row, point in zip(rows, points, strict=True)
    ]
    return {**_without_readings(run, lab, equipment), **scope, "points": placed}


def _nominal(run: Run, row: Row) -> dict[str, str]:
    """A table that was read in has points as they were measured. One beyond the range stands for its end."""
    low, high = run.instrument.as_item().range
    return {"nominal": format(min(max(Decimal(row.point.nominal), low), high), "f")}


def _load(cell: GridCell, typed: str) -> dict[str, Any]:
    assert cell.masses
    if not cell.masses.in_kilograms:
        return {"reference": brief(cell.masses.pressure(typed, cell.column.unit), 12)}
    return {
        "masses": [
            {"name": row["name"], "mass": row["value"], "density": row["density"]}
            for row in cell.masses.load(typed)
        ]
    }


def _own_standard(run: Run, equipment: Equipment, row: Row) -> dict[str, Any]:
    standard = equipment.at(row.point)
    return {} if standard == equipment.main else {"standard": _pressure_standard(run, equipment, standard)}


def _decimals_of_set_values(run: Run, grid: Grid) -> dict[str, int]:
    """By each cell's key. A value that was set and not typed is exact, and takes its neighbours' digits."""
    decimals: dict[str, int] = {}
    for is_reference in (True, False) if run.set_by == SetBy.ITEM else ():
        side = [cell for cell in grid.cells if cell.column.is_reference == is_reference]
        most = max((decimals_of(cell.value) for cell in side if cell.value is not None), default=0)
        decimals |= {cell.key: max(most, 0) for cell in side if not cell.stored}
    return decimals


def _is_measured(row: Row) -> bool:
    """Whether one of its readings is there, together with its pressure."""
    references, readings = row.references, row.readings
    pairs = zip(references * len(readings) if len(references) == 1 else references, readings, strict=True)
    return any(reference.value is not None and reading.value is not None for reference, reading in pairs)


def _point(row: Row, decimals: Mapping[str, int]) -> dict[str, Any]:
    references, readings = (
        [_digits(cell, decimals.get(cell.key)) for cell in cells] for cells in (row.references, row.readings)
    )
    if len(references) == 1:
        cell = row.references[0]
        return {
            **(_load(cell, cell.text) if cell.masses else {"reference": references[0]}),
            "readings": readings,
        }
    pairs = [pair if all(pair) else (None, None) for pair in zip(references, readings, strict=True)]
    references, readings = (list(each) for each in zip(*pairs, strict=True))
    return {"reference": references, "readings": readings}


def _without_readings(run: Run, lab: Lab, equipment: Equipment) -> dict[str, Any]:
    """Each standard has a certificate."""
    instrument, assumed = run.instrument, assumed_conditions(run, equipment)
    room = {name: usual if name in assumed else getattr(run, name) for name, usual in _USUAL.items()}
    ambient = omit_blank(
        temperature=room["temperature"],
        temperature_half_width=run.temperature_half_width,
        pressure_hpa=room["air_pressure"],
        humidity=run.humidity,
        gravity=lab.gravity,
        gravity_half_width=lab.gravity_half_width,
    )
    lacks_room = bool(assumed or equipment.unrecorded_influences)
    settings = {"amplifier": {"gain": run.amplifier_gain}, "supply": {"voltage": run.supply_voltage}}
    chain = {
        role: characteristic(part, run.calibrated_on, equipment.conditions)
        | settings.get(role, _indication(part))
        for role, part in equipment.chain.items()
    }
    is_differential = instrument.pressure_type == PressureType.DIFFERENTIAL
    return omit_blank(
        format_version=FORMAT_VERSION,
        method="dkd-r-6-1",
        provisional=lacks_room or None,
        sequence=run.sequence,
        unit=instrument.unit,
        reference_unit=run.reference_unit,
        pressure_type=instrument.pressure_type,
        line_pressure=run.line_pressure if is_differential else None,
        instrument=instrument.as_document(with_limit=run.states_conformity),
        standard=_pressure_standard(run, equipment, equipment.main),
        **chain,
        ambient=ambient,
        head=_head(run),
        extra=[_extra(row, instrument.unit) for row in run.extra_rows] or None,
        options=_options(run),
    )


def _digits(cell: GridCell, decimals: int | None = None) -> str | None:
    return None if cell.value is None else format(cell.value, "f" if decimals is None else f".{decimals}f")


def _extra(row: dict[str, str], unit: str) -> dict[str, str]:
    value = parse_number(row["standard_uncertainty"])
    if row["unit"] == OF_READING:
        return {"name": row["name"], "relative_uncertainty": brief(value / 100, 12)}
    source = units.pressure_unit(row["unit"]) if row["unit"] else unit
    return {"name": row["name"], "standard_uncertainty": brief(units.convert(value, source, unit), 12)}


def _indication(standard: Instrument) -> dict[str, Any]:
    return omit_blank(unit=standard.unit, digit_step=standard.equivalent_step)


def _pressure_standard(run: Run, equipment: Equipment, standard: Instrument) -> dict[str, Any]:
    document = characteristic(standard, run.calibrated_on, equipment.conditions) | _indication(standard)
    certificate = equipment.certificate(standard)
    if standard.kind != Kind.BALANCE or not certificate:
        return document
    document |= omit_blank(
        thermal_coefficient=standard.thermal_coefficient,
        temperature_half_width=run.piston_temperature_half_width,
    )
    piston = run.piston_temperature or _USUAL["piston_temperature"]
    is_absolute = standard.pressure_type == PressureType.ABSOLUTE
    of_either = omit_blank(
        thermal_coefficient_half_width=certificate.thermal_coefficient_half_width,
        residual_pressure=(run.residual_pressure or "0") if is_absolute else None,
        residual_pressure_uncertainty=run.residual_pressure_uncertainty if is_absolute else None,
    )
    if certificate.masses_in == StandardCertificate.MassesIn.PRESSURE:
        conditions = {
            "gravity": certificate.certified_gravity,
            "temperature": certificate.certified_temperature,
        }
        return {**document, "marked": {**conditions, "piston_temperature": piston, **of_either}}
    if not certificate.masses_in or run.set_by != SetBy.STANDARD:
        return document

    def per_pascal(typed: str) -> str:
        return format(Decimal(typed or 0) / units.PASCALS[standard.unit], ".12g")

    balance = omit_blank(
        area=format(Decimal(certificate.effective_area).scaleb(-6), "f"),
        distortion=per_pascal(certificate.distortion),
        distortion_half_width=per_pascal(certificate.distortion_half_width),
        temperature=piston,
    )
    return {**document, "balance": balance | of_either}


def _head(run: Run) -> dict[str, Any] | None:
    if not run.head_height:
        return None
    return omit_blank(
        medium=run.head_medium,
        density=run.head_density,
        density_half_width=run.head_density_half_width,
        height=run.head_height,
        height_half_width=run.head_height_half_width,
        stays_when_vented=run.head_stays_when_vented if run.head_medium == "liquid" else None,
    )


def _options(run: Run) -> dict[str, Any]:
    is_transfer = run.is_of_transmitter and run.transmitter_model == TransmitterModel.TRANSFER
    return omit_blank(
        model=run.transmitter_model if run.is_of_transmitter else None,
        zero_correction=run.zero_correction,
        down_series_zero=run.down_series_zero,
        limit_about=run.limit_about if is_transfer else None,
        decision_rule=run.decision_rule if run.is_judged else None,
        corrections=run.corrections,
        verdict_on=run.verdict_on,
        aimed_percent_of_span=run.aimed_percent_of_span or _aim_of_unjudged_limit(run),
    )


def _aim_of_unjudged_limit(run: Run) -> str:
    """A limit that is not judged is left out, but still says which sequence and standard are needed."""
    aimed = None if run.states_conformity else aimed_percent(run.instrument.as_item())
    return brief(aimed, 12) if aimed else ""
