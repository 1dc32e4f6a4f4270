"""An equation set as mathematics."""

import unicodedata
from html import escape
from typing import NamedTuple

from calibration.metrology.equation.syntax import SyntaxNode

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK = {
    spelling: unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}")
    for name in _LETTERS.split()
    for spelling, case in ((name, "SMALL"), (name.title(), "CAPITAL"))
}
SIGNS = {"+": "+", "-": "−", "*": "·"}


class _Piece(NamedTuple):
    """A part's markup. `bare` is without brackets, for a fraction, a root or an exponent."""

    bare: str
    as_typed: str


def name_of(name: str) -> str:
    base, *indices = parts = name.split("_")
    if not indices or not all(parts):
        return _symbol(name)
    return f"<msub>{_symbol(base)}<mrow>{'<mo>,</mo>'.join(map(_symbol, indices))}</mrow></msub>"


def row_of(nodes: tuple[SyntaxNode, ...]) -> str:
    stack: list[_Piece] = []
    for node in nodes:
        bare = _set(node, stack)
        stack.append(_Piece(bare, _fenced(bare) if node.bracketed else bare))
    return stack[0].as_typed


def _set(node: SyntaxNode, stack: list[_Piece]) -> str:
    if node.kind == "name":
        return name_of(node.text)
    if node.kind == "number":
        return f"<mn>{escape(node.text.replace('-', '−'))}</mn>"
    right = stack.pop()
    if node.kind == "sign":
        return f'<mo form="prefix">{SIGNS[node.text]}</mo>{right.as_typed}'
    if node.kind == "function":
        if node.text == "sqrt":
            return f"<msqrt>{right.bare}</msqrt>"
        if node.text == "abs":
            return _fenced(right.bare, "||")
        return f"<mi>{escape(node.text)}</mi><mo>&#x2061;</mo>{_fenced(right.bare)}"
    left = stack.pop()
    if node.kind == "/":
        return f"<mfrac><mrow>{left.bare}</mrow><mrow>{right.bare}</mrow></mfrac>"
    if node.kind == "^":
        return f"<msup><mrow>{left.as_typed}</mrow><mrow>{right.bare}</mrow></msup>"
    return f"{left.as_typed}<mo>{SIGNS[node.kind]}</mo>{right.as_typed}"


def _symbol(text: str) -> str:
    return f"<mn>{escape(text)}</mn>" if text.isdigit() else f"<mi>{escape(_GREEK.get(text, text))}</mi>"


def _fenced(content: str, marks: str = "()") -> str:
    return f"<mrow><mo>{marks[0]}</mo>{content}<mo>{marks[1]}</mo></mrow>"
