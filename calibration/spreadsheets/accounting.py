"""What became of each row and each column of a file. Every reader gives this, for previews and commands."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibration.spreadsheets.table import column_name


@dataclass(frozen=True)
class ColumnUse:
    index: int
    heading: str
    # What it is read as, in words. Empty if it is not used.
    use: str = ""
    # Why it is not used.
    reason: str = ""

    @property
    def name(self) -> str:
        return column_name(self.index, self.heading)

    @property
    def fate(self) -> str:
        return self.use or f"{_('Not used.')} {self.reason}".strip()


@dataclass(frozen=True)
class RowSpan:
    """Rows that follow one another and fared alike, numbered as the spreadsheet numbers them."""

    first: int
    last: int
    # Such as "Headings", "A point" or "Skipped: a total".
    fate: str

    @property
    def count(self) -> int:
        return self.last - self.first + 1

    @property
    def name(self) -> str:
        return str(self.first) if self.count == 1 else f"{self.first}–{self.last}"


@dataclass(frozen=True)
class Account:
    """One sheet's rows, from the first to the last that holds anything, and its columns."""

    rows: list[RowSpan]
    columns: list[ColumnUse] = field(default_factory=list)
    sheet: str = ""

    @property
    def row_count(self) -> int:
        return sum(span.count for span in self.rows)

    @property
    def counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for span in self.rows:
            counts[span.fate] = counts.get(span.fate, 0) + span.count
        return counts

    def lines(self) -> Iterator[str]:
        """Words it for a terminal."""
        if self.sheet:
            yield _("Sheet “%s”") % self.sheet
        yield from (f"{_('Column %s') % column.name}: {column.fate}" for column in self.columns)
        yield from (
            f"{ngettext('Row %s', 'Rows %s', span.count) % span.name}: {span.fate}" for span in self.rows
        )
        counts = "; ".join(f"{fate}: {count}" for fate, count in self.counts.items())
        yield f"{_('Rows in all: %d.') % self.row_count} {counts}"


def spans_of(fates: Iterable[tuple[int, str]]) -> list[RowSpan]:
    """Joins the fates of all rows that hold anything. The rows between them are empty."""
    spans: list[RowSpan] = []
    for number, fate in sorted(fates):
        last = spans[-1].last if spans else 0
        if number > last + 1:
            spans.append(RowSpan(last + 1, number - 1, _("Empty")))
        if spans and spans[-1].fate == fate:
            spans[-1] = RowSpan(spans[-1].first, number, fate)
        else:
            spans.append(RowSpan(number, number, fate))
    return spans
