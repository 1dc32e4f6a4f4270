"""From what was uploaded or pasted to one table. The content decides the kind, never the name."""

import re
from collections.abc import Callable

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.decoding import decode
from calibration.spreadsheets.delimited import split
from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer
from calibration.spreadsheets.table import Sheet
from calibration.spreadsheets.workbooks import is_workbook, read_workbook

_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head)", re.IGNORECASE)


def open_sheet(content: bytes | str, answers: Answers, *, wanted: Callable[[Sheet], bool]) -> Sheet:
    """Opens a file's one table. `wanted` tells the sheets worth asking about from covers and notes."""
    sheets = open_sheets(content, answers)
    if len(sheets) == 1:
        return sheets[0]
    question = Question("sheet", _("Which sheet is meant?"), [(sheet.name, sheet.name) for sheet in sheets])
    likely = [sheet for sheet in sheets if wanted(sheet)]
    if len(likely) == 1 and not question.answer_in(answers):
        return likely[0]
    name = require_answer(question, answers)
    return next(sheet for sheet in sheets if sheet.name == name)


def open_sheets(content: bytes | str, answers: Answers) -> list[Sheet]:
    """Opens the sheets that hold anything. A text is one sheet."""
    check_size(content)
    if isinstance(content, bytes) and is_workbook(content):
        sheets = read_workbook(content)
    else:
        sheets = [_read_text(content if isinstance(content, str) else decode(content, answers))]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise refusal(_("The file is empty."))
    return sheets


def check_size(content: bytes | str) -> None:
    if len(content) > limits.MAX_BYTES:
        raise refusal(_("The file is larger than the limit of %d MB.") % (limits.MAX_BYTES // 2**20))


def _read_text(text: str) -> Sheet:
    if _MARKUP.match(text[:1000]):
        raise refusal(_("This is a web page or XML. Open it in a spreadsheet and save it as XLSX or CSV."))
    return split(text)
