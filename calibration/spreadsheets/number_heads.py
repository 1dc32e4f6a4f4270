"""Where a table of numbers has its headings, under any title block, and what they say over each column."""

import re
from collections.abc import Callable

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.numbers import is_number
from calibration.spreadsheets.problems import refusal
from calibration.spreadsheets.reading_headings import label_of
from calibration.spreadsheets.table import SheetRow, StoredNumber
from calibration.spreadsheets.unit_names import NamedUnit, split_unit, unit_named
from calibration.spreadsheets.words import Vocabulary, folded, is_dash

Known = Callable[[str], bool]

UNIT_WORDS = Vocabulary("unit, units, uom, einheit*, maßeinheit, ед, единиц*")
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^0-9.,' ].*)")
# Three rows of headings, one of units, and one that numbers the columns.
_MOST_HEAD_ROWS = 5


def number_and_unit(cell: str) -> tuple[str, NamedUnit | None]:
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < 100 and not is_number(cell) else None
    if match and is_number(match[1]) and (unit := unit_named(match[2])):
        return (StoredNumber(match[1]) if isinstance(cell, StoredNumber) else match[1]), unit
    return cell, None


def holds_number(cell: str) -> bool:
    return is_number(number_and_unit(cell)[0])


def is_data(row: SheetRow) -> bool:
    filled = row.filled
    numbers = sum(map(holds_number, filled))
    return (holds_number(filled[0]) and len(filled) > 1) or (numbers >= 2 and 2 * numbers >= len(filled))


def find_head(rows: list[SheetRow], known: Known) -> tuple[int, int]:
    """Gives the positions of the first row of headings, and of the first row under them."""
    anchor = _find_heading_row(rows, known)
    if anchor is None:
        start = next((i for i, row in enumerate(rows[: limits.MAX_HEAD_ROWS + 1]) if _has_numbers(row)), None)
        if start is None:
            raise refusal(_("No table of numbers was found in the first %d rows.") % limits.MAX_HEAD_ROWS)
        top = start
        # Headings in another language still stand one over each column.
        while top > max(0, start - 2) and _spans(rows[top - 1], rows[start]):
            top -= 1
        return top, start
    top = anchor
    while top > max(0, anchor - 2) and _names_groups(rows[top - 1], rows[top], known):
        top -= 1
    return top, _end_of_head(rows, anchor, known)


def is_heading_row(row: SheetRow, known: Known) -> bool:
    numbers = [cell for cell in row.filled if holds_number(cell)]
    if numbers and not _count_series(numbers):
        return False
    return any(known(cell) for cell in row.filled if cell not in numbers)


def join_headings(head: list[SheetRow], width: int) -> list[str]:
    """Gives each column the text of all the cells over it. A merged cell has its text in its first column."""
    head = [row for row in head if row is head[0] or not _numbers_columns(row)]
    columns: list[list[str]] = [[] for _index in range(width)]
    for level, row in enumerate(head):
        group = ""
        holds_units = level > 0 and any(map(unit_named, row.filled))
        for index in range(width):
            has_parts = any(low.at(index) and not unit_named(low.at(index)) for low in head[level + 1 :])
            is_merged = has_parts and not any(high.at(index) for high in head[:level])
            text = row.at(index) or (group if is_merged else "")
            group = text if has_parts else ""
            if folded(text) or unit_named(text) or text in ("↑", "↓"):
                is_unit = unit_named(text) or (holds_units and _may_be_unit(text))
                columns[index].append(f"[{text}]" if is_unit and text[0] not in "([" else text)
    return [" ".join(" ".join(parts).split()) for parts in columns]


def _may_be_unit(text: str) -> bool:
    """Whether a cell in a row of units may be one that is not known."""
    return not UNIT_WORDS.is_in(text) and not is_number(text) and not split_unit(text)[1]


def _count_series(numbers: list[str]) -> bool:
    """Whether these head series: 1, 2, 3, or 1, 2, 3, 1, 2, 3, or 1, 1, 2, 2."""
    count = len(set(numbers))
    counted, times = [str(n + 1) for n in range(count)], len(numbers) // max(count, 1)
    return count > 1 and numbers in (counted * times, sorted(counted * times, key=int))


def _numbers_columns(row: SheetRow) -> bool:
    """Whether the row only numbers all the columns, as in many printed forms."""
    counted = [str(n + 1) for n in range(len(row.filled))]
    return len(counted) > 2 and row.cells[: len(counted)] == counted


def _has_numbers(row: SheetRow) -> bool:
    return is_data(row) or (len(row.filled) == 1 and holds_number(row.filled[0]))


def _is_plainly_data(row: SheetRow) -> bool:
    """Tells a table's row from a title block's, which has as many labels as numbers."""
    filled = row.filled
    if not is_data(row) or any(cell.endswith(":") for cell in filled):
        return False
    return holds_number(filled[0]) or 2 * sum(map(holds_number, filled)) > len(filled)


def _find_heading_row(rows: list[SheetRow], known: Known) -> int | None:
    rows = rows[: limits.MAX_HEAD_ROWS + _MOST_HEAD_ROWS]
    is_body = _is_plainly_data if sum(map(_is_plainly_data, rows)) > 1 else is_data
    best, best_rank, run = None, (False, 0), 0
    for position, row in enumerate(rows[: limits.MAX_HEAD_ROWS]):
        if is_heading_row(row, known):
            run = 0
            below = next((below for below in rows[position + 1 : position + 6] if _has_numbers(below)), None)
            score = sum(known(cell) and not cell.endswith(":") for cell in row.filled)
            if len(row.filled) < 2 and (below is None or len(below.filled) > 1):
                continue
            end = _end_of_head(rows, position, known)
            is_over_body = any(
                is_body(under) and _is_over(rows[position:end], under) for under in rows[end : end + 2]
            )
            rank = is_over_body, score
            if score and rank > best_rank and (below or score > 1):
                best, best_rank = position, rank
        elif is_body(row):
            run += 1
            # Headings further down belong to a second table, which must not take the first one's place.
            if (best_rank[1] > 1 and (best_rank[0] or holds_number(row.filled[0]))) or run > 2:
                break
    return best


def _is_over(head: list[SheetRow], row: SheetRow) -> bool:
    numeric = [index for index, cell in enumerate(row.cells) if holds_number(cell)]
    bare = [index for index in numeric if not any(above.at(index) for above in head)]
    return 2 * len(bare) < len(numeric)


def _end_of_head(rows: list[SheetRow], anchor: int, known: Known) -> int:
    end = anchor + 1
    while end < min(len(rows), anchor + _MOST_HEAD_ROWS):
        after = rows[end + 1] if end + 1 < len(rows) else None
        if not _continues_head(rows[end - 1], rows[end], after, known):
            break
        end += 1
    return end


def _spans(row: SheetRow, data: SheetRow) -> bool:
    over_numbers = [row.at(index) for index, cell in enumerate(data.cells) if holds_number(cell)]
    filled = [cell for cell in over_numbers if cell]
    return len(filled) >= max(2, len(over_numbers) - 1) and not any(
        holds_number(cell) or cell.endswith(":") for cell in filled
    )


def _continues_head(above: SheetRow, row: SheetRow, after: SheetRow | None, known: Known) -> bool:
    if numbers := [cell for cell in row.filled if holds_number(cell)]:
        return after is not None and _is_row_of_ordinals(row, numbers, after, known)
    if all(is_dash(cell.strip("[]()")) or unit_named(cell) for cell in row.filled):
        return True
    is_label = len(row.filled) == 1 and bool(row.at(0) and label_of(row.at(0)))
    if is_label or _is_title(above, row, known):
        return False
    return any(known(cell) or split_unit(cell)[1] for cell in row.filled)


def _is_row_of_ordinals(row: SheetRow, numbers: list[str], after: SheetRow, known: Known) -> bool:
    if _numbers_columns(row):
        return len(numbers) > 3 or after.at(0).rstrip("0").rstrip(".,") in ("", "1")
    # The points have a number where this row has none.
    first = next((index for index, cell in enumerate(after.cells) if holds_number(cell)), None)
    return (
        _count_series(numbers)
        and first is not None
        and first < row.cells.index("1")
        and all(cell in numbers or known(cell) or unit_named(cell) for cell in row.filled)
    )


def _is_title(row: SheetRow, below: SheetRow, known: Known) -> bool:
    """Whether a row with words of headings in it is the end of a title block, over the true headings."""
    if len(below.filled) < 2 or any(map(unit_named, below.filled)):
        return False
    if any(cell.endswith(":") for cell in row.filled):
        return True
    if not all(below.at(index) for index, cell in enumerate(row.cells[: len(below.cells)]) if cell):
        return False
    strange = [cell for cell in row.filled if not known(cell) and not split_unit(cell)[1]]
    is_apart = below.number > row.number + 1
    return is_apart or (bool(row.at(0) and row.at(1) and strange) and all(map(known, below.filled)))


def _names_groups(row: SheetRow, below: SheetRow, known: Known) -> bool:
    """Whether this row names groups of the columns below it, where a title would not."""
    if row.number + 1 != below.number or any(holds_number(cell) or ":" in cell for cell in row.filled):
        return False
    if len(row.filled) == 1 and row.cells.index(row.filled[0]) <= below.cells.index(below.filled[0]):
        return False
    return not _is_title(row, below, known) and any(known(cell) or split_unit(cell)[1] for cell in row.filled)
