"""Holds what this installation computes against what was published."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any

from certificates.validation import budgets, others, pressure
from certificates.validation.examples import Example, Figure, Source

# Float noise must not push a tie such as 12.15 past half a unit. The maths' own rounding is what is
# being checked, so it is not used here.
_NOISE = Decimal("1e-6")
_ROOMY = Context(prec=400)


@dataclass(frozen=True)
class Check:
    figure: Figure
    computed: Decimal | None
    # Why there is no computed figure.
    cause: str = ""

    @property
    def holds(self) -> bool:
        if self.computed is None:
            return False
        distance = abs(_ROOMY.subtract(self.computed, Decimal(self.figure.published)))
        return distance <= self.figure.tolerance * (1 + _NOISE)


@dataclass(frozen=True)
class CheckedExample:
    source: Source
    example: Example
    checks: list[Check]


@dataclass(frozen=True)
class ValidationOutcome:
    examples: list[CheckedExample]

    @property
    def count(self) -> int:
        return sum(len(checked.checks) for checked in self.examples)

    @property
    def off(self) -> list[tuple[CheckedExample, Check]]:
        return [(checked, check) for checked in self.examples for check in checked.checks if not check.holds]


def sources() -> list[Source]:
    return [
        pressure.guideline(),
        others.rmg_115(),
        budgets.ea_4_02(),
        others.r_50_2_038(),
        budgets.gum(),
        budgets.gum_supplement(),
        others.nist(),
        others.significance(),
    ]


def check_all(progress: Callable[[int, int], None] | None = None) -> ValidationOutcome:
    examples = [(source, example) for source in sources() for example in source.examples]
    checked = []
    for done, (source, example) in enumerate(examples, start=1):
        checked.append(CheckedExample(source, example, check(example)))
        if progress:
            progress(done, len(examples))
    return ValidationOutcome(checked)


def check(example: Example) -> list[Check]:
    """Checks an example's figures. If the maths breaks down they are off, whatever it raises."""
    try:
        result = example.compute()
    except Exception as error:
        return [Check(figure, None, _cause(error)) for figure in example.figures]
    return [_read(figure, result) for figure in example.figures]


def _read(figure: Figure, result: Any) -> Check:
    try:
        value = Decimal(str(figure.read(result)))
    except Exception as error:
        return Check(figure, None, _cause(error))
    return Check(figure, value) if value.is_finite() else Check(figure, None, str(value))


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:300]
