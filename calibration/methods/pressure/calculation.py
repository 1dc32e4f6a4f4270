"""A run as a self-contained calculation."""

from collections.abc import Mapping, Sequence
from copy import copy
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.impact.recomputing import swap
from calibration.methods.base import Document, Method
from calibration.methods.pressure.conditions import USUAL, uses_balance
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import CHAIN_ROLES, SetBy
from calibration.methods.pressure.mass_sets import MassSet
from calibration.metrology import Problem, Refusal, units
from calibration.metrology.documents import FORMAT_VERSION
from calibration.metrology.numbers import decimals_of, parse_number
from calibration.metrology.pressure.sequences import aimed_percent
from calibration.metrology.rounding import brief
from calibration.models import Capability, Instrument, Lab, Run, StandardCertificate
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import OF_READING
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Grid, GridCell, Row, grids
from calibration.scope.accreditation import capability_for
from calibration.standards.characteristics import characteristic, omit_blank


class CalculationMixin(Method[PressureEvaluation]):
    def calculation(self, lab: Lab, grid: Grid, as_found: Grid) -> Document:
        rows, decimals = self.measured_rows(grid), _decimals_of_set_values(self.run, grid)
        zeros = [_digits(cell) for row in grid.rows if row.point.is_vented_zero for cell in row.readings]
        points = [_point(row, decimals) for row in rows]
        document = _build_calculation(self.run, lab, grid.equipment, rows, points)
        return document | omit_blank(zero_readings=zeros if any(zeros) else None)

    def with_terms(self, calculation: Document, grid: Grid) -> Document:
        """Adds only the scope: this format has the tolerance with the item, and the rule as an option."""
        return _with_scope(self.run, calculation, self.measured_rows(grid))

    def is_of_its_quantity(self, line: Capability) -> bool:
        return line.quantity == self.run.instrument.pressure_type

    def as_measured(self, frozen: PressureEvaluation) -> Run:
        calculation = frozen.calculation_document
        run, item, then = copy(self.run), copy(self.run.instrument), calculation["instrument"]
        item.kind = then["type"]
        item.unit, item.pressure_type = calculation["unit"], calculation["pressure_type"]
        item.range_low, item.range_high = then["range"]
        for name in ("scale_interval", "readable_fraction", "digit_step", "fluctuation"):
            setattr(item, name, then.get(name, ""))
        output = then.get("output", {"unit": "", "range": ["", ""]})
        item.output_unit, (item.output_low, item.output_high) = output["unit"], output["range"]
        run.instrument = item
        return run

    def with_standards_of_today(
        self, frozen: PressureEvaluation, lab: Lab, grid: Grid, as_found: Grid
    ) -> Document:
        document, fresh = frozen.calculation_document, self.calculation(lab, grid, as_found)
        if len(fresh["points"]) != len(document["points"]):
            message = _("Its loads no longer fit the masses on the balance's certificate.")
            raise Refusal(Problem("points", message))
        pairs = zip(document["points"], fresh["points"], strict=True)
        points = [swap(old, new, ("standard", "masses", "reference")) for old, new in pairs]
        # Local gravity is part of what a pressure balance generates.
        gravity = ("gravity", "gravity_half_width") if uses_balance(grid.equipment) else ()
        ambient = swap(document["ambient"], fresh["ambient"], gravity)
        return {**swap(document, fresh, ("standard", *CHAIN_ROLES)), "ambient": ambient, "points": points}


def build_perfect_calculation(run: Run, lab: Lab) -> dict[str, Any]:
    """Builds the calculation as it would be if the item had no error."""
    item, unit, grid = run.instrument.as_item(), run.instrument.unit, grids(run)[0]
    rows, points = [row for row in grid.rows if not row.point.is_vented_zero], []
    for row in rows:
        pressure, cell = Decimal(row.point.nominal), row.references[0]
        setting: dict[str, Any] = {"reference": brief(units.convert(pressure, unit, run.standard_unit), 12)}
        if cell.pieces:
            setting, pressure = _load(cell, cell.suggestion), cell.pieces.total(cell.suggestion, unit)
        reading = brief(run.nominal_signal(item, pressure), 12)
        points.append({**setting, "readings": [reading] * run.series_count})
    return _with_scope(run, _build_calculation(run, lab, grid.equipment, rows, points), rows)


def _with_scope(run: Run, calculation: Document, rows: Sequence[Row]) -> Document:
    scope = capability_for(run.get_method(), [float(row.point.nominal) for row in rows], run.point_unit)
    if scope.get("capability"):
        pairs = zip(calculation["points"], rows, strict=True)
        scope["points"] = [point | _nominal(run, row) for point, row in pairs]
    return calculation | scope


def _nominal(run: Run, row: Row) -> dict[str, str]:
    """Gives a point's nominal pressure. One that a table has put beyond the range stands for its end."""
    low, high = run.instrument.as_item().range
    return {"nominal": format(min(max(Decimal(row.point.nominal), low), high), "f")}


def _load(cell: GridCell, typed: str) -> dict[str, Any]:
    assert isinstance(cell.pieces, MassSet)
    if not cell.pieces.in_kilograms:
        return {"reference": brief(cell.pieces.total(typed, cell.column.unit), 12)}
    return {
        "masses": [
            {"name": row["name"], "mass": row["value"], "density": row["density"]}
            for row in cell.pieces.load(typed)
        ]
    }


def _own_standard(run: Run, equipment: Equipment, row: Row) -> dict[str, Any]:
    standard = equipment.at(row.point)
    return {} if standard == equipment.main else {"standard": _pressure_standard(run, equipment, standard)}


def _decimals_of_set_values(run: Run, grid: Grid) -> dict[str, int]:
    """Gives, by cell, the decimals of a value that was set. It is exact, and takes its neighbours'."""
    decimals: dict[str, int] = {}
    for is_reference in (True, False) if run.set_by == SetBy.ITEM else ():
        side = [cell for cell in grid.cells if cell.column.is_reference == is_reference]
        most = max((decimals_of(cell.value) for cell in side if cell.value is not None), default=0)
        decimals |= {cell.key: max(most, 0) for cell in side if not cell.stored}
    return decimals


def _point(row: Row, decimals: Mapping[str, int]) -> dict[str, Any]:
    references, readings = (
        [_digits(cell, decimals.get(cell.key)) for cell in cells] for cells in (row.references, row.readings)
    )
    if len(references) == 1:
        cell = row.references[0]
        setting = _load(cell, cell.text) if cell.pieces else {"reference": references[0]}
        return {**setting, "readings": readings}
    pairs = [pair if all(pair) else (None, None) for pair in zip(references, readings, strict=True)]
    references, readings = map(list, zip(*pairs, strict=True))
    return {"reference": references, "readings": readings}


def _build_calculation(
    run: Run, lab: Lab, equipment: Equipment, rows: Sequence[Row], points: Sequence[Document]
) -> Document:
    """Builds the calculation around the points of these rows. Each standard must have a certificate."""
    instrument, assumed = run.instrument, run.get_method().assumed_conditions(equipment)
    room = {name: usual if name in assumed else getattr(run, name) for name, usual in USUAL.items()}
    ambient = omit_blank(
        temperature=room["temperature"],
        temperature_half_width=run.temperature_half_width,
        pressure_hpa=room["air_pressure"],
        humidity=run.humidity,
        gravity=lab.gravity,
        gravity_half_width=lab.gravity_half_width,
    )
    settings = {"amplifier": {"gain": run.amplifier_gain}, "supply": {"voltage": run.supply_voltage}}
    chain = {
        role: characteristic(part, run.calibrated_on, equipment.conditions)
        | settings.get(role, _indication(part))
        for role, part in equipment.roles.items()
    }
    is_differential = instrument.pressure_type == PressureType.DIFFERENTIAL
    return omit_blank(
        format_version=FORMAT_VERSION,
        method="dkd-r-6-1",
        provisional=bool(assumed) or None,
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
        points=[point | _own_standard(run, equipment, row) for row, point in zip(rows, points, strict=True)],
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
    piston = run.piston_temperature or USUAL["piston_temperature"]
    is_absolute = standard.pressure_type == PressureType.ABSOLUTE
    of_either = omit_blank(
        thermal_coefficient_half_width=certificate.thermal_coefficient_half_width,
        residual_pressure=(run.residual_pressure or "0") if is_absolute else None,
        residual_pressure_uncertainty=run.residual_pressure_uncertainty if is_absolute else None,
    )
    if certificate.masses_in == StandardCertificate.MassesIn.PRESSURE:
        certified = {
            "gravity": certificate.certified_gravity,
            "temperature": certificate.certified_temperature,
        }
        return {**document, "marked": {**certified, "piston_temperature": piston, **of_either}}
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
    return omit_blank(
        model=run.transmitter_model if run.is_of_transmitter else None,
        zero_correction=run.zero_correction,
        down_series_zero=run.down_series_zero,
        limit_about=run.limit_about if run.is_transfer else None,
        decision_rule=run.decision_rule if run.is_judged else None,
        corrections=run.corrections,
        verdict_on=run.verdict_on,
        aimed_percent_of_span=run.aimed_percent_of_span or _aim_of_unjudged_limit(run),
    )


def _aim_of_unjudged_limit(run: Run) -> str:
    """Gives the aim that a tolerance sets even unjudged: it says which sequence and standard are needed."""
    aimed = None if run.states_conformity else aimed_percent(run.instrument.as_item())
    return brief(aimed, 12) if aimed else ""
