"""What is known of a standard of any quantity, and what that brings to a reading (RMG 115-2019, 6)."""

from collections.abc import Iterator
from math import hypot
from typing import Annotated

from pydantic import AfterValidator, Field, StrictBool

from calibration.metrology import row_names
from calibration.metrology.budget import BudgetTerm, combined, normal, rectangular
from calibration.metrology.corrections import Contribution, Correction
from calibration.metrology.documents import Document, Label, NotNegative, Number, Positive
from calibration.metrology.drift import Drift
from calibration.metrology.influence import Influence
from calibration.metrology.interpolation import (
    MAX_ROWS,
    CorrectionLine,
    CorrectionTable,
    Estimate,
    Node,
    in_order,
    linear,
    neighbours,
)
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.nonlinearity import Nonlinearity
from calibration.metrology.refusal import Problem, within
from calibration.metrology.row_names import RowName

MAX_INFLUENCES = 50


class Formula(Document):
    """An expanded uncertainty that depends on the reading."""

    absolute: NotNegative = 0.0
    relative: NotNegative = 0.0
    minimum: NotNegative = 0.0

    def expanded(self, reading: float) -> float:
        return max(self.absolute + self.relative * abs(reading), self.minimum)

    def problems(self) -> Iterator[Problem]:
        if not self.model_fields_set - {"k"}:
            yield Problem("", _("Give at least one of absolute, relative and minimum."))


class CertifiedUncertainty(Formula):
    k: Positive = 2.0

    def standard(self, reading: float) -> float:
        return self.expanded(reading) / self.k


class ShiftNode(Node):
    # Of the error as it was found.
    standard_uncertainty: NotNegative = 0.0
    # Of how much of it was there on the day.
    half_width: NotNegative = 0.0


class Shift(Document):
    """An error found later."""

    points: Annotated[list[ShiftNode], Field(min_length=1, max_length=MAX_ROWS), AfterValidator(in_order)]
    replaces_drift: StrictBool = False
    # The certificate that found it.
    source: Label | None = None

    def spread(self, x: float) -> tuple[float, float]:
        before, after, way = neighbours(self.points, x)
        return (
            before.standard_uncertainty + way * (after.standard_uncertainty - before.standard_uncertainty),
            before.half_width + way * (after.half_width - before.half_width),
        )


class Characteristic(Document):
    """What is known of a standard. Every figure is in its own unit, and a correction adds to the reading."""

    name: Label | None = None
    uncertainty: CertifiedUncertainty | None = None
    correction: Number | None = None
    table: CorrectionTable | None = None
    line: CorrectionLine | None = None
    nonlinearity: Nonlinearity | None = None
    drift: Drift | None = None
    influences: Annotated[list[Influence], Field(max_length=MAX_INFLUENCES)] = Field(default_factory=list)
    shift: Shift | None = None

    def problems(self) -> Iterator[Problem]:
        """Checks what must hold between its keys, before `at` is called."""
        if not (self.uncertainty or self.table or (self.line and self.line.states_uncertainty)):
            message = _("This is required, unless a table or a line gives the uncertainty.")
            yield Problem("uncertainty", message)
        given = [key for key in ("correction", "table", "line") if getattr(self, key) is not None]
        if len(given) > 1:
            yield Problem(given[0], _("Give only one of correction, table and line."))
        if self.table and self.nonlinearity:
            yield Problem("nonlinearity", _("The table already corrects the nonlinearity. Leave this out."))
        for key in ("uncertainty", "nonlinearity", "drift"):
            if part := getattr(self, key):
                yield from within(key, part.problems())
        for index, influence in enumerate(self.influences):
            yield from within(f"influences.{index}", influence.problems())

    def named(self, title: RowName) -> RowName:
        return row_names.OF_STANDARD(name=title, standard=self.name) if self.name else title

    def certified(self, x: float) -> float:
        """Gives the certificate's u. Beyond a table, that of its nearest row."""
        curve = self._curve(x, or_nearest=True)
        return hypot(self.uncertainty.standard(x) if self.uncertainty else 0, curve[1] if curve else 0)

    def at(self, x: float, *, code: str, title: RowName, unit: str, true_zero: bool = False) -> Contribution:
        """Gives its rows and corrections at the reading x. Raises Outside rather than extrapolate.

        `code` and `title` are those of the certificate's row. At a `true_zero` the quantity is known
        without the standard: nothing is corrected, and each u is taken at the nearest x that has one.
        """
        terms, corrections = self._certificate(x, code, self.named(title), unit, true_zero)
        for further in self._further(x, code, true_zero):
            # With `replaces_drift` the prediction is gone, but its u stays under every policy.
            if true_zero or not further.optional:
                terms.append(further.row(unit))
            corrections.append(further)
        if self.drift and not self.drift.history:
            terms.append(
                rectangular(f"{code}_drift", self.named(row_names.DRIFT()), self.drift.half_width(x), unit)
            )
        if self.shift:
            name = self.named(row_names.SHIFT())
            own, half_width = (0.0, 0.0) if true_zero else self.shift.spread(x)
            rows = [
                normal(f"{code}_shift", name, own, unit),
                rectangular(f"{code}_shift_onset", self.named(row_names.SHIFT_ONSET()), half_width, unit),
            ]
            terms += [row for row in rows if row.standard_uncertainty]
            corrections.append(
                Correction(f"{code}_shift", name, linear(self.shift.points, x), combined(rows))
            )
        return Contribution(code, self.name, unit, terms, () if true_zero else corrections)

    def _curve(self, x: float, *, or_nearest: bool) -> Estimate | None:
        if self.table:
            return self.table.at(x, or_nearest=or_nearest)
        return self.line.at(x) if self.line else None

    def _certificate(
        self, x: float, code: str, name: RowName, unit: str, or_nearest: bool
    ) -> tuple[list[BudgetTerm], list[Correction]]:
        terms = [normal(code, name, self.uncertainty.standard(x), unit)] if self.uncertainty else []
        curve = self._curve(x, or_nearest=or_nearest)
        if curve and not terms:
            terms.append(normal(code, name, curve.uncertainty, unit))
        elif curve and curve.uncertainty:
            title = row_names.TABLE() if self.table else row_names.LINE()
            terms.append(normal(f"{code}_curve", self.named(title), curve.uncertainty, unit))
        value = curve.value if curve else self.correction
        # Not optional: to skip it would drop the certificate's uncertainty.
        return terms, [] if value is None else [Correction(code, name, value, self.certified(x))]

    def _further(self, x: float, code: str, or_nearest: bool) -> Iterator[Correction]:
        if self.drift and self.drift.history:
            value, uncertainty = self.drift.at(x, or_nearest=or_nearest)
            stands = not (self.shift and self.shift.replaces_drift)
            name = self.named(row_names.DRIFT())
            yield Correction(f"{code}_drift", name, value if stands else 0.0, uncertainty, optional=stands)
        if self.nonlinearity:
            yield Correction(
                f"{code}_nonlinearity",
                self.named(row_names.NONLINEARITY()),
                *self.nonlinearity.at(x, or_nearest=or_nearest),
                optional=True,
                least_if_unapplied=self.nonlinearity.if_unapplied,
            )
        for influence in self.influences:
            name = self.named(row_names.ROOM_QUANTITIES.get(influence.name, influence.name))
            yield Correction(f"{code}_influence", name, *influence.at(x), optional=True)


def said_of(name: str | None, message: str) -> str:
    """Puts the standard's name, if it has one, before a message about it."""
    if not name:
        return message
    return _("%(standard)s: %(message)s") % {"standard": quoted(name), "message": message}
