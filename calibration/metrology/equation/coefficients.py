"""Numbers in a formula that may hide a unit, as the 300 of a datasheet's (2 + L/300) µm hides mm per µm."""

from collections.abc import Sequence
from dataclasses import replace

from calibration.metrology.equation.doubts import Doubt
from calibration.metrology.equation.terms import Term
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units.registry import measure

# No datasheet gives a coefficient for these: 2·s is twice s in any unit.
_AMOUNTS = {"digit", "s"}


def marked(product: Term, left: Term, right: Term) -> Term:
    """Marks a product as a percentage, or as one whose only coefficient is a bare number."""
    is_share = left.is_share or right.is_share
    has_number = any(term.is_number or term.has_bare_coefficient for term in (left, right))
    # In L·α·Δt/2 the inputs bring the units, and the 2 has none to hide.
    is_of_one_kind = len({source.unit and measure(source.unit)[1] for source in product.sources}) < 2
    is_exempt = is_share or product.is_number or _is_only_of(product, _AMOUNTS)
    return replace(
        product, is_share=is_share, has_bare_coefficient=has_number and is_of_one_kind and not is_exempt
    )


def refuse_hidden_units(
    terms: Sequence[Term], target: Term, goal: Term, *, is_size: bool, is_beside_number: bool = False
) -> None:
    """Refuses to convert a term whose numbers may be meant to give the goal's unit already."""
    for term in terms:
        is_open = is_beside_number and not (term.is_share or _is_only_of(term, {"digit"}))
        if term.size != target.size and (is_open or (is_size and term.has_bare_coefficient)):
            cause = _(
                "it is not certain which units the numbers of this formula are meant for. If %(term)s gives "
                "a figure in %(unit)s as it stands, put after each name the unit that it is taken in, as in "
                "%(example)s. If it is a share of a quantity, write a percentage, as in “0.01 %% of point”."
            )
            named = (f"{source.name}[{source.label or 1}]" for source in term.sources)
            example = ", ".join(map(quoted, named)) or quoted("point[mm]")
            raise Doubt(cause % {"term": quoted(term.typed), "unit": goal.label, "example": example})


def refuse_share_of_number(number: Term, goal: Term, measured: Sequence[Term]) -> None:
    """Refuses “0.5 % of 10” where the 10, such as a range, may be in another unit than the goal's."""
    is_relative = not goal.dimension and goal.size != 1
    for term in measured:
        if (term.size != goal.size) if term.dimension == goal.dimension else is_relative:
            cause = _(
                "it is not certain whether %(number)s is in %(unit)s or in %(other)s. Take the percentage of "
                "a name such as “span”, or of a number with its unit, as in %(example)s."
            )
            units = {"unit": term.label, "other": goal.label, "example": quoted(f"% of 10[{term.label}]")}
            raise Doubt(cause % {"number": quoted(number.typed), **units})


def _is_only_of(term: Term, names: set[str]) -> bool:
    return bool(term.sources) and all(source.name in names for source in term.sources)
