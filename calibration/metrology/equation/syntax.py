"""An equation as a flat list of operations. Python's parser gives the order; nothing is executed."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from calibration.metrology.equation.tokens import Token, fault, tokens_of
from calibration.metrology.messages import gettext as _

PI = ("pi", "π")

# The parser never sees what was typed, only a stand-in of two columns for each token. So any word
# can be a name, `lambda` included, and a column leads straight back to its token.
_STAND_INS = {"number": "x ", "name": "x ", "function": "f ", "^": "**", **{s: f"{s} " for s in "+-*/()"}}
_BINARY = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow)


class SyntaxNode(NamedTuple):
    kind: str  # "number", "name", "function", "sign", or one of + - * / ^
    text: str
    position: int
    bracketed: bool


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[SyntaxNode, ...]:
    """Lists the operands first and then what is done to them, so that a stack can evaluate the equation.

    >>> [node.text for node in parse("a + 2*sqrt(b)")]
    ['a', '2', 'b', 'sqrt', '*', '+']
    """
    tokens = tokens_of(text)
    try:
        tree = ast.parse("".join([_STAND_INS[token.kind] for token in tokens]), mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(_("This equation is too involved to read. Split it into steps.")) from None
    nodes, waiting = [], [tree.body]
    while waiting:
        branch = waiting.pop()
        first, after = branch.col_offset // 2, _after(branch)
        kind, token = _walk(branch, tokens, waiting)
        bracketed = first > 0 and after < len(tokens) and tokens[first - 1].kind + tokens[after].kind == "()"
        typed = token.kind if kind == "sign" else token.text
        nodes.append(SyntaxNode(kind, typed, token.position, bracketed))
    return tuple(reversed(nodes))


def typed_parts(text: str, typed: str) -> Iterator[str]:
    """Gives what was typed for each node of the text, with its operands."""
    starts = sorted({token.position for token in tokens_of(text)})
    ends = dict(pairwise([*starts, len(typed) + 1]))
    spans: list[tuple[int, int]] = []
    for node in parse(text):
        count = {"number": 0, "name": 0, "function": 1, "sign": 1}.get(node.kind, 2)
        places = [node.position, *(place for _operand in range(count) for place in spans.pop())]
        spans.append((min(places), max(places)))
        part = typed[min(places) - 1 : ends[max(places)] - 1].strip()
        depths = [0, *accumulate((char == "(") - (char == ")") for char in part)]
        yield "(" * -min(depths) + part + ")" * (depths[-1] - min(depths))


def _after(branch: ast.expr) -> int:
    return ((branch.end_col_offset or 0) + 1) // 2


def _walk(branch: ast.expr, tokens: list[Token], waiting: list[ast.expr]) -> tuple[str, Token]:
    """Gives a branch's kind and token, and queues its operands. Only arithmetic is let through."""
    token = tokens[branch.col_offset // 2]
    if isinstance(branch, ast.Name):
        return token.kind, token
    if isinstance(branch, ast.BinOp) and isinstance(branch.op, _BINARY):
        waiting += (branch.left, branch.right)
        index = _after(branch.left)
        while tokens[index].kind == ")":
            index += 1
        return tokens[index].kind, tokens[index]
    if isinstance(branch, ast.UnaryOp) and isinstance(branch.op, ast.UAdd | ast.USub):
        waiting.append(branch.operand)
        return "sign", token
    if isinstance(branch, ast.Call) and token.kind == "function" and len(branch.args) == 1:
        waiting.append(branch.args[0])
        return "function", token
    raise fault(token.position, _("this is not arithmetic."))
