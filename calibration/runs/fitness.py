"""Whether a run's standards may serve it: on its day, for its quantity, and at each of its values."""

from collections.abc import Iterator, Sequence

from calibration.metrology.findings import Finding, StaffWording
from calibration.models import Run
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Grid
from calibration.standards import validity

# With these, there is nothing to calculate from.
UNUSABLE = ("standard_uncertified", "history_too_short", "standard_missing", "readout_missing")
UNSUITABLE = StaffWording("standard_unsuitable", "%(standard)s does not measure %(type)s.")


def faults(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[Finding]:
    item, day, method = run.instrument, run.calibrated_on, run.get_method()
    for standard in equipment.all:
        answered = equipment.answered(standard)
        yield from (found for found in validity.objections(standard, day) if found.code not in answered)
        if doubt := equipment.doubts.get(standard.number):
            yield doubt
    for certificate in equipment.certificates if item.is_standard else ():
        if loop := validity.loop(certificate, item):
            yield loop
    for use in method.standard_uses(equipment, grids):
        taken, aimed = [pair[0] for pair in use.values], [pair[1] for pair in use.values]
        if use.is_reference and validity.is_of_other_pressure(use.standard, item):
            yield UNSUITABLE(standard=str(use.standard), type=item.get_pressure_type_display().lower())
        elif beyond := validity.outside(use.standard, day, taken, use.unit, aimed):
            yield beyond
    yield from method.standard_faults(equipment, grids)
