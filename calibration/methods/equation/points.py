"""From a procedure's definition and what is known at a point, to a calculation."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from math import sqrt
from statistics import fmean
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.equation.definition import SINGLE, Definition, Input
from calibration.metrology.documents import FORMAT_VERSION
from calibration.metrology.equation.equations import canonical, names_in, value_of
from calibration.metrology.rounding import at_most, brief
from calibration.models.fields import number, translated
from calibration.standards.characteristics import omit_blank

# What a size may hold beyond arithmetic, as in “0.01 % of reading + 2 digits”.
SHARE_OF = re.compile(r"%\s*of\s+(?:the\s+)?")
_SHARE = re.compile(SHARE_OF.pattern + r"(\d[\d.]*(?:[eE][-+−]?\d+)?|\w+(?!\w|\s*\())?")
DIGITS = re.compile(r"(?<=[\d.)])\s*digits?\b")
# The distribution, the key that takes the size, and what the size is multiplied by (RMG 115, 6.1.3).
_SPREADS = {
    "rectangular": ("rectangular", "half_width", 1.0),
    "triangular": ("triangular", "half_width", 1.0),
    "u_shaped": ("u_shaped", "half_width", 1.0),
    "standard": ("normal", "standard_uncertainty", 1.0),
    "expanded": ("normal", "standard_uncertainty", 1 / 2),
    "expanded_99": ("normal", "standard_uncertainty", 1 / 2.6),
    "bound_95": ("rectangular", "half_width", sqrt(3) / 1.65),
    "bound_99": ("rectangular", "half_width", sqrt(3) / 1.71),
    "permissible": ("normal", "standard_uncertainty", 1 / 3),
}


@dataclass(frozen=True)
class Setting:
    """Holds what is the same at every point."""

    definition: Definition
    method: str
    # `digit`, `span` and `s`, in the unit of the points, as far as they are known.
    figures: Mapping[str, float]
    # By each input's name: its `standard` and `scale`.
    standards: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The half-width to which the item is read, for each input that takes it.
    resolutions: Mapping[str, float] = field(default_factory=dict)
    is_provisional: bool = False
    # The budget calculator has no point, no item and no bench.
    has_bench: bool = True

    @property
    def is_single(self) -> bool:
        return self.method == SINGLE


def worked_out(formula: str, values: Mapping[str, float], place: str, *, share_of: str = "") -> float:
    """Works out a formula, even “0.01 % of reading + 2 digits”. A fault is reported at the field `place`."""
    if (plain := number(formula)) is not None:
        return float(plain)
    plain_text = _SHARE.sub(
        lambda share: "/ 100 * " + (f"{share_of}({share[1]})" if share[1] else ""), formula
    )
    if "%" in plain_text:
        raise ValidationError({place: _("Say what the percentage is of, as in “0.5 % of reading”.")})
    try:
        with translated():
            return value_of(DIGITS.sub(" * digit", plain_text), values)
    except ValueError as error:
        raise ValidationError({place: str(error)}) from None


def size_of(formula: str, values: Mapping[str, float], place: str) -> float:
    """Works out a bound or a limit, which must not shrink below zero: a percentage is of the magnitude."""
    size = worked_out(formula, values, place, share_of="abs")
    if "abs" not in formula and any(value < 0 for value in values.values()):
        mirrored = size
        with suppress(ValidationError):
            mirrored = worked_out(
                formula, {name: abs(value) for name, value in values.items()}, place, share_of="abs"
            )
        if not at_most(mirrored, size):
            message = _("“%s” shrinks below zero. Write abs(…) around what should count by its magnitude.")
            raise ValidationError({place: message % formula[:60]})
    if size < 0:
        raise ValidationError({place: _("“%s” comes out negative.") % formula[:60]})
    return size


def amounts_of(
    rows: Sequence[tuple[str, str]], values: dict[str, float], place: str, *, signed: bool = False
) -> list[float]:
    """Works out rows of a name and a formula. Each joins `values`, as a share of another bound needs."""
    amounts = []
    for position, (name, formula) in enumerate(rows, 1):
        if name in values:
            raise ValidationError({place: _("The name “%s” is taken. Give this row another.") % name})
        try:
            amounts.append((worked_out if signed else size_of)(formula, values, place))
        except ValidationError as error:
            raise ValidationError({place: f"{name or _('Row %d') % position}: {error.messages[0]}"}) from None
        if name:
            values[name] = amounts[-1]
    return amounts


def default_estimate(definition: Definition, part: Input) -> str:
    """Gives an input's estimate if none is typed. A standard stands at the point, in its own unit."""
    if part.source != "standard":
        return "0"
    factor = definition.ratio(definition.unit, part.unit or definition.unit)
    return "" if factor is None else f"point * {factor:f}"


def resolutions_of(definition: Definition, digit: float) -> dict[str, float]:
    """Gives the half-width of a digit step, in the unit of each input that takes it."""
    resolutions = {}
    for part in (part for part in definition.inputs if part.source == "resolution"):
        factor = definition.ratio(definition.unit, part.unit or definition.unit, of_difference=True)
        if factor is None:
            message = _(
                "A resolution in %(source)s cannot be converted to %(target)s. Make it a type B term."
            )
            values = {"source": definition.unit, "target": part.unit}
            raise ValidationError({f"input.{part.name}.unit": message % values})
        resolutions[part.name] = digit / 2 * float(factor)
    return resolutions


def input_names(equation: str, steps: Sequence[Mapping[str, str]]) -> list[str]:
    """Lists the inputs that the equation and the steps use. Raises ValidationError if one is unreadable."""
    names: list[str] = []
    for place, text in [("equation", equation), *(("steps", step["equation"]) for step in steps)]:
        try:
            with translated():
                names += names_in(text)
        except ValueError as error:
            raise ValidationError(
                {place: str(error) if place == "equation" else f"“{text[:40]}”: {error}"}
            ) from None
    return [name for name in dict.fromkeys(names) if name not in [canonical(step["name"]) for step in steps]]


def known_at(setting: Setting, nominal: str, readings: Mapping[str, Sequence[str]]) -> dict[str, float]:
    means = {name: fmean(map(float, taken)) for name, taken in readings.items() if taken}
    of_item = [part.name for part in setting.definition.read_inputs if part.source == "reading"]
    first = next((means[name] for name in [*of_item, *means] if name in means), float(nominal))
    known = {**setting.figures, "point": float(nominal), "reading": first} if setting.has_bench else {}
    known |= means
    for part in setting.definition.estimated_inputs:
        # A fault in it is reported where the input is built.
        with suppress(ValidationError):
            known.setdefault(part.name, worked_out(part.estimate, known, ""))
    return known


def build_point(setting: Setting, nominal: str, readings: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """Builds a point of the calculation. Every input that is read must have at least one reading."""
    definition, values = setting.definition, known_at(setting, nominal, readings)
    if setting.is_single:
        return {"nominal": nominal, **_single(setting, values, readings)}
    return {
        "nominal": nominal,
        "inputs": [_input(setting, part, values, readings.get(part.name, ())) for part in definition.inputs],
    }


def build_calculation(setting: Setting, points: list[dict[str, Any]], seed: int) -> dict[str, Any]:
    definition = setting.definition
    common = {
        "format_version": FORMAT_VERSION,
        "provisional": setting.is_provisional or None,
        "unit": definition.value_unit,
        "decision_rule": definition.decision_rule,
    }
    if setting.is_single:
        return omit_blank(
            method="single-measurements",
            **common,
            point_unit=None if definition.unit == definition.value_unit else definition.unit,
            probability=definition.probability,
            points=points,
        )
    line = {
        "x": definition.line_x,
        "through_origin": definition.through_origin,
        "x_correlated": definition.x_correlated,
    }
    return omit_blank(
        method="rmg-115",
        **common,
        point_unit=definition.unit,
        symbol=definition.symbol,
        states=definition.states,
        equation=definition.equation,
        steps=[step.model_dump() for step in definition.steps],
        correlations=_correlations(setting, points),
        coverage=_coverage(definition, seed),
        corrections=definition.corrections,
        line=line if definition.states == "line" else None,
        points=points,
    )


def _coverage(definition: Definition, seed: int) -> dict[str, Any]:
    coverage = {"rule": definition.rule, "probability": definition.probability}
    if definition.rule == "monte_carlo":
        return {**coverage, "trials": definition.trials, "seed": seed}
    if definition.rule != "fixed":
        return coverage
    if number(definition.k) != 2 and number(definition.probability) == Decimal("0.95"):
        # That is the default, which belongs to k = 2. Another k states its own.
        del coverage["probability"]
    return {**coverage, "k": definition.k}


def first_order(calculation: Mapping[str, Any]) -> dict[str, Any]:
    """Gives the calculation that stands in, provisionally, until Monte Carlo is done."""
    return {**calculation, "coverage": {"rule": "fixed"}, "provisional": True}


def is_simulated(calculation: Mapping[str, Any]) -> bool:
    return bool(calculation.get("coverage", {}).get("rule") == "monte_carlo")


def _input(
    setting: Setting, part: Input, values: Mapping[str, float], readings: Sequence[str]
) -> dict[str, Any]:
    def figure(name: str, default: str = "") -> float:
        if not (formula := getattr(part, name) or default):
            raise ValidationError({f"input.{part.name}.{name}": _("This is required.")})
        return (worked_out if name == "estimate" else size_of)(formula, values, f"input.{part.name}.{name}")

    document = omit_blank(name=part.name, label=part.label, unit=part.unit)
    document |= setting.standards.get(part.name, {})
    if part.source == "resolution":
        return document | {
            "value": "0",
            "shared": False,
            "distribution": "rectangular",
            "half_width": brief(setting.resolutions[part.name], 12),
        }
    if not part.repeats:
        document["value"] = brief(figure("estimate", default_estimate(setting.definition, part)), 12)
    elif part.type_a == "pooled" and not (
        setting.is_provisional and "s" not in values and "s" in re.findall(r"\w+", part.pooled_deviation)
    ):
        document |= {
            "readings": list(readings),
            "type_a": "pooled",
            "pooled_deviation": brief(figure("pooled_deviation"), 12),
        }
    elif len(readings) > 1:
        is_early = setting.is_provisional and (len(readings) < part.repeats or part.type_a == "pooled")
        document |= {"readings": list(readings), "type_a": "sample" if is_early else part.type_a}
    else:
        document["value"] = readings[0]
    if part.source == "type_b":
        distribution, key, factor = _SPREADS[part.spread]
        document |= {"distribution": distribution, key: brief(figure("size") * factor, 12)}
    return document


def _correlations(setting: Setting, points: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    def is_paired_yet(pair: Sequence[str]) -> bool:
        counts = [
            {len(part.get("readings", ())) for part in point["inputs"] if part["name"] in pair}
            for point in points
        ]
        return all(len(count) == 1 and min(count) > 1 for count in counts)

    pairs = [
        {"between": [correlation.first, correlation.second], "r": correlation.r}
        for correlation in setting.definition.correlations
    ]
    return [
        pair
        for pair in pairs
        if pair["r"] != "paired" or not setting.is_provisional or is_paired_yet(pair["between"])
    ]


def _single(
    setting: Setting, values: dict[str, float], readings: Mapping[str, Sequence[str]]
) -> dict[str, Any]:
    definition = setting.definition

    def amounts(name: str) -> list[str]:
        pairs = [(row.name, row.amount) for row in getattr(definition, name)]
        return [
            brief(amount, 12)
            for amount in amounts_of(pairs, values, name, signed=name == "known_corrections")
        ]

    [read] = definition.inputs
    standard = setting.standards.get(read.name, {})
    ratio = definition.ratio(read.unit or definition.unit, definition.value_unit)
    if ratio != 1 and (ratio or definition.converts_units):
        message = _("A single measurement is stated in the unit of its reading, and not in %s.")
        raise ValidationError({f"input.{read.name}.unit": message % definition.value_unit})
    return omit_blank(
        reading=readings[read.name][0],
        corrections=amounts("known_corrections"),
        systematic_bounds=amounts("bounds"),
        random_deviations=amounts("random_parts"),
        standard=standard.get("standard"),
        scale=None if standard.get("scale") == "1" else standard.get("scale"),
    )


def limit_and_target(
    setting: Setting, nominal: str, readings: Mapping[str, Sequence[str]], limit: float | None = None
) -> dict[str, str]:
    """Gives what a point is judged by. The procedure's own limit comes before the instrument's `limit`."""
    definition, values = setting.definition, known_at(setting, nominal, readings)
    to_result = definition.ratio(definition.unit, definition.value_unit)
    if definition.limit:
        limit = size_of(definition.limit, values, "limit")
    target = None
    if definition.target:
        target = worked_out(definition.target, values, "target")
    elif definition.states == "value" and to_result and setting.has_bench:
        target = values["point"] * float(to_result)
    elif definition.states not in ("deviation", "correction"):
        limit = None
    figures = omit_blank(limit=limit, target=target)
    return {name: brief(figure, 12) for name, figure in figures.items()}
