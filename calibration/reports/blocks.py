"""What a report is made of. Every figure in a block is text already, so it can be frozen as printed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from calibration.models.languages import day_text, decimal_mark
from calibration.reports.figures import format_number

# The style sheets have a padding class for each count of missing decimals up to this.
_MOST_PADDING = 12


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Fact(Part):
    label: str
    value: str


class Facts(Part):
    kind: Literal["facts"] = "facts"
    facts: list[Fact]


def facts(*pairs: tuple[object, object]) -> Facts:
    """Makes a block of labelled values, leaving out those that are empty."""
    return Facts(facts=[Fact(label=str(label), value=_format_fact(value)) for label, value in pairs if value])


def _format_fact(value: object) -> str:
    return day_text(value) if type(value) is date else str(value)


class Paragraph(Part):
    kind: Literal["paragraph"] = "paragraph"
    text: str
    is_note: bool = False


def notes(texts: Iterable[str]) -> list[Paragraph]:
    return [Paragraph(text=text, is_note=True) for text in texts]


class Head(Part):
    name: str
    symbol: str = ""
    unit: str = ""
    # Numbers align on the decimal mark. Those that may have powers of ten are set flush right.
    holds: Literal["numbers", "powers", "words", "verdicts"] = "numbers"

    def __str__(self) -> str:
        title = " ".join(filter(None, [self.name, self.symbol]))
        return f"{title}, {self.unit}" if self.unit else title


class Row(Part):
    cells: list[str]
    verdict: str = ""
    # Where its budget is found, such as `as_found.3.up`.
    budget: str = ""


@dataclass(frozen=True)
class AlignedCell:
    text: str
    holds: str
    padding: str


class Table(Part):
    kind: Literal["table"] = "table"
    caption: str
    heads: list[Head]
    rows: list[Row]

    @property
    def has_symbols(self) -> bool:
        return any(head.symbol for head in self.heads)

    @property
    def has_units(self) -> bool:
        return any(head.unit for head in self.heads)

    def aligned_rows(self) -> list[tuple[Row, list[AlignedCell]]]:
        """Gives each number with the padding that brings its decimal mark under the others."""
        tails = [[_tail(text) for text in row.cells] for row in self.rows]
        longest = [max(column) for column in zip(*tails, strict=True)]
        return [
            (
                row,
                [
                    AlignedCell(text, head.holds, _padding(tail, most) if head.holds == "numbers" else "")
                    for text, head, tail, most in zip(row.cells, self.heads, own, longest, strict=True)
                ],
            )
            for row, own in zip(self.rows, tails, strict=True)
        ]


def _tail(text: str) -> int:
    """Counts the digits that follow the decimal mark."""
    return len(text.replace(",", ".").partition(".")[2])


def _padding(tail: int, longest: int) -> str:
    if tail == longest:
        return ""
    return f"pad-{min(longest - tail, _MOST_PADDING)}" + ("" if tail else " pad-mark")


# A Decimal is a figure with the digits that are to be printed, and a number in a spreadsheet.
Cell = Decimal | str | None
Column = tuple[Head, Sequence[Cell]]


def word_column(name: str, cells: Iterable[Cell]) -> Column:
    return Head(name=name, holds="words"), list(cells)


def power_column(name: str, cells: Iterable[Cell], unit: str = "") -> Column:
    """Makes a column of numbers that may have powers of ten."""
    return Head(name=name, unit=unit, holds="powers"), list(cells)


def _drop_empty(columns: Sequence[Column]) -> list[Column]:
    return [(head, cells) for head, cells in columns if any(cell not in (None, "") for cell in cells)]


def _format_cell(cell: Cell) -> str:
    return (format_number(cell) if isinstance(cell, Decimal) else cell) or "–"


def spreadsheet(columns: Sequence[Column]) -> tuple[list[Head], list[list[Cell]]]:
    """Makes heads and rows of columns, leaving out those that are empty throughout."""
    kept = _drop_empty(columns)
    heads = [head.model_copy(update={"name": head.name.replace("\xad", "")}) for head, _cells in kept]
    rows = zip(*(cells for _head, cells in kept), strict=True)
    return heads, [[None if cell == "" else cell for cell in row] for row in rows]


def table(caption: str, columns: Sequence[Column], **marks: Sequence[str]) -> Table:
    """Prints columns, leaving out those that are empty throughout. `marks` are the rows' other fields."""
    kept = _drop_empty(columns)
    rows = [
        Row(cells=[*map(_format_cell, cells)], **{name: values[index] for name, values in marks.items()})
        for index, cells in enumerate(zip(*(values for _head, values in kept), strict=True))
    ]
    return Table(caption=caption, heads=[head for head, _values in kept], rows=rows)


class Trace(Part):
    label: str
    # An "interval" is a bar with no mark at its middle.
    style: Literal["mean", "up", "down", "interval", "limit", "line", "area"]
    # x, y, and the half-length of the bar.
    points: list[tuple[float, float, float]]


class Chart(Part):
    title: str
    x_label: str
    y_label: str
    traces: list[Trace]
    from_zero: bool = False
    has_years: bool = False
    # Its ticks are worked out when it is drawn.
    decimal_mark: str = Field(default_factory=decimal_mark)


class Charts(Part):
    kind: Literal["charts"] = "charts"
    charts: list[Chart]


Block = Annotated[Facts | Paragraph | Table | Charts, Field(discriminator="kind")]


class Section(Part):
    title: str
    blocks: list[Block]
