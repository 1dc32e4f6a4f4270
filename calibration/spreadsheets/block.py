"""A block of cells pasted into a grid, where each cell's place is its meaning."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets import limits
from calibration.spreadsheets.delimited import ONE_COLUMN, split
from calibration.spreadsheets.number_heads import holds_number, is_heading_row
from calibration.spreadsheets.number_tables import check_number_limits
from calibration.spreadsheets.numbers import DecimalMarks, NumberColumn, Range, is_number, parse_roughly
from calibration.spreadsheets.opening import check_size
from calibration.spreadsheets.problems import Answers, Question, Unreadable, require_answer
from calibration.spreadsheets.reading_headings import is_heading
from calibration.spreadsheets.table import SheetRow, clean_text, is_spreadsheet_error, too_many_rows, width_of
from calibration.spreadsheets.unit_names import unit_named
from calibration.spreadsheets.words import means_nothing


def read_block(text: str, *, ranges: Sequence[Range | None], answers: Answers) -> list[list[str]] | None:
    """Reads the cells, and leaves as typed those that are no numbers. None if the block has headings."""
    check_size(text)
    if text.count("\n") > limits.MAX_NUMBER_ROWS:
        raise too_many_rows(limits.MAX_NUMBER_ROWS)
    sheet = split(text, _find_separator(text, ranges[0] if ranges else None, answers))
    if not sheet.rows:
        return []
    check_number_limits(sheet.rows)
    if _has_headings(sheet.rows):
        return None
    width = width_of(sheet.rows)
    columns = [
        NumberColumn([row.at(index) for row in sheet.rows], ranges[index] if index < len(ranges) else None)
        for index in range(width)
    ]
    marks = DecimalMarks(columns, answers, separator=sheet.separator)
    if marks.question:
        raise Unreadable(questions=[marks.question])
    block = [[""] * width for _number in range(sheet.rows[-1].number)]
    for row in sheet.rows:
        block[row.number - 1] = [_read_cell(marks, index, row.at(index)) for index in range(width)]
    return block


def _find_separator(text: str, ends: Range | None, answers: Answers) -> str | None:
    """Finds the separator. A spreadsheet copies with tabs, and one column with no separator at all."""
    if "\t" in text:
        return "\t"
    lines = [line.strip() for line in clean_text(text).splitlines()]
    numeric = [line for line in lines if sum(not char.isalpha() for char in line[:20]) > len(line[:20]) / 2]
    if ";" in text or not all(is_number(line) or not set(line) & set(" ,|") for line in numeric):
        return None
    spaced = [line for line in numeric if " " in line]
    # A spreadsheet groups thousands with a no-break space, and a person parts cells with a plain one.
    if not spaced or spaced[0] not in text:
        return ONE_COLUMN
    if ends and any(abs(parse_roughly(line) or Decimal(0)) > 3 * max(-ends[0], ends[1]) for line in spaced):
        return " "
    if len(spaced) < len(numeric):
        return ONE_COLUMN
    question = Question(
        "spaces",
        _("Is %s one number, or several cells?") % quoted(spaced[0]),
        [("thousands", _("One number")), ("cells", _("Several cells"))],
    )
    return ONE_COLUMN if require_answer(question, answers) == "thousands" else " "


def _has_headings(rows: list[SheetRow]) -> bool:
    if any(len(row.filled) > 1 and is_heading_row(row, is_heading) for row in rows[: limits.MAX_HEAD_ROWS]):
        return True
    first = rows[0].filled
    words = [cell for cell in first if not (means_nothing(cell) or is_spreadsheet_error(cell))]
    if len(rows) == 1 or not words or any(map(holds_number, first)):
        return False
    if any(is_heading(cell) or unit_named(cell) for cell in words):
        return True
    # "OL" in every column is a row of readings, and a lone word over several columns is a title.
    return len(set(words)) > 1 or (len(first) == 1 and (width_of(rows) > 1 or " " in first[0]))


def _read_cell(marks: DecimalMarks, column: int, cell: str) -> str:
    try:
        return marks.read(column, cell) or ""
    except ValueError:
        return cell
