"""The calculations of a whole run. docs/general-calculations.md describes each key."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from calibration.metrology.capability import Scope
from calibration.metrology.characteristic import Characteristic
from calibration.metrology.corrections import Policy
from calibration.metrology.decision import Rule
from calibration.metrology.documents import Calculation, Document, Exact, NotNegative, PositiveExact, Unit
from calibration.metrology.equation.calculation import (
    MAX_INPUTS,
    MAX_POINTS,
    Input,
    ModelledCalculation,
    Name,
    RepeatedReadings,
)
from calibration.metrology.equation.result import States
from calibration.metrology.equation.single import Confidence, Measurement


class Standard(Characteristic):
    digit_step: NotNegative = 0.0


class OnStandard(Document):
    standard: Standard | None = None
    # The unit of what is read, per the standard's unit.
    scale: PositiveExact = Decimal(1)


class RunInput(Input, OnStandard):
    shared: StrictBool | None = None


class JudgedPoint(Document):
    nominal: Exact
    limit: NotNegative | None = None
    target: Exact = Decimal(0)


class RunPoint(JudgedPoint):
    # What the standard showed, where the scope is judged if that is not the nominal.
    applied: Exact | None = None
    inputs: Annotated[list[RunInput], Field(min_length=1, max_length=MAX_INPUTS)]


class SinglePoint(JudgedPoint, Measurement, OnStandard):
    pass


class LineSettings(Document):
    x: Name
    through_origin: StrictBool = False
    x_correlated: StrictBool = False
    # The capability floors the line's own U too, and not only its points'.
    floored: StrictBool = False


class Carrier(Document):
    """An input of the quantity that the capability is stated for."""

    name: Name
    # The input's unit, per the unit of the points.
    scale: PositiveExact = Decimal(1)


class Repeats(Document):
    readings: RepeatedReadings


TemperatureKind = Literal["absolute", "difference", "unknown"]


class Temperatures(Document):
    """What the figures in °F are. A digital certificate needs that to give them in kelvin."""

    points: TemperatureKind = "absolute"
    result: TemperatureKind = "absolute"
    inputs: Annotated[dict[str, TemperatureKind], Field(max_length=MAX_INPUTS)] = {}


class JudgedCalculation(Calculation):
    provisional: StrictBool = False
    point_unit: Unit | None = None
    decision_rule: Rule = "guarded"
    capability: Scope | None = None
    temperatures: Temperatures | None = None


class RunCalculation(ModelledCalculation, JudgedCalculation):
    method: Literal["rmg-115"]
    states: States = "value"
    corrections: Policy = "all"
    line: LineSettings | None = None
    # With these, the capability's uncertainties are in the unit of the points, and not of the result.
    capability_through: Annotated[list[Carrier], Field(max_length=MAX_INPUTS)] = []
    repeatability: Repeats | None = None
    points: Annotated[list[RunPoint], Field(min_length=1, max_length=MAX_POINTS)]


class SinglesCalculation(JudgedCalculation):
    method: Literal["single-measurements"]
    unit: Unit = ""
    symbol: Unit = ""
    probability: Confidence = 0.95
    points: Annotated[list[SinglePoint], Field(min_length=1, max_length=MAX_POINTS)]


EquationCalculation = RunCalculation | SinglesCalculation


def has_targets(calculation: EquationCalculation) -> bool:
    """Tells whether results are held against values that were given, and not against zero."""
    return any("target" in point.model_fields_set for point in calculation.points)
