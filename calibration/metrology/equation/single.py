"""The method `single-measurement`. Numbers in brackets are clauses of R 50.2.038-2004."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from math import hypot, sqrt
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from calibration.metrology import row_names
from calibration.metrology.documents import (
    Calculation,
    Document,
    Exact,
    Label,
    NotNegative,
    Number,
    Result,
    Unit,
)
from calibration.metrology.equation.calculation import MAX_INPUTS, whole
from calibration.metrology.equation.model import EXACT
from calibration.metrology.equation.result import BudgetRow
from calibration.metrology.equation.statement import plus_minus, stated
from calibration.metrology.findings import Finding, Wording
from calibration.metrology.messages import gettext as _
from calibration.metrology.numbers import parse_number
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import at_most
from calibration.metrology.row_names import RowName, phrase_of

Regime = Literal["random", "systematic", "both"]
Source = Literal["instrument", "method", "operator"]

COVERAGE_FACTORS = {0.95: 2.0, 0.99: 3.0}
_Z = {0.95: 2.0, 0.99: 2.6}
_MIXED = {0.95: 0.76, 0.99: 0.83}

EXCEEDS_SUM = Wording(
    "bound_exceeds_sum", "As the method has it, Θ exceeds the plain sum of the bounds, which no error can."
)
EXCEEDS_BOUND = Wording(
    "uncertainty_exceeds_bound", "As the method has it, U exceeds the one bound, which no error can."
)
INSTRUMENT_SUFFICES = Wording(
    "instrument_error_suffices",
    "Method and operator add at most 15 % of the instrument’s error.",
    formerly="Method and operator add at most 15 % of the instrument’s error, which may be stated alone.",
)


def _confidence(value: float) -> float:
    if value not in _Z:
        raise ValueError(_("This method knows the probabilities 0.95 and 0.99."))
    return value


def _bare(key: str) -> BeforeValidator:
    """Lets a bare number stand for an object with this one key, and refuses it at its own place."""

    def wrap(value: Any) -> Any:
        if isinstance(value, dict | Document):
            return value
        if parse_number(value) < 0:
            raise ValueError(_("This cannot be negative."))
        return {key: value}

    return BeforeValidator(wrap)


def _span(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    return parse_number(value[1]) - parse_number(value[0]) if is_pair else value


Confidence = Annotated[Number, AfterValidator(_confidence)]


class Bound(Document):
    label: Label | None = None
    source: Source = "instrument"
    bound: NotNegative | None = None
    probability: Confidence | None = None
    components: Annotated[int, whole(2, MAX_INPUTS)] | None = None
    accuracy_class: NotNegative | None = Field(None, alias="class")
    range: Annotated[NotNegative, BeforeValidator(_span)] | None = None
    share: NotNegative | None = None
    of: Annotated[int, whole(0, MAX_INPUTS)] | None = None


class Deviation(Document):
    label: Label | None = None
    standard_deviation: NotNegative | None = None
    bound: NotNegative | None = None
    probability: Confidence | None = None


class Measurement(Document):
    reading: Exact
    corrections: Annotated[tuple[Exact, ...], Field(max_length=MAX_INPUTS)] = ()
    systematic_bounds: Annotated[list[Annotated[Bound, _bare("bound")]], Field(max_length=MAX_INPUTS)] = []
    random_deviations: Annotated[
        list[Annotated[Deviation, _bare("standard_deviation")]], Field(max_length=MAX_INPUTS)
    ] = []


class SingleCalculation(Calculation, Measurement):
    method: Literal["single-measurement"]
    unit: Unit = ""
    probability: Confidence = 0.95


class SingleResult(Result):
    method: Literal["single-measurement"] = "single-measurement"
    unit: str
    probability: float
    value: float
    stated_value: str
    systematic_bound: float
    random_deviation: float
    random_bound: float
    ratio: float | None
    regime: Regime
    error_bound: float
    stated_error_bound: str
    standard_uncertainty: float
    k: float
    expanded_uncertainty: float
    stated_uncertainty: str
    statement: str
    uncertainty_statement: str
    budget: list[BudgetRow]


@dataclass(frozen=True)
class Part:
    """A systematic bound θ, already divided by its own k."""

    size: float
    label: RowName
    source: Source = "instrument"
    # How many bounds a confidence bound was made of. A hard bound is one.
    components: int = 1
    code: str = ""


def evaluate_single(calculation: SingleCalculation) -> SingleResult:
    return measure(calculation, value_of(calculation), calculation.unit, calculation.probability)


def value_of(measurement: Measurement) -> Decimal:
    return reduce(EXACT.add, measurement.corrections, measurement.reading)


def measure(
    measurement: Measurement, value: Decimal, unit: str, probability: float, further: Sequence[Part] = ()
) -> SingleResult:
    parts = [*_parts(measurement.systematic_bounds), *further]
    deviations = [_deviation(given, index) for index, given in enumerate(measurement.random_deviations)]
    counted = [part for part in parts if part.size]
    root, s = hypot(*(part.size for part in counted)), hypot(*deviations)
    if not root and not s:
        raise Refusal.at("systematic_bounds", _("Give at least one bound or deviation above zero."))
    theta = root * _summing_factor(probability, counted[0].components if len(counted) == 1 else len(counted))
    epsilon, type_b = _Z[probability] * s, root / sqrt(3)
    regime: Regime
    if not at_most(0.8 * s, theta):
        regime, bound, u = "random", epsilon, s
    elif not at_most(theta, 8 * s):
        regime, bound, u = "systematic", theta, type_b
    else:
        regime, bound, u = "both", _MIXED[probability] * (theta + epsilon), hypot(s, type_b)
    k = COVERAGE_FACTORS[probability]
    findings = [] if regime == "random" else _findings(counted, theta, k * u if regime == "systematic" else 0)
    with_bound, with_uncertainty = stated(value, bound), stated(value, k * u)
    return SingleResult(
        unit=unit,
        probability=probability,
        value=float(value),
        stated_value=with_bound[0],
        systematic_bound=theta,
        random_deviation=s,
        random_bound=epsilon,
        ratio=theta / s if s else None,
        regime=regime,
        error_bound=bound,
        stated_error_bound=with_bound[1],
        standard_uncertainty=u,
        k=k,
        expanded_uncertainty=k * u,
        stated_uncertainty=with_uncertainty[1],
        statement=f"{plus_minus(*with_bound, unit)}; P = {probability}",
        uncertainty_statement=f"{plus_minus(*with_uncertainty, unit)}; k = {k:g}; P = {probability}",
        budget=_rows(parts, measurement.random_deviations, deviations, unit, regime, u),
        findings=findings,
    )


def _summing_factor(probability: float, count: int) -> float:
    if count < 2:
        return 1.0
    return 1.1 if probability == 0.95 else {2: 1.2, 3: 1.3, 4: 1.4}.get(count, 1.45)


def _parts(bounds: Sequence[Bound]) -> list[Part]:
    ways = ({"bound"}, {"bound", "probability"}, {"bound", "probability", "components"})
    sizes: dict[int, float] = {}
    # Shares come last, so that one may be of any bound that is not itself a later share.
    for index, given in sorted(enumerate(bounds), key=lambda pair: pair[1].share is not None):
        keys = {key for key, value in given if value is not None} - {"label", "source"}
        if keys in ways:
            sizes[index] = (given.bound or 0.0) / _summing_factor(
                given.probability or 0.95, _components(given)
            )
        elif keys == {"accuracy_class", "range"}:
            sizes[index] = (given.accuracy_class or 0.0) * (given.range or 0.0) / 100
        elif keys != {"share", "of"}:
            message = _(
                "Give “bound” (with its “probability”, if any), “class” with “range”, or “share” with “of”."
            )
            raise Refusal.at(f"systematic_bounds.{index}", message)
        elif given.of is None or given.of not in sizes:
            message = _("This must be the place of another bound, counted from 0, and not of a later share.")
            raise Refusal.at(f"systematic_bounds.{index}.of", message)
        else:
            sizes[index] = (given.share or 0.0) * sizes[given.of]
            if sizes[index] > 1e30:
                raise Refusal.at(f"systematic_bounds.{index}.share", _("The result is too large (overflow)."))
    return [
        Part(
            sizes[index],
            given.label or row_names.SYSTEMATIC(number=index + 1),
            given.source,
            _components(given),
        )
        for index, given in enumerate(bounds)
    ]


def _components(bound: Bound) -> int:
    # Unless told, two: theirs is the smallest k, which leaves the largest θ.
    return (bound.components or 2) if bound.probability else 1


def _deviation(given: Deviation, index: int) -> float:
    if given.standard_deviation is not None and given.bound is None and not given.probability:
        return given.standard_deviation
    if given.standard_deviation is None and given.bound is not None and given.probability:
        return given.bound / _Z[given.probability]
    message = _("Give “standard_deviation”, or “bound” with its “probability”.")
    raise Refusal.at(f"random_deviations.{index}", message)


def _rows(
    parts: Sequence[Part],
    given: Sequence[Deviation],
    deviations: Sequence[float],
    unit: str,
    regime: Regime,
    u: float,
) -> list[BudgetRow]:
    def row(name: str, label: RowName, size: float, systematic: bool, code: str = "") -> BudgetRow:
        neglected = regime == ("random" if systematic else "systematic")
        return BudgetRow(
            name=name,
            code=code,
            label=str(label),
            phrase=phrase_of(label),
            unit=unit,
            estimate=0.0,
            standard_uncertainty=size,
            type="B" if systematic else "A",
            distribution="rectangular" if systematic else "normal",
            sensitivity=1.0,
            contribution=size,
            share=0.0 if neglected else (size / u) ** 2,
        )

    return [
        *(row(f"θ_{n}", part.label, part.size / sqrt(3), True, part.code) for n, part in enumerate(parts, 1)),
        *(
            row(f"S_{n}", part.label or row_names.RANDOM(number=n), size, False)
            for n, (part, size) in enumerate(zip(given, deviations, strict=True), 1)
        ),
    ]


def _findings(parts: Sequence[Part], theta: float, uncertainty: float) -> list[Finding]:
    findings = []
    if all(part.components == 1 for part in parts):
        if not at_most(theta, sum(part.size for part in parts)):
            findings.append(EXCEEDS_SUM())
        if len(parts) == 1 and not at_most(uncertainty, theta):
            findings.append(EXCEEDS_BOUND())
    own = hypot(*(part.size for part in parts if part.source == "instrument"))
    others = hypot(*(part.size for part in parts if part.source != "instrument"))
    if others and at_most(others, 0.15 * own):  # (8.1)
        findings.append(INSTRUMENT_SUFFICES())
    return findings
