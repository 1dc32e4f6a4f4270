"""Equations, for those who edit and show them. Each function raises ValueError for a faulty one."""

import math
from collections.abc import Mapping
from decimal import Decimal

from calibration.metrology.equation import mathml
from calibration.metrology.equation.model import model_of
from calibration.metrology.equation.syntax import PI, parse
from calibration.metrology.equation.tokens import canonical, tokens_of
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal

__all__ = ["as_mathml", "as_plain", "canonical", "names_in", "value_of"]


def names_in(text: str) -> list[str]:
    """Lists the names once each, in order and in canonical spelling, without functions and pi."""
    names = (node.text for node in parse(text) if node.kind == "name")
    return [name for name in dict.fromkeys(names) if name not in PI]


def value_of(text: str, values: Mapping[str, float]) -> float:
    known = {canonical(name): float(value) for name, value in values.items()}
    for name in names_in(text):
        if not math.isfinite(known.get(name, 0.0)):
            raise ValueError(_("%(text)s is not a finite number.") % {"text": quoted(name)})
    try:
        model = model_of(text, (), tuple(known))
        return float(model.values([Decimal(repr(value)) for value in known.values()])[model.output])
    except Refusal as refusal:
        raise ValueError(refusal.problems[0].message) from None


def as_mathml(text: str, left: str = "") -> str:
    """Gives a whole <math> element, safe to put in a page. `left` is the symbol before “=”."""
    start = f"{mathml.name_of(left)}<mo>=</mo>" if left else ""
    row = f"<mrow>{start}{mathml.row_of(parse(text))}</mrow>"
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML" displaystyle="true">{row}</math>'


def as_plain(text: str) -> str:
    pieces, previous = [], "("
    for kind, typed, _position in tokens_of(text):
        shown = typed.replace("-", "−") if kind in ("number", "name", "function") else kind
        shown = mathml.SIGNS.get(kind, shown)
        pieces.append(f" {shown} " if kind in "+-" and previous in ("number", "name", ")") else shown)
        previous = kind
    return "".join(pieces)
