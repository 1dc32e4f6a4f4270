"""What an equation's procedure says, each figure as it was typed. docs/procedures.md describes it."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from django.core.exceptions import ValidationError
from pydantic import BeforeValidator, Field

from calibration.metrology import Refusal, units
from calibration.metrology.decision import Rule
from calibration.metrology.documents import Document, read
from calibration.metrology.units.labels import has_two_meanings, unit_of, zero_of
from calibration.models import Run
from calibration.models.fields import translated

MAX_REPEATS = 30
MAX_REPEATABILITY = 100
MAX_INPUTS = 100
# The lists of a single measurement whose rows are each an `Amount`.
AMOUNTS = ("known_corrections", "bounds", "random_parts")
# The codes of the two methods whose procedures have such a definition.
EQUATION, SINGLE = "rmg-115", "r-50.2.038"


def _as_typed(value: Any) -> Any:
    text = value if isinstance(value, bool | dict | list) else "" if value is None else str(value).strip()
    if isinstance(text, str) and not " ".join(text.split()).isprintable():
        raise ValueError("This holds a character that cannot be printed.")
    return text


Text = Annotated[str, BeforeValidator(_as_typed), Field(max_length=200)]
# Arithmetic, which may use the names of the point, the instrument's figures and the readings.
Formula = Annotated[str, BeforeValidator(_as_typed), Field(max_length=2000)]
Source = Literal["reading", "standard", "resolution", "type_b", "constant"]
Spread = Literal[
    "rectangular",
    "triangular",
    "u_shaped",
    "standard",
    "expanded",
    "expanded_99",
    "bound_95",
    "bound_99",
    "permissible",
]
States = Literal["deviation", "correction", "value", "coefficient", "line"]


class Input(Document):
    name: Text
    label: Text = ""
    unit: Text = ""
    source: Source = "type_b"
    # Where units are converted: whether a value in °C, °F or K is a temperature, or a difference of two.
    temperature: Literal["", "absolute", "difference"] = ""
    # How often it is read at each point. A standard that is not read has its `estimate`.
    count: Annotated[int, Field(ge=0, le=MAX_REPEATS)] = 0
    type_a: Literal["sample", "small_sample", "pooled"] = "sample"
    pooled_deviation: Formula = ""
    estimate: Formula = ""
    spread: Spread = "rectangular"
    size: Formula = ""
    # For the trial budget: readings, and the U of a standard's certificate.
    example: Formula = ""
    example_uncertainty: Text = ""

    @property
    def repeats(self) -> int:
        return (
            max(self.count, 1) if self.source == "reading" else self.count if self.source == "standard" else 0
        )


class Step(Document):
    name: Text
    equation: Formula


class Correlation(Document):
    first: Text
    second: Text
    r: Text


class Amount(Document):
    name: Text
    amount: Formula


class Definition(Document):
    quantity: Text = ""
    # Of the points, and of the result.
    unit: Text = ""
    result_unit: Text = ""
    symbol: Text = ""
    points: Formula = ""
    states: States = "deviation"
    # For items whose own record does not say.
    item_acts_as: Literal["", "indicator", "measure"] = ""

    # Without it, equations and formulas take each number as it is, and hold their own factors.
    converts_units: bool = False
    equation: Formula = ""
    steps: Annotated[list[Step], Field(max_length=MAX_INPUTS)] = []
    inputs: Annotated[list[Input], Field(max_length=MAX_INPUTS)] = []
    correlations: Annotated[list[Correlation], Field(max_length=500)] = []
    line_x: Text = ""
    through_origin: bool = False
    x_correlated: bool = False

    # Of a single measurement, whose one input is its reading.
    known_corrections: Annotated[list[Amount], Field(max_length=MAX_INPUTS)] = []
    bounds: Annotated[list[Amount], Field(max_length=MAX_INPUTS)] = []
    random_parts: Annotated[list[Amount], Field(max_length=MAX_INPUTS)] = []

    rule: Literal["fixed", "student", "rectangular", "trapezoidal", "monte_carlo"] = "fixed"
    k: Text = "2"
    probability: Text = "0.95"
    trials: Annotated[int, Field(ge=1, le=10**7)] = 10**6
    corrections: Literal["all", "significant", "as_uncertainty"] = "all"
    limit: Formula = ""
    target: Formula = ""
    decision_rule: Rule = "guarded"
    repeatability: Annotated[int, Field(ge=0, le=MAX_REPEATABILITY)] = 0
    prints_budget: bool = False

    example_point: Text = ""
    example_digit: Text = ""

    @property
    def read_inputs(self) -> list[Input]:
        return [part for part in self.inputs if part.repeats]

    @property
    def standard_inputs(self) -> list[Input]:
        return [part for part in self.inputs if part.source == "standard"]

    @property
    def estimated_inputs(self) -> list[Input]:
        return [part for part in self.inputs if part.estimate and not part.repeats]

    @property
    def equations(self) -> list[tuple[str, str]]:
        """Lists the model equation and then the steps, each after the name of what it gives."""
        return [(self.symbol, self.equation), *((step.name, step.equation) for step in self.steps)]

    @property
    def value_unit(self) -> str:
        return self.result_unit or ("" if self.states == "coefficient" else self.unit)

    def unit_of(self, given: Input) -> str:
        """Gives an input's unit. The point and what comes from the bench default to that of the points."""
        is_point = self.converts_units and given.estimate == "point"
        return given.unit or ("" if given.source in ("type_b", "constant") and not is_point else self.unit)

    def is_doubtful(self, unit: str) -> bool:
        """Says whether the quantity gives its own unit a second meaning, as force does kg."""
        return unit in (self.unit, self.value_unit) and has_two_meanings(unit, self.quantity)

    def ratio(self, source: str, target: str, *, of_difference: bool = False) -> Decimal | None:
        """Gives what turns a value in one unit into the other. None if this procedure does not."""
        if not self.converts_units:
            return units.prefix_ratio(source, target, of_difference=of_difference)
        if source != target and (self.is_doubtful(source) or self.is_doubtful(target)):
            return None
        return units.ratio(source, target, of_difference=of_difference)

    def convert(self, value: float, source: str, target: str) -> float | None:
        """Converts a value, even to another scale of temperature if the procedure converts units."""
        if not (ratio := self.ratio(source, target, of_difference=self.converts_units)):
            return None
        start, end = (zero_of(unit_of(unit) or ()) if self.converts_units else 0 for unit in (source, target))
        return value * float(ratio) + float(start * ratio - end)


def definition_from(document: object) -> Definition:
    try:
        with translated():
            return read(Definition, document)
    except Refusal as refusal:
        raise ValidationError(
            {problem.field or "definition": problem.message for problem in refusal.problems}
        ) from None


def definition_of(run: Run) -> Definition:
    assert run.procedure
    return Definition.model_validate(run.procedure.definition)
