"""The functions an equation may call, each with its first two derivatives."""

import math
from collections.abc import Callable
from typing import NamedTuple

Real = Callable[[float], float]


class Function(NamedTuple):
    value: Real
    first: Real
    second: Real
    numpy_name: str


def _tan(x: float) -> float:
    # π/2 is not a float, so math.tan answers 1.6e16 where there is no answer.
    if abs(math.cos(x)) < 1e-15 * abs(x):
        raise ValueError(x)
    return math.tan(x)


def _sech2(x: float) -> float:
    return 1 / math.cosh(x) ** 2 if abs(x) < 300 else 0.0


_LN10 = math.log(10)

FUNCTIONS = {
    "sqrt": Function(math.sqrt, lambda x: 0.5 / math.sqrt(x), lambda x: -0.25 / x**1.5, "sqrt"),
    "exp": Function(math.exp, math.exp, math.exp, "exp"),
    "ln": Function(math.log, lambda x: 1 / x, lambda x: -1 / x**2, "log"),
    "log10": Function(math.log10, lambda x: 1 / (x * _LN10), lambda x: -1 / (x**2 * _LN10), "log10"),
    "abs": Function(abs, lambda x: x / abs(x), lambda x: 0.0, "abs"),
    "sin": Function(math.sin, math.cos, lambda x: -math.sin(x), "sin"),
    "cos": Function(math.cos, lambda x: -math.sin(x), lambda x: -math.cos(x), "cos"),
    "tan": Function(_tan, lambda x: 1 / math.cos(x) ** 2, lambda x: 2 * _tan(x) / math.cos(x) ** 2, "tan"),
    "asin": Function(math.asin, lambda x: (1 - x * x) ** -0.5, lambda x: x * (1 - x * x) ** -1.5, "arcsin"),
    "acos": Function(
        math.acos, lambda x: -((1 - x * x) ** -0.5), lambda x: -x * (1 - x * x) ** -1.5, "arccos"
    ),
    "atan": Function(math.atan, lambda x: 1 / (1 + x * x), lambda x: -2 * x / (1 + x * x) ** 2, "arctan"),
    "sinh": Function(math.sinh, math.cosh, math.sinh, "sinh"),
    "cosh": Function(math.cosh, math.sinh, math.cosh, "cosh"),
    "tanh": Function(math.tanh, _sech2, lambda x: -2 * math.tanh(x) * _sech2(x), "tanh"),
}
OTHER_SPELLINGS = {
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctg": "atan",
    "tg": "tan",
    "lg": "log10",
}
