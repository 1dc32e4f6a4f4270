"""Text to rows: finding the separator, and splitting by it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.numbers import is_number
from calibration.spreadsheets.problems import refusal
from calibration.spreadsheets.table import (
    Sheet,
    clean_text,
    collect_rows,
    too_long_a_cell,
    too_many_cells,
    too_many_rows,
)
from calibration.spreadsheets.unit_names import unit_named

ONE_COLUMN = "\x1f"
# A spreadsheet may save its million empty rows too.
_MOST_LINES = 1_100_000
_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?:^|(?<=[,;\t|])) ?"[^"]*(?:""[^"]*)*"', re.MULTILINE)
# A code fence, or the rule under a Markdown table's headings.
_DECORATION = re.compile(r"^(?:```\w{0,20}|\|[ :]{0,2}---[-:| ]*)$", re.MULTILINE)


def split(text: str, separator: str | None = None) -> Sheet:
    text = _DECORATION.sub("", clean_text(text).replace("\r\n", "\n").replace("\r", "\n"))
    # Excel hides this line, so it takes no row number.
    if declared := _DECLARED.match(text):
        separator, text = declared[1] if declared[1] != '"' else None, text[declared.end() :]
    if text.count("\n") > _MOST_LINES:
        raise too_many_rows()
    separator = separator or _find_separator(text)
    if text.count(separator) > limits.MAX_CELLS:
        raise too_many_cells()
    lines = text.split("\n")
    rows = _split_at_spaces(lines) if separator == " " else _split_as_csv(lines, separator)
    return Sheet(collect_rows(rows), separator)


def _find_separator(text: str) -> str:
    sample = _QUOTED.sub("q", text.lstrip("\n")[:100_000])
    lines = [line for line in sample.split("\n") if line.strip()][:300]
    # A comma that is some number's decimal mark says nothing for the comma as a separator.
    unexplained = [line for line in lines if not _is_numbers(re.split(r"[\t;|]", line))]
    comma_rows, commas = _usual_count(unexplained, ",")
    best = max("\t;|", key=lambda candidate: sum(candidate in line for line in lines))
    rows = sum(best in line for line in lines)
    inside_cells = all(line.count(",") == commas for line in lines if best in line)
    if rows and not (comma_rows > rows and (inside_cells or commas >= _usual_count(lines, best)[1])):
        return best
    spaced = sum(_is_numbers(line.split()) and ", " not in line for line in lines)
    if spaced and 2 * spaced >= sum(bool(re.match(r"\s*[-+−]?\d", line)) for line in lines):
        return " "
    # With no comma in the first line, those below it are part of the text.
    if commas and ("," in lines[0] or 2 * comma_rows >= len(lines) or commas > 1):
        return ","
    return ONE_COLUMN


def _is_numbers(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(cells) >= 2 and all(map(is_number, filled))


def _usual_count(lines: list[str], separator: str) -> tuple[int, int]:
    """Gives the number of lines that have the commonest count of this separator, and that count."""
    counts = Counter(line.count(separator) for line in lines if separator in line)
    return max(((rows, count) for count, rows in counts.items()), default=(0, 0))


def _split_as_csv(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    for number in range(1, len(lines) + 1):
        start = reader.line_num
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "limit" in str(error) or len(lines[start]) > limits.MAX_CELL_LENGTH:
                raise too_long_a_cell(number) from None
            if reader.line_num > start + 1 or "end of data" in str(error):
                raise refusal(_("A quote opens here and is never closed."), number) from None
            # Text after a closing quote harms no other row.
            cells = next(csv.reader([lines[start]], delimiter=separator, skipinitialspace=True))
        yield number, [cell.strip() for cell in cells]


def _split_at_spaces(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Splits lines into cells. Spaces cannot show an empty cell, so a short row is refused."""
    message = _("With spaces between cells, each row needs as many cells as the others. Use tabs or “;”.")
    width = 0
    above: list[tuple[int, str]] = []
    for number, line in enumerate(lines, start=1):
        cells = line.split()
        if not cells:
            continue
        if not (2 * sum(map(is_number, cells[:20])) > len(cells[:20]) or is_number(cells[0])):
            if width:
                yield number, [line.strip()]
            elif len(above) < limits.MAX_HEAD_ROWS:
                above.append((number, line.strip()))
            continue
        if not width:
            width = len(cells)
            heads = [(place, _spaced_headings(text, width)) for place, text in above]
            if heads and len(heads[-1][1]) == 1 and len(above[-1][1].split()) >= width:
                raise refusal(message, heads[-1][0])
            yield from heads
        if len(cells) != width:
            raise refusal(message, number)
        yield number, cells


def _spaced_headings(line: str, width: int) -> list[str]:
    joined: list[str] = []
    for word in line.split()[: 4 * limits.MAX_COLUMNS]:
        if joined and (word[0] in "([" or word == "in" or unit_named(word)):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    ways = (re.split(r" {2,}", line), joined, line.split())
    return next((cells for cells in ways if len(cells) == width), [line])
