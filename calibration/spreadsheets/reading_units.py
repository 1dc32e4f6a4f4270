"""The units of a table's references and readings, which may differ from column to column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.numbers import Range, scaled
from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer
from calibration.spreadsheets.table import letter
from calibration.spreadsheets.unit_names import NamedUnit

Numbers = dict[int, list[str | None]]


@dataclass(frozen=True)
class Side:
    """The references or the readings: what the run expects, and the unit that each column names, if any."""

    range: Range
    expected: str
    named: dict[int, str | None]

    @property
    def symbols(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.named.values())))

    @property
    def unit(self) -> str | None:
        """The unit that its numbers are given out in. Columns that differ are brought to the run's."""
        return self.expected if len(self.symbols) > 1 else next(iter(self.symbols), None)

    def range_of(self, index: int, other: "Side") -> Range | None:
        symbol = self.named[index]
        if not symbol and (len(self.symbols) > 1 or self.may_share_unit_of(other)):
            return None
        low, high = (
            units.convert(end, self.expected, symbol or self.unit or self.expected) for end in self.range
        )
        return low, high

    def may_share_unit_of(self, other: "Side") -> bool:
        """Whether the other side names an unexpected unit, which the file may mean for all its columns."""
        if self.symbols or not other.symbols or not units.convertible(other.symbols[0], self.expected):
            return False
        return all(units.factor(other.symbols[0], unit) != 1 for unit in (other.expected, self.expected))

    def converted(self, index: int, typed: str | None) -> str | None:
        source, target = self.named[index], self.unit
        if not (typed and source and target) or source == target:
            return typed
        return scaled(typed, units.convert(Decimal(1), source, target))


def side_of(
    table: NumberTable,
    own: dict[int, NamedUnit | None],
    common: NamedUnit | None,
    ends: Range,
    expected: str,
    answers: Answers,
) -> Side:
    named: dict[int, str | None] = dict.fromkeys(own)
    for index in own:
        if unit := own[index] or (None if any(own.values()) else common):
            symbol = unit.require_symbol(answers)
            if units.convertible(symbol, expected):
                named[index] = symbol
            # A title's unit of pressure does not speak of a transmitter's signal, nor the reverse.
            elif own[index] or (expected in units.PASCALS and symbol not in units.SIGNALS):
                message = _("This is in %(named)s, which cannot be converted to %(expected)s.")
                row = table.head[-1].number if table.head else None
                raise refusal(message % {"named": symbol, "expected": expected}, row, table.name(index))
    return Side(ends, expected, named)


def settle(table: NumberTable, side: Side, other: Side, numbers: Numbers, key: str, answers: Answers) -> Side:
    """Finds the units that columns do not name. All measure one pressure, so their ratios tell."""
    if side.may_share_unit_of(other):
        known = next(index for index, symbol in other.named.items() if symbol)
        symbol = other.symbols[0]
        text = _("The file names %s for some columns only. Which unit are the others in?") % symbol
        question = Question(key, text, [(unit, unit) for unit in (symbol, side.expected)])
        likely = _fitting(question, symbol, numbers[known], numbers[next(iter(side.named))])
        return replace(
            side, named=dict.fromkeys(side.named, require_answer(question, answers, likely=likely))
        )
    named = dict(side.named)
    for index in [index for index, symbol in named.items() if not symbol and side.symbols]:
        known, symbol = next(index for index, symbol in side.named.items() if symbol), side.symbols[0]
        choices = [(unit, unit) for unit in dict.fromkeys([*side.symbols, side.expected])]
        question = Question(
            f"unit_of_{letter(index)}", _("Which unit is column %s in?") % table.name(index), choices
        )
        ratio = _ratio(numbers[known], numbers[index])
        # A heading's unit commonly holds for the series after it.
        if len(choices) == 1 or (len(side.symbols) == 1 and (ratio is None or 0.5 < ratio < 2)):
            likely = [symbol]
        else:
            likely = _fitting(question, symbol, numbers[known], numbers[index])
        named[index] = require_answer(question, answers, likely=likely)
    return replace(side, named=named)


def _ratio(known: Sequence[str | None], unknown: Sequence[str | None]) -> Decimal | None:
    pairs = (
        (Decimal(first or 0), Decimal(second or 0)) for first, second in zip(known, unknown, strict=True)
    )
    ratios = [second / first for first, second in pairs if first and second]
    return median(ratios) if ratios else None


def _fitting(
    question: Question, symbol: str, known: Sequence[str | None], unknown: Sequence[str | None]
) -> list[str]:
    """Lists the units that the numbers allow. Those that differ less than twofold cannot be told apart."""
    ratio = _ratio(known, unknown)
    factors = {unit: units.convert(Decimal(1), symbol, unit) for unit, _label in question.choices}
    fitting = [factor for factor in factors.values() if ratio and 0.7 < ratio / factor < 1.43]
    return [unit for unit, factor in factors.items() if any(0.5 < factor / other < 2 for other in fitting)]
