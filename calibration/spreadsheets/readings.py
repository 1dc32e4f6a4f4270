"""A table of references and readings, as found and as left."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from django.utils.translation import gettext as _

from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.number_heads import holds_number
from calibration.spreadsheets.number_tables import CellReader, NumberTable, open_number_table
from calibration.spreadsheets.numbers import Range
from calibration.spreadsheets.problems import Answers, Problem, Question, Unreadable, refusal, shortlist
from calibration.spreadsheets.reading_columns import ColumnMatcher, StageColumns
from calibration.spreadsheets.reading_headings import VENTED, is_heading
from calibration.spreadsheets.reading_rows import ReadPoint, fold
from calibration.spreadsheets.reading_sections import Ledger, Sections, choose_stages, find_sections
from calibration.spreadsheets.reading_units import Numbers, settle, side_of
from calibration.spreadsheets.reading_values import Expected
from calibration.spreadsheets.table import SheetRow, letter
from calibration.spreadsheets.words import is_dash


@dataclass(frozen=True)
class Readings:
    """One stage of a table."""

    points: list[ReadPoint]
    zero_readings: list[str] | None
    reference_unit: str | None
    reading_unit: str | None
    has_header: bool
    # What a suffix such as that of `psia` says, which the printed symbols have lost.
    pressure_type: str | None = None
    # Empty if the file does not say.
    stage: str = ""
    # These three are of the whole file: what became of it, why columns of numbers were not used, and the
    # questions that would bring some of those in.
    account: Account = field(default_factory=lambda: Account([]))
    left_out: list[str] = field(default_factory=list)
    proposals: list[Question] = field(default_factory=list)

    @property
    def series(self) -> int:
        return len(self.points[0].readings)


def read_readings(
    content: bytes | str,
    *,
    series: int,
    reference_range: Range,
    reference_unit: str,
    reading_range: Range,
    reading_unit: str,
    answers: Answers,
    asks: bool = True,
) -> Readings:
    """Reads one stage, and asks which if there are two. Without `asks`, a proposed column is left out."""
    table = open_number_table(content, answers, is_heading)
    expected = Expected(series, reference_range, reference_unit, reading_range, reading_unit)
    return read_stages(table, expected, answers, asks=asks, holds_both=False)[0]


def read_stages(
    table: NumberTable, expected: Expected, answers: Answers, *, asks: bool = True, holds_both: bool = True
) -> list[Readings]:
    sections = find_sections(table, answers)
    matcher = ColumnMatcher(sections.table, expected, answers, asks=asks, labels=sections.uses)
    matched = {columns.stage: columns for columns in matcher.stages()}
    parts = sections.parts(list(matched), next(iter(matched.values())).read)
    columns = {stage: matched.get(stage) or next(iter(matched.values())) for stage in parts}
    # Release 0.1.0 asked which of two columns holds M1, and that answer names the stage.
    by_series = [stage for stage in matched if answers.get("m1") == letter(matched[stage].readings[0])]
    answers = {"stage": by_series[0], **answers} if len(by_series) == 1 < len(matched) else answers
    chosen = choose_stages(list(parts), answers, holds_both=holds_both)
    ledger, stages = Ledger(sections, matcher.reasons), []
    for stage, part in parts.items():
        if stage in chosen:
            stages.append(
                _read_stage(part, replace(columns[stage], stage=stage), sections, expected, answers, ledger)
            )
        else:
            ledger.pass_over(stage, part, [*columns[stage].references, *columns[stage].readings])
    whole = {
        "account": ledger.account(),
        "left_out": matcher.left_out(),
        "proposals": [*matcher.proposals.values()],
    }
    return [replace(readings, **whole) for readings in stages]  # type: ignore[arg-type]


def _read_stage(
    table: NumberTable,
    columns: StageColumns,
    sections: Sections,
    expected: Expected,
    answers: Answers,
    ledger: Ledger,
) -> Readings:
    left, right = columns.references, columns.readings
    rows = table.rows_in([*left, *right])
    if problems := table.overflows(rows):
        raise Unreadable(shortlist(problems))
    common = table.common_unit(rows)
    own = [{index: table.unit_of([index], rows) for index in side} for side in (left, right)]
    references = side_of(table, own[0], common, expected.reference_range, expected.reference_unit, answers)
    readings = side_of(table, own[1], common, expected.reading_range, expected.reading_unit, answers)
    ranges = {
        index: side.range_of(index, other)
        for side, other in ((references, readings), (readings, references))
        for index in side.named
    }
    numbers = _read_numbers(CellReader(table, rows, ranges, answers, fills_range=True), rows, left, right)
    references, readings = (
        settle(table, references, readings, numbers, "reference_unit", answers),
        settle(table, readings, references, numbers, "reading_unit", answers),
    )
    lines = [
        ReadPoint(
            row.number,
            [typed for index in left if (typed := references.converted(index, numbers[index][position]))],
            [readings.converted(index, numbers[index][position]) for index in right],
        )
        for position, row in enumerate(rows)
    ]
    points, served = fold(
        lines, sections.directions, are_directed=columns.are_directed, series=expected.series
    )
    _note(ledger, columns, lines, served)
    named = [*own[0].values(), *own[1].values(), common]
    return Readings(
        [point for point in points if point.references],
        _zeros(points),
        references.unit,
        readings.unit,
        bool(table.head),
        next((unit.pressure_type for unit in named if unit and unit.pressure_type), None),
        columns.stage,
    )


def _read_numbers(reader: CellReader, rows: Sequence[SheetRow], left: list[int], right: list[int]) -> Numbers:
    numbers: Numbers = {index: [] for index in (*left, *right)}
    are_vented = [_is_vented(row, left, right) for row in rows]
    for row, is_vented in zip(rows, are_vented, strict=True):
        for index in dict.fromkeys((*right, *left)):
            numbers[index].append(None if is_vented and index in left else reader.read(row, index))
        reader.require(row, *(right if is_vented else left))
    if all(are_vented):
        reader.problems.append(Problem(None, "", _("The table has no rows of numbers.")))
    reader.raise_doubts()
    return numbers


def _is_vented(row: SheetRow, left: list[int], right: list[int]) -> bool:
    reference = row.at(left[0])
    if holds_number(reference):
        return False
    labels = [cell for index, cell in enumerate(row.cells) if index not in right]
    return any(map(VENTED.is_in, labels if is_dash(reference) else [reference]))


def _zeros(points: list[ReadPoint]) -> list[str] | None:
    vented = [point for point in points if not point.references]
    if len(vented) > 1:
        raise refusal(_("This is a second vented row. Give one, with a zero for each series."), vented[1].row)
    if vented and None in vented[0].readings:
        raise refusal(_("The vented zero is needed for each series, on the way down too."), vented[0].row)
    return list(filter(None, vented[0].readings)) if vented else None


def _note(
    ledger: Ledger, columns: StageColumns, lines: list[ReadPoint], served: dict[int, list[int]]
) -> None:
    def names(series: Sequence[int]) -> str:
        return ", ".join(f"M{number}" for number in series)

    for line in lines:
        if line.row in served:
            ledger.note_row(columns.stage, line.row, _("Read as %s") % names(served[line.row]))
        else:
            ledger.note_row(columns.stage, line.row, _("A point") if line.references else _("Vented zeros"))
    is_folded, is_set = (
        bool(served) and not columns.are_directed,
        len(set(columns.readings)) < len(columns.readings),
    )
    for series, index in enumerate(columns.references, start=1):
        label = (
            _("Reference") if len(columns.references) == 1 or is_folded else _("Reference %s") % f"M{series}"
        )
        ledger.note_column(columns.stage, index, label)
    for series, index in enumerate(columns.readings, start=1):
        label = _("Readings, up and down by row") if is_folded else f"M{series}"
        ledger.note_column(columns.stage, index, _("What the item was set to") if is_set else label)
