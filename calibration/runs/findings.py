"""What stops a run from being submitted, and what needs a written reason, whatever its method."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from django.utils import translation
from django.utils.translation import gettext_lazy

from calibration.metrology.findings import Finding, Listing, Parameter, StaffWording, Term, Wording
from calibration.models import Instrument, Run
from calibration.models.influences import ROOM_QUANTITIES
from calibration.models.runs import Check
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.grid import Grid
from calibration.standards import validity

# The page on which a blocker is put right.
Place = Literal["readings", "conditions", "setup", "instrument", "customer", "elsewhere"]

INSTRUMENT_INCOMPLETE = StaffWording("instrument_incomplete", "The instrument's record lacks: %(fields)s.")
ONE_EMPTY = StaffWording("readings_missing", "%(stage)s%(first)s is empty.", variant="one")
MANY_EMPTY = StaffWording("readings_missing", "%(stage)s%(count)d cells are empty, such as %(first)s.")
UNIT_CHANGED = StaffWording(
    "unit_changed", "%(stage)s%(cell)s was typed in %(old)s, and its column is now in %(new)s."
)
READING_INVALID = StaffWording("reading_invalid", "%(stage)s%(cell)s: %(cause)s")
CONDITIONS_MISSING = StaffWording("conditions_missing", "Still to record: %(fields)s.")
# The field's own label makes sense only beside the room's temperature.
TEMPERATURE_STABILITY = gettext_lazy("temperature stability ±")
NO_ADDRESS = StaffWording("customer_address_missing", "The certificate needs the customer's address.")
DATED_AHEAD = StaffWording(
    "dated_ahead",
    "It is dated %(day)s, and by the server's clock today is only %(today)s. Correct the date of calibration,"
    " or have the clock or the lab's time zone put right.",
)
OTHERS_ORDER = StaffWording(
    "owner_changed",
    "The instrument now belongs to %(owner)s, but the order number “%(order)s” was given for another owner."
    " Change, clear or confirm the order number in the run's setup, or correct the instrument's owner.",
)
OTHERS_CERTIFICATE = StaffWording(
    "owner_changed",
    "The instrument now belongs to %(owner)s, who must not see the certificate of its earlier owner. Correct"
    " the instrument's owner, or cancel this replacement and withdraw the certificate.",
    variant="replacement",
)
UNSUITABLE = StaffWording("standard_unsuitable", "%(standard)s does not measure %(type)s.")
# With these faults of a standard, there is nothing to calculate from.
_UNUSABLE = ("standard_uncertified", "history_too_short", "standard_missing", "readout_missing")

PROCEDURE = Wording("procedure_version", "%(name)s, version %(number)d")
DEPARTS = Wording("procedure_departs", "The run departs from “%(procedure)s” in: %(settings)s.")
NO_STANDARD = Wording(
    "no_standard", "No standard enters the results, so this certificate states no traceability."
)
SETTINGS_UNUSED = Wording(
    "settings_unused", "Only a pressure run uses these, so they are not in the results: %(settings)s."
)
CHECK_FAILED = {
    "visual_check": Wording("visual_check_failed", "The visual check found a fault."),
    "functional_check": Wording("functional_check_failed", "The functional check found a fault."),
    "preparation": Wording("preparation_departs", "The preparation or the timing departed from the method."),
}
RULE_NOT_AGREED = Wording("rule_not_agreed", "The customer's agreement to the decision rule is not recorded.")
ADJUSTMENT_NOT_AGREED = Wording(
    "adjustment_not_agreed", "The customer's agreement to the adjustment is not recorded."
)
LIMIT_NOT_APPLIED = Wording(
    "limit_not_applied",
    "The item has a tolerance, but the procedure cannot hold its results against it. "
    "Conformity is not stated.",
    formerly="The item has a limit, but the procedure cannot hold its results against it. "
    "No verdict is given.",
)
# Release 0.1.0 stored reasons by sentences that have these labels in them.
_RELABELLED = {
    name: Wording(f"setting_{name}", label, formerly=formerly)
    for name, label, formerly in [
        ("states_conformity", "state conformity with the tolerance", "state conformity with the limit"),
        ("limit_about", "the tolerance is about", "the limit is about"),
    ]
}


@dataclass(frozen=True)
class Blocker:
    finding: Finding
    place: Place
    stops_calculation: bool = False
    is_of_standard: bool = False
    # Of a page elsewhere. Empty if only a manager may open it.
    url: str = ""

    @property
    def code(self) -> str:
        return self.finding.code

    @property
    def message(self) -> str:
        return self.finding.message


def blockers(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> list[Blocker]:
    found = list(_of_records(run, equipment))
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return found
    unfit = [Blocker(finding, "instrument", stops_calculation=True) for finding in _of_instrument(run)]
    return [*unfit, *_of_readings(grids), *found, *([] if unfit else of_standards(run, equipment, grids))]


def of_issuing(run: Run, today: date) -> Iterator[Blocker]:
    """Finds what has come between the run and its certificate since it was recorded."""
    if run.calibrated_on > today:
        yield Blocker(DATED_AHEAD(day=str(run.calibrated_on), today=str(today)), "setup")
    if run.has_changed_hands and run.replaces_id:
        yield Blocker(OTHERS_CERTIFICATE(owner=str(run.instrument.owner)), "instrument")
    elif run.has_changed_hands and run.order_number:
        yield Blocker(OTHERS_ORDER(owner=str(run.instrument.owner), order=run.order_number), "setup")


def of_standards(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> list[Blocker]:
    return [
        Blocker(finding, "setup", stops_calculation=finding.code in _UNUSABLE, is_of_standard=True)
        for finding in _standard_faults(run, equipment, grids)
    ]


def lacking_conditions(run: Run, equipment: Equipment) -> list[str]:
    """Names the fields that the method or the certificate needs and that are still empty."""
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return [name for name in ("condition_on_receipt", "obstacle") if not getattr(run, name)]
    needed = [*CHECK_FAILED, "condition_on_receipt", "temperature", "temperature_half_width"]
    needed += [
        influence.quantity for influence in equipment.influences if influence.quantity in ROOM_QUANTITIES
    ]
    needed += run.get_method().conditions(equipment) + ["adjustment"] * (run.course == Run.Course.ADJUSTED)
    return [name for name in dict.fromkeys(needed) if not getattr(run, name)]


def warnings(run: Run, evaluations: Sequence[Evaluation]) -> Iterator[Finding]:
    """Finds what needs a reason, in the run and in those of its results that are final."""
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return
    method = run.get_method()
    if run.procedure and (changed := method.departures()):
        procedure = PROCEDURE(name=run.procedure.name, number=run.procedure.number)
        yield DEPARTS(procedure=procedure, settings=Listing.with_and(changed))
    if not method.uses_standards():
        yield NO_STANDARD()
    if unused := method.unused_settings():
        yield SETTINGS_UNUSED(settings=Listing.with_and(unused))
    yield from (found() for name, found in CHECK_FAILED.items() if getattr(run, name) == Check.FAILED)
    if run.is_judged and not run.rule_agreed:
        yield RULE_NOT_AGREED()
    if run.course == Run.Course.ADJUSTED and not run.adjustment_agreed:
        yield ADJUSTMENT_NOT_AGREED()
    if run.is_judged and not all(evaluation.verdict for evaluation in evaluations):
        yield LIMIT_NOT_APPLIED()
    yield from method.warnings(evaluations)


def field_labels(model: type[Run | Instrument], names: Iterable[str]) -> list[Parameter]:
    """Gives the fields' labels as terms, which each reader sees in their own language."""
    labels = {field.name: field.verbose_name for field in model._meta.fields}
    labels["temperature_half_width"] = TEMPERATURE_STABILITY
    with translation.override(None):
        english = {name: str(labels[name]).removesuffix(" ±") for name in names}
    return [
        _RELABELLED[name]() if name in _RELABELLED else Term(term=label) for name, label in english.items()
    ]


def _of_instrument(run: Run) -> Iterator[Finding]:
    if lacking := run.instrument.lacking_for_a_run():
        yield INSTRUMENT_INCOMPLETE(fields=Listing.with_and(field_labels(Instrument, lacking)))
    else:
        yield from run.get_method().unfit()


def _standard_faults(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[Finding]:
    """Finds why a standard cannot serve the run: on its day, for its quantity, or at one of its values."""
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


def _of_readings(grids: Sequence[Grid]) -> Iterator[Blocker]:
    for grid in grids:
        stage = f"{grid.stage_label}: " if len(grids) > 1 else ""
        if missing := [cell for cell in grid.cells if cell.is_missing]:
            wording = MANY_EMPTY if len(missing) > 1 else ONE_EMPTY
            yield Blocker(wording(stage=stage, count=len(missing), first=missing[0].label), "readings")
        if cell := next((cell for cell in grid.cells if cell.other_unit), None):
            moved = UNIT_CHANGED(stage=stage, cell=cell.label, old=cell.other_unit, new=cell.column.unit)
            yield Blocker(moved, "readings", stops_calculation=True)
        for cell in grid.cells:
            if cell.text and cell.value is None:
                yield Blocker(READING_INVALID(stage=stage, cell=cell.label, cause=cell.error), "readings")


def _of_records(run: Run, equipment: Equipment) -> Iterator[Blocker]:
    unrecorded = equipment.unrecorded_influences if run.course != Run.Course.NOT_CALIBRATABLE else []
    others = [influence.name for influence in unrecorded if influence.quantity not in ROOM_QUANTITIES]
    if lacking := [*others, *field_labels(Run, lacking_conditions(run, equipment))]:
        yield Blocker(CONDITIONS_MISSING(fields=Listing.with_and(lacking)), "conditions")
    if run.instrument.owner and not run.instrument.owner.address:
        yield Blocker(NO_ADDRESS(), "customer")
