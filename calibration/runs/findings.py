"""What stops a run from being submitted, and what needs a written reason."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from django.utils import translation
from django.utils.text import get_text_list
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibration.methods.equation.calculation import unfit
from calibration.methods.pressure.zeroing import subtracts_zero
from calibration.metrology.findings import Finding, Listing, Wording
from calibration.models import Instrument, Run
from calibration.models.fields import number
from calibration.models.influences import ROOM_QUANTITIES
from calibration.models.instruments import PRESSURE_ITEM_KINDS, PressureType
from calibration.models.run_settings import BINDING_SETTINGS, SetBy
from calibration.models.runs import Check
from calibration.runs import fitness
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Grid

# The page on which a blocker is put right.
Place = Literal["readings", "conditions", "setup", "instrument", "customer"]

PROCEDURE_DEPARTS = Wording("procedure_departs", "The run departs from “%(procedure)s” in: %(settings)s.")
PROCEDURE_VERSION = Wording("procedure_version", "%(name)s, version %(number)d")
SETTINGS_UNUSED = Wording(
    "settings_unused", "Only a pressure run uses these, so they are not in the results: %(settings)s."
)
NO_STANDARD = Wording(
    "no_standard", "No standard enters the results, so this certificate states no traceability."
)
VISUAL_CHECK_FAILED = Wording("visual_check_failed", "The visual check found a fault.")
FUNCTIONAL_CHECK_FAILED = Wording("functional_check_failed", "The functional check found a fault.")
PREPARATION_DEPARTS = Wording(
    "preparation_departs", "The preparation or the timing departed from the method."
)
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
_FIRST_LABELS = {"states_conformity": "state conformity with the limit", "limit_about": "the limit is about"}
with translation.override(None):
    SETTINGS = {
        field.name: Wording(
            f"setting_{field.name}", str(field.verbose_name), formerly=_FIRST_LABELS.get(field.name, "")
        )()
        for field in Run._meta.fields
        if field.name in (*BINDING_SETTINGS, "head_height")
    }


@dataclass(frozen=True)
class Blocker:
    code: str
    message: str
    place: Place
    stops_calculation: bool = False


def blockers(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> list[Blocker]:
    found = list(_records(run, equipment))
    if run.course != Run.Course.NOT_CALIBRATABLE:
        found = [*_instrument(run), *_readings(grids), *found]
        if not any(each.place == "instrument" for each in found):
            found += of_standards(run, equipment, grids)
    return found


def of_standards(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> list[Blocker]:
    return [
        Blocker(code, message, "setup", stops_calculation=code in fitness.UNUSABLE)
        for code, message in fitness.faults(run, equipment, grids)
    ]


def lacking_conditions(run: Run, equipment: Equipment) -> list[str]:
    """The fields that the guideline or the certificate needs and that are still empty."""
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return [name for name in ("condition_on_receipt", "obstacle") if not getattr(run, name)]
    needed = ["visual_check", "functional_check", "preparation", "condition_on_receipt"]
    needed += ["temperature", "temperature_half_width"]
    needed += [each.quantity for each in equipment.influences if each.quantity in ROOM_QUANTITIES]
    if equipment.balances:
        needed += ["air_pressure", "humidity", *balance_conditions(equipment)]
    elif run.head_height and run.instrument.pressure_type != PressureType.ABSOLUTE:
        needed += ["air_pressure"]
    if run.is_pressure:
        needed += ["medium", "reference_level", "mounting_position"]
    if run.second_mounting:
        needed += ["mounting_torque"]
    if run.is_pressure and run.instrument.pressure_type == PressureType.DIFFERENTIAL:
        needed += ["line_pressure"]
    if run.course == Run.Course.ADJUSTED:
        needed += ["adjustment"]
    return [name for name in dict.fromkeys(needed) if not getattr(run, name)]


def balance_conditions(equipment: Equipment) -> list[str]:
    # Set by the item, masses in kilograms give no reference, and the pressure that is typed is the whole.
    is_loaded = equipment.run.set_by == SetBy.STANDARD
    weighed = [
        each
        for each in equipment.certificates
        if each.masses_in == "pressure" or (each.masses_in and is_loaded)
    ]
    names = ["piston_temperature_half_width"] * bool(equipment.balances) + ["piston_temperature"] * bool(
        weighed
    )
    if any(each.standard.pressure_type == PressureType.ABSOLUTE for each in weighed):
        names += ["residual_pressure", "residual_pressure_uncertainty"]
    return names


def procedure_warnings(run: Run) -> Iterator[Finding]:
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return
    fixed = run.procedure.definition if run.procedure else {}
    if not run.is_pressure:
        fixed = {"decision_rule": run.definition.decision_rule}
    # Only sequence A has a second mounting to depart from.
    binding = [
        name
        for name in BINDING_SETTINGS
        if name in fixed and (name != "second_mounting" or run.sequence == "A")
    ]
    if not run.zero_chosen and "zero_correction" in binding and run.zero_correction == subtracts_zero(run):
        # The instrument's record has overruled the procedure, and nobody departs from it.
        binding.remove("zero_correction")
    if changed := [SETTINGS[name] for name in binding if getattr(run, name) != fixed[name]]:
        assert run.procedure
        procedure = PROCEDURE_VERSION(name=run.procedure.name, number=run.procedure.number)
        yield PROCEDURE_DEPARTS(procedure=procedure, settings=Listing.with_and(changed))
    if not run.is_pressure and not run.definition.standard_inputs:
        yield NO_STANDARD()
    if not run.is_pressure and (
        unused := ["extra_rows"] * bool(run.extra_rows) + ["head_height"] * bool(number(run.head_height))
    ):
        yield SETTINGS_UNUSED(settings=Listing.with_and(SETTINGS[name] for name in unused))
    if run.visual_check == Check.FAILED:
        yield VISUAL_CHECK_FAILED()
    if run.functional_check == Check.FAILED:
        yield FUNCTIONAL_CHECK_FAILED()
    if run.preparation == Check.FAILED:
        yield PREPARATION_DEPARTS()
    if run.is_judged and not run.rule_agreed:
        yield RULE_NOT_AGREED()
    if run.course == Run.Course.ADJUSTED and not run.adjustment_agreed:
        yield ADJUSTMENT_NOT_AGREED()


def labels_of(model: type[Run | Instrument], names: Sequence[str]) -> str:
    fields = {field.name: field for field in model._meta.fields}
    labels = [str(fields[name].verbose_name).removesuffix(" ±") for name in names]
    return get_text_list(list(labels), _("and"))


def _instrument(run: Run) -> Iterator[Blocker]:
    if lacking := run.instrument.lacking_for_a_run():
        message = _("The instrument's record lacks: %s.") % labels_of(Instrument, lacking)
        yield Blocker("instrument_incomplete", message, "instrument", stops_calculation=True)
    elif not run.is_pressure:
        yield from (
            Blocker("instrument_unfit", message, "instrument", stops_calculation=True)
            for message in unfit(run)
        )
    elif run.instrument.kind not in PRESSURE_ITEM_KINDS:
        yield Blocker(
            "instrument_unfit", _("DKD-R 6-1 does not cover this kind."), "instrument", stops_calculation=True
        )


def _readings(grids: Sequence[Grid]) -> Iterator[Blocker]:
    for grid in grids:
        prefix = f"{grid.stage_label}: " if len(grids) > 1 else ""
        if missing := [cell for cell in grid.cells if cell.is_missing]:
            message = ngettext(
                "%(first)s is empty.", "%(count)d cells are empty, such as %(first)s.", len(missing)
            )
            message %= {"count": len(missing), "first": missing[0].label}
            yield Blocker("readings_missing", prefix + message, "readings")
        if moved := [cell for cell in grid.cells if cell.other_unit]:
            message = _("%(cell)s was typed in %(old)s, and its column is now in %(new)s.")
            values = {"cell": moved[0].label, "old": moved[0].other_unit, "new": moved[0].column.unit}
            yield Blocker("unit_changed", prefix + message % values, "readings", stops_calculation=True)
        for cell in grid.cells:
            if cell.text and cell.value is None:
                yield Blocker("reading_invalid", f"{prefix}{cell.label}: {cell.error}", "readings")


def _records(run: Run, equipment: Equipment) -> Iterator[Blocker]:
    is_measured = run.course != Run.Course.NOT_CALIBRATABLE
    others = [
        each.name
        for each in equipment.unrecorded_influences
        if is_measured and each.quantity not in ROOM_QUANTITIES
    ]
    if (lacking := lacking_conditions(run, equipment)) or others:
        message = _("Still to record: %s.") % ", ".join(filter(None, [*others, labels_of(Run, lacking)]))
        yield Blocker("conditions_missing", message, "conditions")
    if run.instrument.owner and not run.instrument.owner.address:
        yield Blocker(
            "customer_address_missing", _("The certificate needs the customer's address."), "customer"
        )
