"""What release 0.1.0 got wrong in pressure runs."""

from collections.abc import Iterator
from typing import Any

from calibration.impact.recomputing import swap
from calibration.methods.pressure import zeroing
from calibration.runs.upgraded import Calculation, EarlierFaults, without_strict_scope


class PressureFaults(EarlierFaults):
    sentences = {
        "zero": "Release 0.1.0 subtracted the offset of an item whose user cannot zero it.",
        "residual_pressure": (
            "Release 0.1.0 left out the residual pressure of an absolute balance whose masses are marked "
            "in pressure."
        ),
        "thermal_expansion": (
            "Release 0.1.0 left out the uncertainty of α + β of a balance whose masses are marked in "
            "pressure."
        ),
    }

    def put_back(self, code: str, calculation: Calculation) -> None:
        keys = {
            "residual_pressure": ("residual_pressure", "residual_pressure_uncertainty"),
            "thermal_expansion": ("thermal_coefficient_half_width",),
        }
        for marked in _marked(calculation):
            for key in keys.get(code, ()):
                marked.pop(key, None)
        if code == "scope_margin":
            without_strict_scope(calculation, "nominal")

    def mend(
        self, frozen: Any, restated: Calculation, today: Calculation | None
    ) -> tuple[Calculation, list[str]]:
        calculation = swap(today, restated, ("instrument", "ambient", "options")) if today else restated
        if zeroing.hides_offset(self.run, frozen):
            return zeroing.with_offset_kept(self.run, calculation), ["zero"]
        return calculation, []


def _marked(calculation: Calculation) -> Iterator[dict[str, Any]]:
    for holder in (calculation, *calculation["points"]):
        yield holder.get("standard", {}).get("marked", {})
