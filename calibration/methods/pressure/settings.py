"""What a pressure run starts from, and what the next one and a replacement take over."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.base import Method
from calibration.methods.pressure import proposal, zeroing
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import CHAIN_FIELDS, CHAIN_ROLES, SETTING_NAMES
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Instrument, ProcedureVersion, Run
from calibration.models.instruments import PRESSURE_ITEM_KINDS
from calibration.runs.roles import Role


class SettingsMixin(Method[PressureEvaluation]):
    @classmethod
    def calibrates(cls, version: ProcedureVersion | None) -> tuple[str, str]:
        return "Pressure", "Pa"

    @property
    def point_unit(self) -> str:
        return self.run.instrument.unit

    def suits_item(self) -> bool:
        return self.run.instrument.kind in PRESSURE_ITEM_KINDS

    def roles(self) -> list[Role]:
        """Lists none, since the standard and a transmitter's chain are fields of the run."""
        return []

    def uses_standards(self) -> bool:
        return True

    def standards_by_role(self) -> dict[str, int]:
        chain = {role: getattr(self.run, f"{role}_id") for role in CHAIN_ROLES if self.run.is_of_transmitter}
        return {role: pk for role, pk in chain.items() if pk}

    def propose(self, last: Run | None, day: date, chosen: Mapping[str, Any]) -> dict[str, Any]:
        """Proposes from the last run or from the range and tolerance, and then from the procedure."""
        run, item = self.run, self.run.instrument
        values = (
            {name: getattr(last, name) for name in SETTING_NAMES} if last else proposal.first_settings(item)
        )
        sequence_before = values["sequence"]
        values |= run.procedure.definition if run.procedure else {}
        model = chosen.get("transmitter_model", values["transmitter_model"])
        is_kept = zeroing.is_kept_as_before(run, model, last)
        values["zero_correction"] = not is_kept and zeroing.subtracts_zero(run, model)
        run.zero_chosen = is_kept or "zero_correction" in chosen

        sequence = chosen.get("sequence") if chosen.get("sequence") in SEQUENCES else values["sequence"]
        if sequence != "A":
            values["second_mounting"] = None
        is_same = last and sequence == sequence_before and proposal.was_measured_in(last, item)
        points = last.nominals if last and is_same else proposal.proposed_points(item, str(sequence))
        known = {"medium": values.get("medium", ""), **chosen}
        standards = proposal.propose_standards(item, last, day, chosen.get("points") or points, known)
        return values | standards | {"points": points}

    def lacks_standard(self, proposed: Mapping[str, Any]) -> bool:
        return not proposed["standard"]

    def check_start(self, values: Mapping[str, Any]) -> None:
        if self.lacks_standard(values):
            message = _("No valid standard covers this range. Choose or register one.")
            raise ValidationError({"standard": message})

    def fault_as_point_standard(self, standard: Instrument) -> str:
        return "" if standard.is_pressure_standard else _("Choose one of the lab's pressure standards.")

    def adopt(self, values: dict[str, Any]) -> dict[str, Any]:
        run, model = self.run, values.get("transmitter_model", self.run.transmitter_model)
        if "zero_correction" in values:
            run.zero_chosen = True
        elif model != run.transmitter_model:
            run.zero_chosen = False
            return {**values, "zero_correction": zeroing.subtracts_zero(run, model)}
        return values

    def values_for_next(self, instrument: Instrument) -> dict[str, Any]:
        run = self.run
        # The points and the standard mean nothing in another unit or range.
        if not proposal.was_measured_in(run, instrument):
            return {}
        names = ["standard", "point_standards", *CHAIN_FIELDS, *SETTING_NAMES]
        # Whether an item can be zeroed is a fact of that item.
        before = run.instrument
        is_alike = (before.kind, before.can_be_zeroed) == (instrument.kind, instrument.can_be_zeroed)
        if not (run.zero_chosen and is_alike):
            names.remove("zero_correction")
        return {name: getattr(run, name) for name in names} | {"points": run.nominals}

    def values_for_replacement(self) -> dict[str, Any]:
        return {} if self.run.zero_chosen else zeroing.settings_for_replacing(self.run)
