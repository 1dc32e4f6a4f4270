"""What blocks a run of DKD-R 6-1, what needs a reason, and what is worth a note."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from calibration.methods.base import Method
from calibration.methods.pressure import media, plausibility, zeroing
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import BINDING_SETTINGS, CHAIN_GAINS
from calibration.metrology import units
from calibration.metrology.findings import Figure, Finding, Parameter, StaffWording
from calibration.models import Instrument, Run
from calibration.models.fields import number
from calibration.runs.equipment import Equipment
from calibration.runs.findings import field_labels
from calibration.runs.grid import Grid, Row
from calibration.runs.roles import StandardUse
from calibration.standards import validity
from calibration.standards.characteristics import certified_uncertainty

# Of the top of its range. A standard that reads this low can show that the item is evacuated.
_VACUUM = Decimal("0.01")

OTHER_KIND = StaffWording("instrument_unfit", "DKD-R 6-1 does not cover this kind.", variant="kind")
NO_READOUT = StaffWording("readout_missing", "Choose the readout that the output in %(unit)s is read on.")
NOT_ZEROED = StaffWording(
    "standard_not_zeroed",
    "%(standard)s shows %(value)s when vented, and its certificate holds only after zeroing. Zero it, and "
    "take the readings again.",
)
DISTORTION_UNUSED = StaffWording(
    "distortion_unused",
    "The distortion of %(standard)s is not applied. Masses that are marked in pressure must include it.",
)
RESIDUAL_UNUSED = StaffWording(
    "residual_pressure_unused",
    "The residual pressure is not added, since no standard here is an absolute pressure balance with masses "
    "on its certificate. The references must include it.",
)


class FindingsMixin(Method[PressureEvaluation]):
    def unfit(self) -> Iterator[Finding]:
        if not self.suits_item():
            yield OTHER_KIND()

    def standard_uses(self, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[StandardUse]:
        run, rows = self.run, [row for grid in grids for row in grid.rows]
        for standard, values in self._references(equipment, grids).items():
            yield StandardUse(standard, run.standard_unit, values)
        if not (run.is_of_transmitter and run.suits(equipment.roles.get("readout"))):
            return
        item = run.instrument.as_item()
        signals = [
            (cell.value, run.nominal_signal(item, self._aimed(row)))
            for row in rows
            for cell in row.readings
            if cell.value is not None
        ]
        yield StandardUse(equipment.roles["readout"], run.reading_unit, signals)
        for role, setting, unit in CHAIN_GAINS:
            if part := equipment.roles.get(role):
                yield StandardUse(part, unit, [(Decimal(getattr(run, setting) or 0), None)])

    def standard_faults(self, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[Finding]:
        run, unit = self.run, self.run.standard_unit
        for standard, values in self._references(equipment, grids).items():
            certificate = equipment.certificate(standard)
            # The first opens the run. A later one may have moved with the load, which the budget knows.
            vented = next((value for value, aimed in values if not aimed), None)
            if vented and certificate and certificate.zero_offset and validity.is_vented_at_zero(standard):
                allowed = float(certificate.coverage_factor) * certified_uncertainty(certificate, 0)
                if abs(float(units.convert(vented, unit, standard.unit))) > allowed:
                    yield NOT_ZEROED(standard=str(standard), value=Figure.rounded(vented, unit, digits=8))
        if run.is_of_transmitter and not run.suits(equipment.roles.get("readout")):
            yield NO_READOUT(unit=run.reading_unit)

    def departures(self) -> list[Parameter]:
        run = self.run
        fixed = dict(run.procedure.definition if run.procedure else {})
        if run.sequence != "A":
            # Only sequence A has a second mounting to depart from.
            fixed.pop("second_mounting", None)
        if not run.zero_chosen and run.zero_correction == zeroing.subtracts_zero(run):
            # The instrument's record has overruled the procedure, and nobody departs from it.
            fixed.pop("zero_correction", None)
        return field_labels(
            Run, (name for name in BINDING_SETTINGS if name in fixed and getattr(run, name) != fixed[name])
        )

    def unused_settings(self) -> list[Parameter]:
        return []

    def warnings(self, evaluations: Sequence[PressureEvaluation]) -> Iterator[Finding]:
        yield from zeroing.warnings(self.run, evaluations)
        for finding in super().warnings(evaluations):
            # For an item that can be zeroed that is as it should be, and the first page gives the offset.
            if not (finding.code == "zero_offset_removed" and self.run.instrument.can_be_zeroed):
                yield finding

    def notes(self, equipment: Equipment, evaluations: Sequence[PressureEvaluation]) -> Iterator[Finding]:
        yield from zeroing.notes(self.run, evaluations)
        for certificate in equipment.certificates:
            yield from media.clashes(certificate.standard, self.run.medium)
            if certificate.masses_in == "pressure" and number(certificate.distortion):
                yield DISTORTION_UNUSED(standard=str(certificate.standard))
        if self.run.residual_pressure and "residual_pressure" not in self.conditions_of_standards(equipment):
            yield RESIDUAL_UNUSED()

    def plausibility_checks(
        self, grids: Sequence[Grid], evaluations: Sequence[PressureEvaluation]
    ) -> dict[str, Finding]:
        return plausibility.check_readings(self.run, grids)

    def _references(
        self, equipment: Equipment, grids: Sequence[Grid]
    ) -> dict[Instrument, list[tuple[Decimal, Decimal]]]:
        """Gives each pressure standard's readings, with the pressures that were aimed at."""
        run, used = self.run, dict[Instrument, list[tuple[Decimal, Decimal]]]()
        for row in (row for grid in grids for row in grid.rows if not row.point.is_vented_zero):
            standard = equipment.at(row.point)
            aimed = units.convert(self._aimed(row), run.instrument.unit, run.standard_unit)
            read = [cell.value for cell in row.references if cell.value is not None]
            # Where an evacuated item's zero is subtracted, the vacuum is the zero, as the open air is.
            low, high = standard.range or (Decimal(0), Decimal(0))
            reaches_vacuum = run.zero_correction and low <= _VACUUM * high
            used.setdefault(standard, []).extend(
                (value, aimed) for value in read if value or not reaches_vacuum
            )
        return used

    def _aimed(self, row: Row) -> Decimal:
        """Gives the nominal pressure. One from a file, as 100.06 on a gauge for 100, stands for that end."""
        assert self.run.instrument.range
        low, high = self.run.instrument.range
        nominal = Decimal(row.point.nominal or 0)
        return min(max(nominal, low), high) if nominal else nominal
