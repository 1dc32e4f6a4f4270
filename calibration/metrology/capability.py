"""The lab's accredited capability (CMC): the least U that it may state."""

from collections.abc import Iterable, Iterator
from typing import Annotated

from pydantic import Field, StrictBool

from calibration.metrology.characteristic import Formula
from calibration.metrology.documents import Document, Number
from calibration.metrology.interpolation import covers
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Problem, within

MAX_LINES = 500
# A point set at the nominal end of a range lands a little to either side of it.
_MARGIN = 0.01


class Capability(Document):
    range: Annotated[list[Number], Field(min_length=2, max_length=2)]
    uncertainty: Formula
    # The margin then serves only a point whose nominal value lies in the range.
    strict: StrictBool = False

    def problems(self) -> Iterator[Problem]:
        if self.range[0] > self.range[1]:
            yield Problem("range", _("The range must run from a lower to a higher value."))
        yield from within("uncertainty", self.uncertainty.problems())

    def covers(self, x: float, nominal: float | None = None) -> bool:
        low, high = self.range
        has_margin = not self.strict or (nominal is not None and covers(low, high, nominal))
        margin = _MARGIN if has_margin else 0.0
        return covers(low - margin * abs(low), high + margin * abs(high), x)


Scope = Annotated[list[Capability], Field(max_length=MAX_LINES)]


def scope_problems(scope: Scope | None) -> Iterator[Problem]:
    for index, line in enumerate(scope or ()):
        yield from within(f"capability.{index}", line.problems())


def least_uncertainty(scope: Iterable[Capability], x: float, nominal: float | None = None) -> float | None:
    """Gives the least U that may be stated at x, and None outside the scope."""
    return min((line.uncertainty.expanded(x) for line in scope if line.covers(x, nominal)), default=None)
