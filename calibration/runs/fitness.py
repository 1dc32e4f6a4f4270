"""Whether a run's standards may serve it: on its day, for its quantity, and at each of its values."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.equation.checks import standards_faults
from calibration.metrology import units
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Run
from calibration.models.fields import typeset
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Grid, Row
from calibration.standards import validity
from calibration.standards.characteristics import certified_uncertainty

# With these, there is nothing to calculate from.
UNUSABLE = ("standard_uncertified", "history_too_short", "standard_missing", "readout_missing")
# Of the top of its range. A standard that reads this low can show that the item is evacuated.
_VACUUM = Decimal("0.01")
Fault = tuple[str, str]


def faults(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[Fault]:
    """The code and the message of each."""
    item = run.instrument
    for standard in equipment.all:
        answered = equipment.answered(standard)
        yield from (
            each for each in validity.objections(standard, run.calibrated_on) if each[0] not in answered
        )
        if doubt := equipment.doubts.get(standard.number):
            yield "standard_in_doubt", doubt
    for certificate in equipment.certificates if item.is_standard else ():
        if message := validity.loop(certificate, item):
            yield "chain_loops", message
    if not run.is_pressure:
        yield from standards_faults(run, equipment, grids)
        return
    rows = [row for grid in grids for row in grid.rows]
    yield from _pressure_standards(run, equipment, [row for row in rows if not row.point.is_vented_zero])
    yield from _chain(run, equipment, rows)


def _pressure_standards(run: Run, equipment: Equipment, rows: Sequence[Row]) -> Iterator[Fault]:
    item, unit = run.instrument, run.standard_unit
    used: dict[Instrument, list[tuple[Decimal, Decimal]]] = {}
    for row in rows:
        standard, aimed = equipment.at(row.point), units.convert(_aimed(run, row), item.unit, unit)
        read = [cell.value for cell in row.references if cell.value is not None]
        # Where an evacuated item's zero is subtracted, the vacuum is the zero, as the open air is.
        low, high = standard.range or (Decimal(0), Decimal(0))
        reaches_vacuum = run.zero_correction and low <= _VACUUM * high
        used.setdefault(standard, []).extend((each, aimed) for each in read if each or not reaches_vacuum)
    for standard, pairs in used.items():
        taken, nominals = [each for each, _aimed in pairs], [each for _taken, each in pairs]
        if not validity.suits_pressure_type(standard, item):
            values = {"standard": standard, "type": item.get_pressure_type_display().lower()}
            yield "standard_unsuitable", _("%(standard)s does not measure %(type)s.") % values
        elif message := validity.outside(standard, run.calibrated_on, taken, unit, nominals):
            yield "standard_out_of_range", message
        else:
            yield from _unzeroed(equipment, standard, [each for each, aimed in pairs if not aimed], unit)


def _unzeroed(
    equipment: Equipment, standard: Instrument, at_zero: Sequence[Decimal], unit: str
) -> Iterator[Fault]:
    certificate = equipment.certificate(standard)
    if not (certificate and certificate.zero_offset and at_zero and validity.is_vented_at_zero(standard)):
        return
    allowed = float(certificate.coverage_factor) * certified_uncertainty(certificate, 0)
    # The first opens the run. A later one may have moved with the load, which the budget knows.
    if abs(float(units.convert(at_zero[0], unit, standard.unit))) > allowed:
        message = _(
            "%(standard)s shows %(value)s when vented, and its certificate holds only after zeroing. "
            "Zero it, and take the readings again."
        )
        values = {"standard": standard, "value": f"{typeset(brief(at_zero[0], 8))} {unit}"}
        yield "standard_not_zeroed", message % values


def _chain(run: Run, equipment: Equipment, rows: Sequence[Row]) -> Iterator[Fault]:
    if not run.is_of_transmitter:
        return
    if not run.suits(equipment.chain.get("readout")):
        yield "readout_missing", _("Choose the readout that the output in %s is read on.") % run.reading_unit
        return
    item = run.instrument.as_item()
    signals = [
        (cell.value, (item.nominal_zero + _aimed(run, row) * item.nominal_slope) * run.chain_gain)
        for row in rows
        for cell in row.readings
        if cell.value is not None
    ]
    taken: dict[str, tuple[list[Decimal], str, Sequence[Decimal | None]]] = {
        "readout": ([each for each, _aimed in signals], run.reading_unit, [each for _read, each in signals]),
        "amplifier": ([Decimal(run.amplifier_gain or 0)], "V/V", [None]),
        "supply": ([Decimal(run.supply_voltage or 0)], "V", [None]),
    }
    for role, part in equipment.chain.items():
        values, unit, nominals = taken[role]
        if message := validity.outside(part, run.calibrated_on, values, unit, nominals):
            yield "standard_out_of_range", message


def _aimed(run: Run, row: Row) -> Decimal:
    """The point's nominal pressure. One from a file, as 100.06 on a gauge for 100, stands for that end."""
    assert run.instrument.range
    low, high = run.instrument.range
    nominal = Decimal(row.point.nominal or 0)
    return min(max(nominal, low), high) if nominal else nominal
