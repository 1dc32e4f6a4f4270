"""What a published example is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calibration import metrology

Document = dict[str, Any]
Reader = Callable[[Any], Any]


@dataclass(frozen=True)
class Figure:
    label: str
    # With the digits that the source prints.
    published: str
    # Takes it from the example's result.
    read: Reader
    # In place of half a unit of the last digit.
    within: str = ""

    @property
    def tolerance(self) -> Decimal:
        last_digit = int(Decimal(self.published).as_tuple().exponent)
        return Decimal(self.within) if self.within else Decimal(5).scaleb(last_digit - 1)


@dataclass(frozen=True)
class Example:
    title: str
    compute: Callable[[], Any]
    figures: Sequence[Figure]
    note: str = ""


@dataclass(frozen=True)
class Source:
    name: str
    # How its figures came into labweb.
    origin: str
    examples: Sequence[Example]


def at(*path: str | int) -> Reader:
    def read(result: Any) -> Any:
        for step in path:
            result = result[step]
        return result

    return read


def evaluated(calculation: Document) -> Callable[[], Document]:
    return lambda: metrology.evaluate(calculation)
