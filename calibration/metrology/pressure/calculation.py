"""The `dkd-r-6-1` calculation. docs/calculations.md describes each key."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool, WithJsonSchema

from calibration.metrology.air import air_density
from calibration.metrology.capability import Scope
from calibration.metrology.characteristic import Characteristic
from calibration.metrology.corrections import Policy
from calibration.metrology.decision import Rule
from calibration.metrology.documents import (
    Calculation,
    Document,
    Exact,
    Label,
    NotNegative,
    Number,
    Positive,
    PositiveExact,
    PressureUnit,
    between,
)
from calibration.metrology.tolerance import Limit

MAX_POINTS = 500
MAX_EXTRA_ROWS = 50
MAX_MASSES = 200
# The temperature at which a certificate gives a piston's area (31).
_AREA_CELSIUS = 20.0

SequenceName = Literal["A", "B", "C"]
PressureType = Literal["gauge", "absolute", "differential"]
ModelName = Literal["transfer", "deviation"]
VerdictOn = Literal["mean", "directions"]
Range = Annotated[list[Exact], Field(min_length=2, max_length=2)]
# Wide enough for any room on Earth, and narrow enough to catch a wrong unit.
Celsius = Annotated[Number, between(-60, 100, "°C")]
Gravity = Annotated[Number, between(9.7, 9.9, "m/s²")]
# In a provisional calculation, what has not been read yet is null.
PerSeries = Annotated[list[Exact | None], Field(min_length=1, max_length=6)]


class Output(Document):
    unit: Label
    range: Range


class Item(Document):
    type: Literal["bourdon", "electrical", "transmitter"]
    range: Range
    scale_interval: Positive | None = None
    readable_fraction: Positive | None = None
    digit_step: Positive | None = None
    fluctuation: NotNegative = 0.0
    output: Output | None = None
    limit: Limit | None = None

    @property
    def span(self) -> float:
        return float(self.range[1] - self.range[0])

    @property
    def top(self) -> float:
        """Gives the magnitude of the range's end that is farther from zero."""
        return float(max(abs(end) for end in self.range))

    @property
    def nominal_slope(self) -> Decimal:
        if not self.output:
            return Decimal(1)
        return (self.output.range[1] - self.output.range[0]) / (self.range[1] - self.range[0])

    @property
    def nominal_zero(self) -> Decimal:
        """Gives what the item should give at zero pressure: 4 mA is a live zero."""
        if not self.output:
            return Decimal(0)
        (low, high), (first, last) = self.range, self.output.range
        return (first * high - last * low) / (high - low)


class Mass(Document):
    name: Label | None = None
    mass: Positive
    # Narrow enough to catch g/cm³.
    density: Annotated[Number, between(500, 25_000, "kg/m³")]


Masses = Annotated[list[Mass], Field(min_length=1, max_length=MAX_MASSES)]


class Piston(Document):
    area: Positive
    distortion: Number = 0.0
    distortion_half_width: NotNegative = 0.0
    thermal_coefficient_half_width: NotNegative = 0.0


class Balance(Piston):
    """A pressure balance as it is used, in SI units, whatever the standard's `unit`."""

    temperature: Celsius
    residual_pressure: NotNegative = 0.0
    residual_pressure_uncertainty: NotNegative = 0.0

    @property
    def warming(self) -> float:
        return self.temperature - _AREA_CELSIUS


class Marked(Document):
    """The conditions for which the masses are marked in pressure, and the piston's temperature today."""

    gravity: Gravity
    temperature: Celsius
    piston_temperature: Celsius
    thermal_coefficient_half_width: NotNegative = 0.0
    # In Pa, whatever the standard's `unit`.
    residual_pressure: NotNegative = 0.0
    residual_pressure_uncertainty: NotNegative = 0.0

    @property
    def warming(self) -> float:
        return self.piston_temperature - self.temperature


class PressureStandard(Characteristic):
    unit: PressureUnit | None = None
    digit_step: NotNegative = 0.0
    thermal_coefficient: Number = 0.0
    temperature_half_width: NotNegative = 0.0
    balance: Balance | None = None
    marked: Marked | None = None


class Readout(Characteristic):
    unit: Label | None = None
    digit_step: NotNegative = 0.0


class Amplifier(Characteristic):
    gain: PositiveExact


class Supply(Characteristic):
    voltage: PositiveExact


class Ambient(Document):
    temperature: Celsius | None = None
    temperature_half_width: NotNegative = 0.0
    pressure_hpa: Annotated[Number, between(300, 2000, "hPa")] | None = None
    humidity: Annotated[Number, between(0, 100, "%")] = 50.0
    gravity: Gravity | None = None
    gravity_half_width: NotNegative = 0.0

    @property
    def air_density(self) -> float:
        assert self.temperature is not None
        assert self.pressure_hpa is not None
        pascals = self.pressure_hpa * 100
        return air_density(celsius=self.temperature, pascals=pascals, humidity_percent=self.humidity)


class Head(Document):
    medium: Literal["gas", "liquid"]
    density: Positive
    density_half_width: NotNegative = 0.0
    height: Number
    height_half_width: NotNegative = 0.0
    stays_when_vented: StrictBool = False


class ExtraRow(Document):
    name: Label
    standard_uncertainty: NotNegative | None = None
    relative_uncertainty: NotNegative | None = None
    half_width: NotNegative | None = None


class Options(Document):
    model: ModelName | None = None
    zero_correction: StrictBool | None = None
    down_series_zero: Literal["series", "cycle"] = "series"
    limit_about: Literal["nominal", "fitted"] = "nominal"
    decision_rule: Rule = "guarded"
    verdict_on: VerdictOn = "mean"
    aimed_percent_of_span: Positive | None = None
    corrections: Policy = "all"


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_ONE = [{"type": "number"}, {"type": "string"}]
_ONE_OR_LIST = WithJsonSchema({"anyOf": [*_ONE, {"type": "array", "items": {"anyOf": _ONE}}]})


def taken(values: Iterable[Decimal | None]) -> list[Decimal]:
    return [value for value in values if value is not None]


def mean_of(values: Iterable[Decimal | None]) -> Decimal | None:
    known = taken(values)
    return sum(known, Decimal(0)) / len(known) if known else None


class Point(Document):
    # Empty where `masses` give the pressure.
    reference: Annotated[PerSeries, BeforeValidator(_listed), _ONE_OR_LIST] = Field(default_factory=list)
    masses: Masses | None = None
    readings: PerSeries
    standard: PressureStandard | None = None
    # The pressure that was aimed at, in the calculation's `unit`. Only the scope looks at it.
    nominal: Number | None = None

    @property
    def mean_reference(self) -> Decimal:
        return mean_of(self.reference) or Decimal(0)

    @property
    def is_zero(self) -> bool:
        return not (self.masses or self.mean_reference)


class PressureCalculation(Calculation):
    method: Literal["dkd-r-6-1"]
    provisional: StrictBool = False
    sequence: SequenceName
    unit: PressureUnit
    reference_unit: PressureUnit | None = None
    pressure_type: PressureType
    line_pressure: NotNegative = 0.0
    instrument: Item
    standard: PressureStandard
    readout: Readout | None = None
    amplifier: Amplifier | None = None
    supply: Supply | None = None
    ambient: Ambient = Ambient()
    head: Head | None = None
    extra: Annotated[list[ExtraRow], Field(max_length=MAX_EXTRA_ROWS)] = []
    capability: Scope | None = None
    options: Options = Options()
    zero_readings: PerSeries | None = None
    points: Annotated[list[Point], Field(min_length=1, max_length=MAX_POINTS)]

    @property
    def model(self) -> ModelName:
        if self.instrument.type != "transmitter":
            return "deviation"
        return self.options.model or "transfer"

    @property
    def zero_point(self) -> Point | None:
        return next((point for point in self.points if point.is_zero), None)

    @property
    def corrects_zero(self) -> bool:
        if not (self.zero_readings or self.zero_point):
            return False
        if self.options.zero_correction is not None:
            return self.options.zero_correction
        # Under the deviation model a transmitter's offset is what its owner wants to know.
        return self.instrument.type != "transmitter" or self.model == "transfer"

    @property
    def verdict_on(self) -> VerdictOn:
        # Without a guard band, a verdict on the means would hide hysteresis.
        return "directions" if self.options.decision_rule == "simple" else self.options.verdict_on

    @property
    def reading_unit(self) -> str:
        output = self.instrument.output
        if not output:
            return self.unit
        return output.unit.removesuffix("/V") if self.supply else output.unit

    @property
    def mean_unit(self) -> str:
        output = self.instrument.output
        return output.unit if output and self.model == "transfer" else self.unit
