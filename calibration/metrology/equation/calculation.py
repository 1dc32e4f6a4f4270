"""The `budget` calculation, and what a run shares with it. docs/general-calculations.md has each key."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, StrictBool

from calibration.metrology.documents import (
    NUMBER_SCHEMA,
    Calculation,
    Document,
    Exact,
    Label,
    NotNegative,
    Number,
    Positive,
    Unit,
)
from calibration.metrology.equation.tokens import is_name
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.numbers import parse_number

MAX_INPUTS = 100
MAX_STEPS = 50
MAX_READINGS = 1000
MAX_POINTS = 500
MIN_TRIALS = 1000
MAX_TRIALS = 10**7
MAX_TRIALS_IN_ALL = 10**8
DEFAULT_TRIALS = 10**6

Distribution = Literal["normal", "rectangular", "triangular", "u_shaped"]
CoverageRule = Literal["fixed", "student", "rectangular", "trapezoidal", "monte_carlo"]


def _dof(value: float) -> float:
    if value < 1:
        raise ValueError(_("Degrees of freedom are at least 1."))
    return value


def _probability(value: float) -> float:
    if not 0.5 <= value <= 0.999999:
        raise ValueError(_("A probability lies between 0.5 and 0.999999, such as 0.95."))
    return value


def whole(low: int, high: int) -> PlainValidator:
    def check(value: Any) -> int:
        number = value if type(value) is int else parse_number(value)
        if not low <= number <= high or number != int(number):
            raise ValueError(
                _("This must be a whole number from %(low)d to %(high)d.") % {"low": low, "high": high}
            )
        return int(number)

    return PlainValidator(check, json_schema_input_type=int | str)


def _name(text: str) -> str:
    if not (text.isascii() and text.isidentifier()) and not is_name(text):
        raise ValueError(
            _("%s is not a name: use letters, digits and _, with no digit first.") % quoted(text)
        )
    return text


def _coefficient(value: Any) -> float | str:
    if value in ("paired", "unknown"):
        return str(value)
    with suppress(ValueError):
        if abs(number := float(parse_number(value))) <= 1:
            return number
    raise ValueError(_("This must be a number from −1 to 1, “paired” or “unknown”."))


Probability = Annotated[Number, AfterValidator(_probability)]
Name = Annotated[str, Field(max_length=64), AfterValidator(_name)]
Pair = Annotated[list[Exact], Field(min_length=2, max_length=2)]
Readings = Annotated[list[Exact], Field(min_length=1, max_length=MAX_READINGS)]
RepeatedReadings = Annotated[list[Exact], Field(min_length=2, max_length=MAX_READINGS)]


class Input(Document):
    name: Name
    label: Label | None = None
    unit: Unit = ""
    value: Exact | None = None
    readings: Readings | None = None
    type_a: Literal["sample", "small_sample", "pooled"] | None = None
    pooled_deviation: NotNegative | None = None
    distribution: Distribution | None = None
    standard_uncertainty: NotNegative | None = None
    expanded_uncertainty: NotNegative | None = None
    half_width: NotNegative | None = None
    bounds: Pair | None = None
    percent_of_value: NotNegative | None = None
    k: Positive | None = None
    probability: Probability | None = None
    dof: Annotated[Number, AfterValidator(_dof)] | None = None
    digit_step: NotNegative | None = None
    drop_small_rounding: StrictBool = False


class Step(Document):
    name: Name
    equation: str


class Correlation(Document):
    between: Annotated[list[Name], Field(min_length=2, max_length=MAX_INPUTS)]
    r: Annotated[float | str, PlainValidator(_coefficient), NUMBER_SCHEMA]


class Coverage(Document):
    rule: CoverageRule = "fixed"
    k: Positive | None = None
    probability: Probability | None = None
    trials: Annotated[int, whole(MIN_TRIALS, MAX_TRIALS)] = DEFAULT_TRIALS
    seed: Annotated[int, whole(0, 2**64 - 1)] = 1


class ModelledCalculation(Calculation):
    unit: Unit = ""
    symbol: Unit = ""
    equation: str
    steps: list[Step] = Field(default_factory=list, max_length=MAX_STEPS)
    correlations: list[Correlation] = Field(default_factory=list, max_length=MAX_INPUTS * MAX_INPUTS // 2)
    coverage: Coverage = Coverage()


class BudgetCalculation(ModelledCalculation):
    method: Literal["budget"]
    inputs: Annotated[list[Input], Field(min_length=1, max_length=MAX_INPUTS)]
