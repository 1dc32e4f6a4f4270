"""The figures of a standard's certificate, each column brought into the standard's unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief, denoised, to_decimals
from calibration.spreadsheets.correction_columns import PLACES, CorrectionColumns, Use
from calibration.spreadsheets.correction_headings import SHARES, says_relative, without_false_units
from calibration.spreadsheets.inquiry import Inquiry
from calibration.spreadsheets.number_tables import CellReader
from calibration.spreadsheets.numbers import Range
from calibration.spreadsheets.problems import Question, refusal
from calibration.spreadsheets.table import SheetRow, letter

Cells = dict[Use, Decimal]
_FRACTION = "fraction"


@dataclass(frozen=True)
class Scale:
    """The unit and the range of the standard."""

    unit: str
    range: Range | None

    def bases(self) -> dict[str, Decimal]:
        """Gives the fixed amounts that a per cent can be of."""
        if not self.range or self.range[0] == self.range[1]:
            return {}
        return {"span": abs(self.range[1] - self.range[0]), "full_scale": max(map(abs, self.range))}

    def base_choices(self) -> list[tuple[str, str]]:
        labels = {"span": _("Of the span, %s"), "full_scale": _("Of the upper range limit, %s")}
        amounts = {amount: name for name, amount in reversed(self.bases().items())}
        fixed = [
            (name, labels[name] % f"{brief(amount, 10)} {self.unit}") for amount, name in amounts.items()
        ]
        return [("reading", _("Of the reading")), *sorted(fixed, reverse=True)]


def scaled(value: Decimal, factor: Decimal) -> Decimal:
    """Converts a number. By a power of ten its digits stay. Otherwise one more is kept than it has."""
    factor = factor.normalize()
    if factor.as_tuple().digits == (1,):
        return value.scaleb(factor.adjusted())
    return to_decimals(value * factor, max(decimals_of(value) - factor.adjusted() + 1, 0))


def share_of(share: Decimal, symbol: str, whole: Decimal) -> Decimal:
    """Gives a per cent or a ppm of an amount, to at least the share's own digits."""
    amount = denoised(share.scaleb(SHARES[symbol]) * whole)
    places = decimals_of(share) - SHARES[symbol] - whole.adjusted()
    exact = max(-int(amount.normalize().as_tuple().exponent), 0)
    return to_decimals(amount, max(min(exact, places + 2), places - 1, 0)) if whole else Decimal(0)


class CorrectionFigures:
    def __init__(
        self, columns: CorrectionColumns, rows: Sequence[SheetRow], scale: Scale, inquiry: Inquiry
    ) -> None:
        """Finds each column's unit, and leaves the inquiry with whatever is in doubt."""
        self._columns, self._rows, self._scale, self._inquiry = columns, rows, scale, inquiry
        self._table = columns.table
        self._factors: dict[Use, Decimal] = {}
        self._shares: dict[Use, tuple[str, str]] = {}
        # What was done to a column, by index.
        self.remarks: dict[int, str] = {}
        named = self._named_units()
        self._drop_foreign_point(named)
        for use, index in columns.places.items():
            if use.kind != "k":
                self._settle(use, index, named[use] or self._unstated_unit(use, index, named))

    def read(self) -> list[tuple[SheetRow, Cells]]:
        places = self._columns.places
        ranges = {index: self._range_of(use) for use, index in places.items()}
        reader = CellReader(self._table, self._rows, ranges, self._inquiry.answers)
        read = [
            (row, {use: Decimal(text) for use, index in places.items() if (text := reader.read(row, index))})
            for row in self._rows
        ]
        reader.raise_doubts()
        return [(row, self._converted(cells)) for row, cells in read]

    def _range_of(self, use: Use) -> Range | None:
        """Gives the range in the column's unit, by which a decimal mark is told from one of thousands."""
        ends, factor = self._scale.range, self._factors.get(use)
        if use.kind not in PLACES or not ends or not factor or ends[0] == ends[1]:
            return None
        return ends[0] / factor, ends[1] / factor

    def _converted(self, cells: Cells) -> Cells:
        converted = {
            use: scaled(value, self._factors.get(use, Decimal(1)))
            for use, value in cells.items()
            if use not in self._shares
        }
        for use, (symbol, base) in self._shares.items():
            near = sorted(
                (other for other in converted if other.kind in PLACES),
                key=lambda other: (other.stage != use.stage, other.direction != use.direction, other.kind),
            )
            if use in cells and near:
                whole = converted[near[0]] if base == "reading" else self._scale.bases()[base]
                share = scaled(cells[use], self._factors.get(use, Decimal(1)))
                converted[use] = share_of(share, symbol, abs(whole) if use.kind == "uncertainty" else whole)
        return converted

    def _named_units(self) -> dict[Use, str]:
        common, named = self._table.common_unit(self._rows), {}
        plain = replace(self._table, headings=list(map(without_false_units, self._table.headings)))
        for use, index in self._columns.places.items():
            heading = self._columns.headings[index]
            if heading.has_multiplier:
                message = _("Its heading has a power of ten. Give the figures in a unit, in % or in ppm.")
                raise refusal(message, self._table.head_row, self._table.name(index))
            beside = plain.unit_of([index], self._rows)
            unit = None if use.kind == "k" else heading.unit or beside or common
            named[use] = unit.require_symbol(self._inquiry.answers) if unit else ""
        return named

    def _drop_foreign_point(self, named: dict[Use, str]) -> None:
        if self._columns.of_kind("reading", "true"):
            for use in self._columns.of_kind("point"):
                if named[use] and units.ratio(named[use], self._scale.unit) is None:
                    self._columns.drop([use], _("It is in %s.") % named.pop(use))

    def _unstated_unit(self, use: Use, index: int, named: Mapping[Use, str]) -> str:
        own = self._scale.unit
        others = [
            unit
            for unit in dict.fromkeys(named.values())
            if unit and units.ratio(unit, own, of_difference=True) not in (None, 1)
        ]
        is_relative = use.kind not in PLACES and says_relative(self._table.headings[index])
        if is_relative:
            others += ["%", "ppm"]
        elif use.kind not in PLACES:
            others += [named[one] for one in named if one.kind == "difference" and named[one] in SHARES]
        choices = {unit: unit for unit in (*others, own)}
        if is_relative:
            choices[_FRACTION] = _("A plain fraction of the reading")
        if len(choices) == 1:
            return own
        text = _("Column %s names no unit. Which is it in?") % self._table.name(index)
        question = Question(f"unit_of_{letter(index)}", text, list(choices.items()))
        return self._inquiry.ask(question) or own

    def _settle(self, use: Use, index: int, unit: str) -> None:
        own, is_difference = self._scale.unit, use.kind not in PLACES
        base = self._columns.headings[index].base
        if unit == _FRACTION:
            self._shares[use], self._factors[use] = ("%", "reading"), Decimal(100)
            self.remarks[index] = _("a fraction of the reading")
            return
        if is_difference and unit in SHARES and (base or unit != own):
            base = self._base(use, unit, base)
            if base != "own":
                self._shares[use] = unit, base
                label = dict(self._scale.base_choices()).get(base, "")
                self.remarks[index] = label and f"{unit} {label[:1].lower()}{label[1:]}"
                return
        is_humidity = {unit[:1], own[:1]} == {"%"} and not self._columns.headings[index].base
        factor = Decimal(1) if is_humidity else units.ratio(unit, own, of_difference=is_difference)
        if factor is None:
            message = _("The table is in %(found)s, and the standard in %(wanted)s.")
            raise refusal(message % {"found": unit, "wanted": own}, None, self._table.name(index))
        self._factors[use] = factor
        if factor != 1:
            self.remarks[index] = _("converted from %s") % unit

    def _base(self, use: Use, symbol: str, stated: str) -> str:
        choices, bases = self._scale.base_choices(), self._scale.bases()
        if stated == "reading" or (stated == "span" and bases):
            return stated
        if stated and not bases:
            message = _("This is a share of the span, and the standard's record gives no range.")
            raise refusal(message, None, self._table.name(self._columns.places[use]))
        if stated:
            # Makers mean either by "full scale". They differ only where the range does not start at zero.
            choices = choices[1:]
            if len(choices) == 1:
                return choices[0][0]
        elif symbol == "%" and self._scale.unit.startswith("%"):
            choices.insert(0, ("own", _("Of nothing: they are in the standard's own unit")))
        if use.kind == "uncertainty":
            key, text = "uncertainty_percent_of", _("The uncertainty is in %s. Of what?")
        else:
            key, text = "percent_of", _("The errors or corrections are in %s. Of what?")
        return self._inquiry.ask(Question(key, text % symbol, choices))
