"""A transmitter's readout, amplifier and supply at one point: their corrections and rows (8.5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from calibration.metrology import row_names, units
from calibration.metrology.budget import BudgetTerm, rectangular, scaled
from calibration.metrology.characteristic import Characteristic, said_of
from calibration.metrology.corrections import Contribution
from calibration.metrology.interpolation import Outside
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.calculation import PressureCalculation, mean_of, taken
from calibration.metrology.pressure.signals import Adjustment
from calibration.metrology.refusal import Refusal
from calibration.metrology.row_names import RowName


@dataclass(frozen=True)
class Chain:
    # By `readout`, `amplifier` and `supply`, as far as the run has them.
    parts: Mapping[str, Contribution]

    def adjustment(self, calculation: PressureCalculation) -> Adjustment | None:
        """Gives what the chain's corrections do to a reading, or None when nothing is corrected."""
        if not any(part.corrections for part in self.parts.values()):
            return None
        offset = Decimal(0)
        if readout := self.parts.get("readout"):
            offset = units.convert(readout.total, readout.unit, calculation.reading_unit)
        divisors = self._divisors(calculation)
        return Adjustment(offset, divisors.get("amplifier", Decimal(1)) * divisors.get("supply", 1))

    def terms(self, calculation: PressureCalculation, signal: float) -> list[BudgetTerm]:
        """Lists the chain's terms, with their sensitivities to the item's own signal."""
        terms, divisors = [], self._divisors(calculation)
        if readout := calculation.readout:
            part = self.parts["readout"]
            rows = part.rows()
            if readout.digit_step:
                name = readout.named(_("Readout's resolution"))
                rows.append(rectangular("readout_resolution", name, readout.digit_step / 2, part.unit))
            gain = float(divisors.get("amplifier", 1) * divisors.get("supply", 1))
            terms += scaled(rows, units.factor(part.unit, calculation.reading_unit) / gain)
        for code, divisor in divisors.items():
            terms += scaled(self.parts[code].rows(), -signal / float(divisor))
        return terms

    def _divisors(self, calculation: PressureCalculation) -> dict[str, Decimal]:
        """Gives G and U_supply (16), corrected."""
        divisors = {}
        if calculation.amplifier:
            divisors["amplifier"] = calculation.amplifier.gain + self.parts["amplifier"].total
        if calculation.supply:
            divisors["supply"] = calculation.supply.voltage + self.parts["supply"].total
        for code, divisor in divisors.items():
            if divisor <= 0:
                raise Refusal.at(code, _("Once corrected, this is no longer above zero."))
        return divisors


class Chains:
    """Gives each point's chain. What is the same at every point is worked out once."""

    def __init__(self, calculation: PressureCalculation) -> None:
        self._calculation = calculation
        self._steady: dict[str, Contribution] = {}
        if amplifier := calculation.amplifier:
            self._steady["amplifier"] = _at(
                amplifier, float(amplifier.gain), "amplifier", row_names.GAIN(), "", "amplifier.gain"
            )
        if supply := calculation.supply:
            self._steady["supply"] = _at(
                supply, float(supply.voltage), "supply", row_names.SUPPLY(), "V", "supply.voltage"
            )
        self._at_zero: Contribution | None = None

    def at(self, index: int) -> Chain:
        if not self._calculation.readout:
            return Chain(self._steady)
        readout = self._readout(self._calculation.points[index].readings, f"points.{index}.readings")
        if readout.corrections and self._calculation.corrects_zero:
            # The zero was read on the same readout, so what is common to both readings cancels.
            self._at_zero = self._at_zero or self._zero()
            readout = readout.less(self._at_zero)
        return Chain({"readout": readout, **self._steady})

    def at_zero(self) -> Chain:
        """Gives the chain for the zero reading itself, with no zero taken off."""
        return Chain({"readout": self._zero(), **self._steady} if self._calculation.readout else self._steady)

    def _zero(self) -> Contribution:
        zeros, field = self._calculation.zero_readings, "zero_readings"
        if not zeros:
            index, point = next(pair for pair in enumerate(self._calculation.points) if pair[1].is_zero)
            zeros, field = point.readings, f"points.{index}.readings"
        # The zeros that open a cycle are those that the means subtract (28).
        return self._readout(taken(zeros[0::2]) or zeros, field)

    def _readout(self, readings: Sequence[Decimal | None], field: str) -> Contribution:
        readout, reading_unit = self._calculation.readout, self._calculation.reading_unit
        assert readout
        unit = readout.unit or reading_unit
        raw_mean = float(mean_of(readings) or 0) / units.factor(unit, reading_unit)
        return _at(readout, raw_mean, "readout", row_names.READOUT(), unit, field)


def _at(part: Characteristic, x: float, code: str, title: RowName, unit: str, field: str) -> Contribution:
    try:
        return part.at(x, code=code, title=title, unit=unit)
    except Outside as outside:
        # A field inside the part gets its name with all the others that do.
        name = None if field.startswith(code) else part.name or code
        raise Refusal.at(field, said_of(name, outside.message(unit))) from None
