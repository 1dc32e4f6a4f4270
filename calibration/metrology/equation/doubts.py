"""The reasons not to convert an equation. Each is said in the user's own text and units."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from math import isfinite

from calibration.metrology.equation.terms import (
    ANGLE,
    FORCE,
    FREQUENCY,
    POWER,
    TORQUE,
    Source,
    Term,
    sources_of,
)
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units import labels, table
from calibration.metrology.units.registry import measure

# Lets 57.3 and 3.14/180 be seen for what they are.
_ROUNDED = 0.005


class Doubt(Exception):
    """A reason not to convert. Whoever catches it adds the place in the text."""


def not_added(first: Term, sign: str, second: Term) -> Doubt:
    cause = _("%(term)s is %(unit)s, which cannot be added to %(other)s.")
    if sign == "-":
        cause = _("%(term)s is %(unit)s, which cannot be subtracted from %(other)s.")
    return mismatch(cause, second, first)


def mismatch(cause: str, term: Term, other: Term) -> Doubt:
    """Says why two terms do not agree. An unknown or a missing unit is the likely cause, and comes first."""
    unit = _("in %s") % term.unit if term.unit else _("a plain number")
    cause %= {
        "term": quoted(term.typed),
        "unit": unit,
        "goal": other.typed,
        "other": other.unit or _("a plain number"),
    }
    sources = sources_of([term, other])
    left_over = "".join(term.dimension / other.dimension)
    unknown = [source for source in sources if not source.unit and _is_among(source.label, left_over)]
    if unknown:
        return Doubt(_unknown(max(unknown, key=lambda source: bool(labels.likely_spellings(source.label)))))
    suspects = sources_of(part for part in (term, other) if len(part.sources) > 1) or sources
    if lacking := [source.name for source in (*suspects, *sources) if not source.label]:
        advice = _("no unit is given. Give %s its unit, or 1 if it is a plain number.") % lacking[0]
        return Doubt(f"{advice} {cause}")
    if not suspects:
        return Doubt(cause)
    advice = _("Check the equation and the units of %s.") % _listed([source.name for source in suspects])
    return Doubt(f"{cause} {advice}")


def _is_among(label: str, dimensions: str) -> bool:
    return any(f"“{labels.folded(part)}”" in dimensions for part in (label, *label.split("/")))


def _listed(names: Sequence[str]) -> str:
    *others, last = dict.fromkeys(names)
    return _("%(others)s and %(last)s") % {"others": ", ".join(others), "last": last} if others else last


def _unknown(source: Source) -> str:
    cause = _("the unit %(unit)s of %(name)s is one that labweb does not know, so it cannot be converted.")
    if labels.is_ambiguous(source.label):
        cause = _("the unit %(unit)s of %(name)s has two meanings, so it cannot be converted.")
    advice = _("Check the equation, or give %s another unit.") % source.name
    if likely := labels.likely_spellings(source.label):
        advice = _("If you mean %s, type it that way.") % _(" or ").join(likely)
    return f"{cause % {'unit': quoted(source.label), 'name': source.name}} {advice}"


def unit_of_number(number: Term) -> str:
    cause = _("it is not certain which unit %s has. Make it an input: a constant with a unit.")
    return cause % quoted(number.typed)


def scales_meet(unsure: str) -> Doubt:
    if unsure:
        cause = _(
            "temperature scales meet here. Say whether %s is a temperature or a difference, under "
            "“Temperature or difference”."
        )
        return Doubt(cause % quoted(unsure))
    return Doubt(
        _(
            "temperature scales meet here, and it is not certain which terms are temperatures and which are "
            "differences. Say that for each input under “Temperature or difference”, and leave out numbers "
            "such as 273.15: labweb adds them."
        )
    )


def other_scale(term: Term, scale: Term) -> Doubt:
    cause = _(
        "%(term)s is a temperature in %(unit)s, but this procedure works in %(other)s, so it is not certain "
        "from which zero it counts here. After each temperature's name, put the scale that the formula "
        "takes it on, as in “abs(%(name)s[°C])”."
    )
    if term.unsure:
        return scales_meet(term.unsure)
    units = {"unit": term.label, "other": scale.label}
    return Doubt(cause % {"term": quoted(term.typed), "name": term.sources[0].name, **units})


def usable(term: Term, *, is_size: bool) -> Term:
    """Gives the term back, unless it may only be a factor or its zero is in doubt."""
    if term.doubt:
        raise Doubt(term.doubt)
    _refuse_product_of_temperature(term, is_size=is_size)
    return term


def _refuse_product_of_temperature(term: Term, *, is_size: bool) -> None:
    """Refuses a product whose zero is open: α·t counts from 0 °C, and p/T from absolute zero."""
    own = {zero for zero, power in term.degrees if power < 0}
    # abs(t) is not yet a product.
    for typed, zero in () if term.level is None else term.multiplied:
        if own and own != {zero}:
            cause = _(
                "%s is a temperature, and its coefficient is per degree of another scale, so its product is "
                "in doubt. Subtract the temperature that it counts from, as a constant with a unit, and mark "
                "that as a temperature under “Temperature or difference”. If this one is a difference, say "
                "so there."
            )
            raise Doubt(cause % quoted(typed))
        if zero and not own and not is_size:
            cause = _(
                "%s is a temperature on a scale that does not start at absolute zero, so its product is in "
                "doubt. If it is a difference, say so under “Temperature or difference”. Otherwise write a "
                "difference such as (t − 20), or (t + 273.15) for kelvin. A constant of 0 that is subtracted "
                "must be marked there as a temperature."
            )
            raise Doubt(cause % quoted(typed))


def refuse_false_radians(terms: Sequence[Term]) -> None:
    """Refuses what would count as radians between these terms, and may be revolutions or a temperature."""
    sources = sources_of(terms)
    has_radians = len({term.dimension["[angle]"] for term in terms}) > 1
    for source in sources if has_radians else ():
        if source.label.casefold().strip(". ") in table.DEGREES:
            cause = _("the unit %(unit)s of %(name)s has two meanings here. Write ° for an angle, or °C.")
            raise Doubt(cause % {"unit": quoted(source.label), "name": source.name})
    dimensions = {measure(source.unit)[1]: source for source in sources if source.unit}
    if FREQUENCY not in dimensions or not (has_radians or _is_of_a_shaft(sources)):
        return
    kinds = {(term.cycles, term.has_pi) for term in terms}
    if len({cycles for cycles, has_pi in kinds if not has_pi}) > 1:
        cause = _(
            "%s counts revolutions or cycles, which are not radians. Multiply it by 2·π. For an angle in "
            "degrees, multiply it by a constant of 360 ° instead. If it counts radians, give it in rad/s."
        )
        raise Doubt(cause % quoted(dimensions[FREQUENCY].name))
    for term in terms:
        # π·n/30 is 2·π·n with the minute converted.
        if term.cycles and term.has_pi and 30 in term.numbers:
            cause = _("%s converts minutes, which labweb does itself. Write 2·π in place of π/30.")
            raise Doubt(cause % quoted(term.typed))


def _is_of_a_shaft(sources: Sequence[Source]) -> bool:
    """Tells a torque from an energy, whose product with a frequency is a power without any 2·π."""
    units = [source.unit for source in sources if source.unit]
    of_force = {measure(unit)[1] for unit in units for part in unit if measure((part,))[1] == FORCE}
    has_power = any(measure(unit)[1] == POWER for unit in units)
    return TORQUE in of_force or (has_power and (FORCE in of_force or labels.unit_of("rpm") in units))


def refuse_own_factors(terms: Sequence[Term], *, is_size: bool = False) -> None:
    """Refuses a factor that was typed to convert a unit, since that would be converted twice."""
    distinct = {(term.size, abs(term.factor), term.has_pi): term for term in terms}
    for first, second in combinations(distinct.values(), 2):
        if first.size == second.size or not second.factor:
            continue
        is_due = _is_about(abs(first.factor / second.factor), first.size / second.size)
        is_to_radians = ANGLE in (first.dimension, second.dimension) and 1 in (first.size, second.size)
        if is_due or (is_to_radians and first.has_pi != second.has_pi):
            raise _own_factor(first if abs(first.factor) != 1 else second)
    # A factor may convert only one of the units, as in V/t·3600. In a size, 0.001·reading is a share.
    units = _units(terms)
    for term in terms:
        if term.numbers and len(_units([term]) if is_size else units) > 1:
            typed = {*term.numbers, abs(term.factor)}
            if any(_is_about(number, ratio) for number in typed for ratio in _ratios(units)):
                raise _own_factor(term)


def _is_about(typed: float, due: Fraction) -> bool:
    return typed != 1 and due != 1 and isfinite(typed) and abs(Fraction(typed) / due - 1) < _ROUNDED


def _units(terms: Iterable[Term]) -> frozenset[labels.Unit]:
    return frozenset(source.unit for source in sources_of(terms) if source.unit)


@lru_cache(maxsize=64)
def _ratios(units: frozenset[labels.Unit]) -> set[Fraction]:
    """Gives the factors between any two parts of these units, their prefixes and the SI units."""
    sizes = {Fraction(1)}
    for prefix, name, power in (factor for unit in units for factor in unit):
        size = measure(((prefix, name, 1),))[0]
        sizes |= {size, size ** abs(power), Fraction(10) ** table.PREFIXES[prefix][0]}
    return {first / second for first in sizes for second in sizes}


def _own_factor(term: Term) -> Doubt:
    cause = _(
        "a number in %s seems to convert units, which labweb does itself. Take it out. "
        "If it belongs to the model, make it a constant, or write it as a percentage."
    )
    return Doubt(cause % quoted(term.typed))
