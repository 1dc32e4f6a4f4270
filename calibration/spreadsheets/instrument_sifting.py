"""The rows under a list's headings that are no instruments."""

import re
from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.dates import is_date
from calibration.spreadsheets.instrument_headings import known_field
from calibration.spreadsheets.instrument_layout import (
    IDENTIFIERS,
    ListTable,
    counts_columns,
    is_value,
    known_fields,
)
from calibration.spreadsheets.problems import SHEET_STRIDE, Answers, Problem, Question
from calibration.spreadsheets.table import SheetRow
from calibration.spreadsheets.words import Vocabulary, folded, means_nothing

_DIGIT = re.compile(r"\d")
_TOTALS = """total, totals, grand total, subtotal, sub total, sum, count, number of, summe, zwischensumme,
    gesamt, gesamtsumme, gesamtanzahl, insgesamt, anzahl, итого, всего"""
_TOTAL = Vocabulary(_TOTALS)
_TOTAL_WORDS = Vocabulary(
    f"""{_TOTALS}, number, no, of, instruments, items, gauges, gages, equipment, assets, records, due,
    overdue, cost, value, usd, eur, gbp, geräte, prüfmittel, messmittel, приборов, си, средств измерений,
    de, general, equipos, instrumentos"""
)
_SIGNED = Vocabulary(
    """prepared by, compiled by, checked by, reviewed by, approved by, issued by, signed, signature, printed,
    printed on, printed by, end of report, end of list, erstellt, erstellt von, geprüft von, freigegeben von,
    unterschrift, составил, проверил, утвердил, главный метролог, elaboró, revisó, aprobó, elaborado por,
    revisado por, aprobado por"""
)
# Spares most rows the slower search for a total.
_MAY_BE_A_TOTAL = re.compile("total|sum|count|number of|gesamt|anzahl|итого|всего", re.IGNORECASE)
_FOOT_ROWS = 8
_PAGE = re.compile(r"(?:page|seite|страница|стр\.|página) \d+(?: ?(?:of|von|из|de|/) ?\d+)?", re.IGNORECASE)


def sift(table: ListTable, fields: Mapping[int, str], answers: Answers) -> None:
    """Takes out of the body what is no instrument, and gives each such row its fate."""
    names = [index for index, name in fields.items() if name in IDENTIFIERS]
    # A status, a remark or a counter alone is what a template leaves in its spare rows.
    telling = [
        index
        for index, name in fields.items()
        if name not in ("notes", "status", "needs_calibration", "interval_unit")
    ]
    heads = [list(map(folded, row.filled)) for row in table.head]
    titles = {
        tuple(row.filled) for row in table.sheet.rows[: limits.MAX_HEAD_ROWS] if row.number in table.fates
    }
    foot = {row.number for sheet in table.sheets for row in sheet.rows[-_FOOT_ROWS:]}
    kept, lone = [], []
    for row in table.body:
        filled, fate = row.filled, ""
        if table.head and not _DIGIT.search(filled[0]) and (again := _heading_again(table, row, heads)):
            fate = again
        elif table.head and filled[0] == "1" and counts_columns(row):
            fate = _("Skipped: the numbers of the columns")
        elif len(filled) < 4 and tuple(filled) in titles:
            fate = _("Skipped: the title again")
        elif _MAY_BE_A_TOTAL.search(filled[0][:80]) and _is_total(row, fields, is_last=row is table.body[-1]):
            fate = _("Skipped: a total")
        elif row.number in foot and _is_signature(row, names):
            fate = _("Skipped: a signature or a footer")
        elif len(filled) == 1 and _PAGE.fullmatch(filled[0]):
            fate = _("Skipped: a page number")
        elif all(means_nothing(row.at(index)) for index in telling):
            fate = _("Skipped: no tag, serial number or description")
        if fate:
            table.fates[row.number] = fate
            continue
        kept.append(row)
        if len(filled) == 1:
            lone.append(row)
    table.body = kept
    _settle_lone_cells(table, lone, fields, answers)


def _heading_again(table: ListTable, row: SheetRow, heads: list[list[str]]) -> str:
    """Knows the headings that a printout repeats on each page, and refuses those of another table."""
    filled = row.filled
    if _DIGIT.search("".join(filled)) and not any(filled[0] in head.cells for head in table.head):
        return ""
    if list(map(folded, filled)) in heads:
        return _("Skipped: the headings again")
    known = known_fields(row)
    if (
        len(known) < 2
        or 2 * len(known) <= len(filled)
        or not known & IDENTIFIERS
        or any(map(is_value, filled))
    ):
        return ""
    if all(
        known_field(cell) == known_field(table.head[0].at(index))
        for index, cell in enumerate(row.cells)
        if cell
    ):
        return _("Skipped: the headings again")
    message = _("A second table with other headings begins here. Put it on a sheet of its own.")
    table.problems.append(Problem(row.number, "", message))
    return _("Other headings")


def _label_words(label: str) -> str:
    return re.sub(r":.*|\d", "", label[:200])


def _is_total(row: SheetRow, fields: Mapping[int, str], *, is_last: bool) -> bool:
    """Knows a total by its label, beside which nothing but counts stands for an instrument's names."""
    naming = IDENTIFIERS if is_last else {*IDENTIFIERS, "maker", "model"}
    label = row.filled[0]
    field, words = fields.get(row.cells.index(label)), _label_words(label)
    others = [
        row.at(index) for index in fields if fields[index] in naming and row.at(index) not in ("", label)
    ]
    if not _TOTAL.is_in(words) or re.search(r"\w-?\d", label):
        return False
    if not all(re.fullmatch(r"\d+(?: \D+)?", other) for other in others):
        return False
    if _TOTAL_WORDS.others_in(words):
        # "Workshop total" is no tag, but a total station is an instrument.
        return field in ("tag", "serial_number") and " " in label and bool(others)
    # Total is a manufacturer too.
    return is_last or not others or field in IDENTIFIERS


def _is_signature(row: SheetRow, names: Sequence[int]) -> bool:
    label = row.filled[0]
    others = [row.at(index) for index in names if row.at(index) not in ("", label)]
    stands_as_name = ":" in label or not others or any(row.at(index) == label for index in names)
    return (
        _SIGNED.is_all_of(_label_words(label))
        and stands_as_name
        and not any(_DIGIT.search(other) and not is_date(other) for other in others)
    )


def _settle_lone_cells(
    table: ListTable, lone: list[SheetRow], fields: Mapping[int, str], answers: Answers
) -> None:
    """Asks about a department's name or a signature that stands alone in the column of tags."""
    full = [row for row in table.body[:200] if len(row.filled) > 2]
    numbers = {row.number for sheet in table.sheets for row in sheet.rows} if lone else set()
    odd = []
    for row in lone if len(table.body) >= 2 * len(lone) and full else ():
        cell = row.filled[0]
        index = row.cells.index(cell)
        usual = [other.at(index) for other in full if other.at(index)]
        if fields.get(index) == "description":
            stands_out = cell.isupper() and not any(map(str.isupper, usual))
            is_odd = ":" in cell or stands_out or row.number - 1 not in numbers
        else:
            is_odd = cell.count(" ") > max((other.count(" ") for other in usual), default=0) or (
                not _DIGIT.search(cell) and all(map(_DIGIT.search, usual))
            )
        if is_odd:
            odd.append(row)
    if not odd:
        return
    text = _("Some rows hold one text and nothing else, such as “%(text)s” in row %(row)d. What are they?")
    question = Question(
        table.key("lone_cells"),
        table.about(text % {"text": odd[0].filled[0][:60], "row": odd[0].number % SHEET_STRIDE}),
        [("notes", _("Subheadings or notes: skip them")), ("instruments", _("Instruments"))],
    )
    if not (answer := question.answer_in(answers)):
        table.questions.append(question)
    if answer != "instruments":
        table.subheadings = odd
        table.fates |= {row.number: _("Skipped: a subheading or a note") for row in odd}
        table.body = [row for row in table.body if row.number not in table.fates]
