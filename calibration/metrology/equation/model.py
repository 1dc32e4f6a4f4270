"""An equation and its steps, tied to their inputs: the value and its exact derivatives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, Overflow
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from calibration.metrology.equation.functions import FUNCTIONS, OTHER_SPELLINGS
from calibration.metrology.equation.syntax import PI, SyntaxNode, parse
from calibration.metrology.equation.tokens import canonical, fault
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal
from calibration.metrology.units import table

MAX_CHARACTERS_IN_ALL = 6000

# Arithmetic is decimal: in floats, 1000.05 − 1000 misses 0.05 by enough to turn a verdict or a rounding.
EXACT = Context(prec=50, Emax=300, Emin=-300)
_ARITHMETIC: dict[str, Callable[[Decimal, Decimal], Decimal]] = {
    "+": EXACT.add,
    "-": EXACT.subtract,
    "*": EXACT.multiply,
    "/": EXACT.divide,
}
_ZERO = Decimal(0)


class Operation(NamedTuple):
    """One operation of a model. Its operands and result are slots, and the inputs have the first slots."""

    kind: str  # + - * / ^, "negate", or a function's name
    slot: int
    left: int
    right: int  # the same as `left` where there is one operand
    field: str
    position: int

    def refusal(self, cause: str) -> Refusal:
        return Refusal.at(self.field, str(fault(self.position, cause)))


@dataclass(frozen=True)
class Model:
    # What the slots after the inputs start as: a number of the equation, or 0 for a result to come.
    start: tuple[Decimal, ...]
    operations: tuple[Operation, ...]
    slots: dict[str, int]
    output: int
    # A step that the result does not use must not cost it its derivative.
    needed: tuple[Operation, ...]
    used: frozenset[int]

    def of(self, slot: int) -> "Model":
        """Gives the same model with a step or an input as its result."""
        return _model(self.start, self.operations, self.slots, slot)

    def values(self, estimates: Sequence[Decimal]) -> list[Decimal]:
        values = [*estimates, *self.start]
        for operation in self.operations:
            kind, slot, left, right, _field, _position = operation
            try:
                values[slot] = (
                    _ARITHMETIC[kind](values[left], values[right])
                    if kind in _ARITHMETIC
                    else _beyond_arithmetic(kind, values[left], values[right])
                )
            except (ArithmeticError, ValueError) as error:
                raise operation.refusal(_cause(kind, values[left], values[right], error)) from None
        return values

    def derivatives(self, values: Sequence[float]) -> list[float]:
        """Gives the result's derivative by every slot, in one pass backwards. A missing one is not finite."""
        by = [0.0] * len(values)
        by[self.output] = 1.0
        for kind, slot, left, right, _field, _position in reversed(self.needed):
            outer = by[slot]
            if kind == "+":
                by[left] += outer
                by[right] += outer
            elif kind == "-":
                by[left] += outer
                by[right] -= outer
            elif kind == "*":
                by[left] += outer * values[right]
                by[right] += outer * values[left]
            else:
                by_left, by_right = partials(kind, values[left], values[right], values[slot])
                by[left] += outer * by_left
                by[right] += outer * by_right
        return by


def partials(kind: str, a: float, b: float, result: float) -> tuple[float, float]:
    if kind == "negate":
        return -1.0, 0.0
    if kind == "/":
        return (1 / b, -result / b) if b else (math.nan, math.nan)
    if kind == "^":
        by_base = or_nan(lambda: b * math.pow(a, b - 1)) if b else 0.0
        return by_base, 0.0 if not a and b > 0 else or_nan(lambda: result * math.log(a))
    return or_nan(lambda: FUNCTIONS[kind].first(a)), 0.0


def or_nan(figure: Callable[[], float]) -> float:
    try:
        return figure()
    except (ArithmeticError, ValueError):
        return math.nan


def _beyond_arithmetic(kind: str, a: Decimal, b: Decimal) -> Decimal:
    if kind == "negate":
        return EXACT.minus(a)
    if kind == "abs":
        return a.copy_abs()
    if kind == "sqrt":
        return EXACT.sqrt(a)
    if kind != "^":
        return EXACT.create_decimal(repr(FUNCTIONS[kind].value(float(a))))
    if not a and b < 0:
        raise ZeroDivisionError
    if b == b.to_integral_value() and b.copy_abs() <= 1000:
        return EXACT.power(a, b) if b else Decimal(1)
    return EXACT.create_decimal(repr(math.pow(a, b)))


def _cause(kind: str, a: Decimal, b: Decimal, error: Exception) -> str:
    if isinstance(error, Overflow | OverflowError):
        return _("the result is too large (overflow).")
    if kind == "/" or isinstance(error, ZeroDivisionError):
        return _("this is a division by zero.")
    figures = {"function": kind, "a": f"{float(a):g}", "b": f"{float(b):g}"}
    if kind == "^":
        return _("%(a)s has no power %(b)s.") % figures
    return _("%(function)s has no value at %(a)s.") % figures


@lru_cache(maxsize=128)
def model_of(equation: str, steps: tuple[tuple[str, str], ...], inputs: tuple[str, ...]) -> Model:
    """Ties an equation and its steps to the inputs, whose names must be canonical and distinct.

    >>> model = model_of("U / I", (), ("U", "I"))
    >>> values = model.values([Decimal(10), Decimal(2)])
    >>> values[model.output], model.derivatives(list(map(float, values)))[:2]
    (Decimal('5'), [0.5, -2.5])
    """
    if len(equation) + sum(len(text) for _name, text in steps) > MAX_CHARACTERS_IN_ALL and steps:
        message = _("The equation and its steps have at most %d characters in all.")
        raise Refusal.at("steps", message % MAX_CHARACTERS_IN_ALL)
    linker = _Linker(inputs, [canonical(name) for name, _text in steps])
    for index, (name, text) in enumerate(steps):
        if canonical(name) in linker.slots:
            raise Refusal.at(f"steps.{index}.name", _("The name %s is used twice.") % quoted(name))
        linker.slots[canonical(name)] = linker.add(text, f"steps.{index}.equation")
    output = linker.add(equation, "equation")
    return _model(tuple(linker.start), tuple(linker.operations), linker.slots, output)


def _model(
    start: tuple[Decimal, ...], operations: tuple[Operation, ...], slots: dict[str, int], output: int
) -> Model:
    used, needed = {output}, []
    for operation in reversed(operations):
        if operation.slot in used:
            used.update((operation.left, operation.right))
            needed.append(operation)
    return Model(start, operations, slots, output, tuple(reversed(needed)), frozenset(used))


class _Linker:
    def __init__(self, inputs: Sequence[str], steps: Sequence[str]) -> None:
        self.slots = {name: slot for slot, name in enumerate(inputs)}
        self.declared, self.inputs = {*inputs, *steps}, len(inputs)
        self.start: list[Decimal] = []
        self.operations: list[Operation] = []

    def add(self, text: str, field: str) -> int:
        stack: list[int] = []
        try:
            for node in parse(text):
                if node.kind == "name":
                    stack.append(self._named(node))
                elif node.kind == "number":
                    stack.append(self._new(_number(node)))
                elif (node.kind, node.text) != ("sign", "+"):
                    right = stack.pop()
                    left = right if node.kind in ("sign", "function") else stack.pop()
                    stack.append(self._new(_ZERO))
                    self.operations.append(
                        Operation(self._kind(node), stack[-1], left, right, field, node.position)
                    )
        except ValueError as error:
            raise Refusal.at(field, str(error)) from None
        return stack[0]

    def _new(self, value: Decimal) -> int:
        self.start.append(value)
        return self.inputs + len(self.start) - 1

    def _kind(self, node: SyntaxNode) -> str:
        if node.kind != "function":
            return "negate" if node.kind == "sign" else node.kind
        if node.text in self.declared:
            cause = _("%s is a declared name here, so it is not a function.")
            raise fault(node.position, cause % quoted(node.text))
        return OTHER_SPELLINGS.get(node.text, node.text)

    def _named(self, node: SyntaxNode) -> int:
        if node.text in self.slots:
            return self.slots[node.text]
        if node.text in self.declared:
            cause = _("the step %s can be used only after it is defined.") % quoted(node.text)
        elif node.text in PI:
            return self._new(table.PI)
        elif node.text in FUNCTIONS:
            cause = _("the function %s needs its argument in brackets.") % quoted(node.text)
        else:
            cause = _("%s is neither an input nor a step.") % quoted(node.text)
            if close := get_close_matches(node.text[:64], self.slots, n=1):
                cause += " " + _("Did you mean %s?") % quoted(close[0])
        raise fault(node.position, cause)


def _number(node: SyntaxNode) -> Decimal:
    size, digits = float(node.text), node.text.lower().partition("e")[0]
    if not digits.strip("0."):
        return _ZERO
    if size > 1e300:
        raise fault(node.position, _("%s is too large (overflow).") % quoted(node.text))
    if size < 1e-300:
        raise fault(node.position, _("%s is too small.") % quoted(node.text))
    return EXACT.create_decimal(node.text)
