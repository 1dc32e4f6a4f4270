"""An equation cut into numbers, names and signs, with each mistake named at its place."""

import re
import unicodedata
from typing import NamedTuple

from calibration.metrology.equation.functions import FUNCTIONS, OTHER_SPELLINGS
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted

MAX_CHARACTERS = 2000
MAX_NESTING = 50

_SIGNS = {
    **{sign: sign for sign in "+-*/^()"},
    **dict.fromkeys("\u2212\u2013\u2012\u2010\u2011", "-"),
    **dict.fromkeys("\u00b7\u00d7\u22c5\u2219\u2217", "*"),
    "\u00f7": "/",
    "**": "^",
}
# Set apart before names are normalised, which would make x² the name x2.
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWER = str.maketrans(_RAISED + "⁻⁺", "0123456789-+")
_WORD = rf"[^\s\x00-/:-@\[-^`{{-\x7f{re.escape(''.join(_SIGNS))}{_RAISED}⁻⁺]+"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+\u2212\u2013]?[0-9]+)?)"
    rf"|(?P<name>{_WORD})|(?P<raised>[⁻⁺]?[{_RAISED}]+)|(?P<sign>\*\*|\S)"
)
_NAME = re.compile(_WORD)


class Token(NamedTuple):
    kind: str  # "number", "name", "function", or the sign itself
    text: str
    position: int  # from 1, as a person counts


def fault(position: int, cause: str) -> ValueError:
    return ValueError(_("At character %(position)d: %(cause)s") % {"position": position, "cause": cause})


def canonical(name: str) -> str:
    """Gives one spelling to letters that look alike, such as the micro sign and mu."""
    return name if name.isascii() else unicodedata.normalize("NFKC", name).replace("\u2206", "\u0394")


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and canonical(text).isidentifier()


def tokens_of(text: str) -> list[Token]:
    """Cuts an equation into tokens. Raises ValueError unless it is well formed."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(_("An equation has at most %(limit)d characters.") % {"limit": MAX_CHARACTERS})
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text):
        typed, position = match.group(), match.start() + 1
        if match.lastgroup == "number":
            tokens.append(Token("number", typed.replace("\u2212", "-").replace("\u2013", "-"), position))
        elif match.lastgroup == "name" and (name := canonical(typed)).isidentifier():
            tokens.append(Token("name", name, position))
        elif match.lastgroup == "raised":
            tokens += _raised(typed.translate(_LOWER), position)
        elif typed in _SIGNS:
            if typed == "(" and tokens and tokens[-1].kind == "name":
                tokens[-1] = _function(tokens[-1])
            tokens.append(Token(_SIGNS[typed], typed, position))
        else:
            raise fault(position, _stray(text, typed, match.start()))
    if not tokens:
        raise ValueError(_("The equation is empty."))
    _check_order(tokens)
    _check_nesting(tokens)
    return tokens


def _raised(exponent: str, position: int) -> list[Token]:
    signs = ["^", exponent[0]] if exponent[0] in "+-" else ["^"]
    return [
        *(Token(sign, sign, position) for sign in signs),
        Token("number", exponent.lstrip("+-"), position),
    ]


def _function(token: Token) -> Token:
    if token.text in FUNCTIONS or token.text in OTHER_SPELLINGS:
        return token._replace(kind="function")
    if token.text == "log":
        raise fault(token.position, _("“log” can mean two things. Write ln or log10."))
    raise fault(
        token.position,
        _("%(name)s is not a function. To multiply, put * before the bracket. The functions are: %(all)s.")
        % {"name": quoted(token.text), "all": ", ".join(FUNCTIONS)},
    )


def _stray(text: str, typed: str, start: int) -> str:
    if typed == "," and text[start - 1 : start].isdigit() and text[start + 1 : start + 2].isdigit():
        return _("a decimal comma cannot stand in an equation. Write a point, as in 0.5.")
    if typed == "=":
        return _("write only what stands to the right of “=”.")
    return _("%(text)s cannot stand in an equation.") % {"text": quoted(typed)}


def _check_order(tokens: list[Token]) -> None:
    operand_is_due = True
    for kind, text, position in tokens:
        if operand_is_due:
            if kind in ("*", "/", "^", ")"):
                raise fault(position, _("a number or a name is missing before %s.") % quoted(text))
            operand_is_due = kind not in ("number", "name")
        elif kind in ("number", "name", "function", "("):
            raise fault(position, _("a sign such as * or + is missing before %s.") % quoted(text))
        else:
            operand_is_due = kind != ")"
    if operand_is_due:
        raise fault(position, _("a number or a name is missing after %s.") % quoted(text))


def _check_nesting(tokens: list[Token]) -> None:
    """Refuses unpaired brackets and deep nesting. Chains of powers and of leading signs nest too."""
    opened: list[tuple[int, int]] = []
    chain, previous = 0, "("
    for kind, _text, position in tokens:
        if kind == "(":
            opened.append((position, chain))
        elif kind == ")":
            if not opened:
                raise fault(position, _("this bracket closes nothing."))
            chain = opened.pop()[1]
        elif kind == "^" or (kind in "+-" and previous not in ("number", "name", ")")):
            chain += 1
        elif kind in "+-*/":
            chain = opened[-1][1] if opened else 0
        if chain > MAX_NESTING or len(opened) > MAX_NESTING:
            raise fault(position, _("an equation has at most %d levels of nesting.") % MAX_NESTING)
        previous = kind
    if opened:
        raise fault(opened[-1][0], _("this bracket is never closed."))
