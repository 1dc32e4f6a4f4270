"""From what was uploaded or pasted to one table. The content decides the kind, never the name."""

import re
from collections.abc import Callable

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.decoding import decode
from calibration.spreadsheets.delimited import split
from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer
from calibration.spreadsheets.table import Sheet
from calibration.spreadsheets.workbooks import is_workbook, sheets_of

_OTHER_KINDS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"{\\rtf")
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head)", re.IGNORECASE)


def open_table(content: bytes | str, answers: Answers, *, wanted: Callable[[Sheet], bool]) -> Sheet:
    """Opens a file's one table. `wanted` tells the sheets worth asking about from covers and notes."""
    check_size(content)
    if isinstance(content, bytes) and is_workbook(content):
        tables = sheets_of(content)
    else:
        tables = [split(_text(content, answers))]
    tables = [table for table in tables if table.rows]
    if not tables:
        raise refusal(_("The file is empty."))
    if len(tables) == 1:
        return tables[0]
    question = Question("sheet", _("Which sheet is meant?"), [(table.name, table.name) for table in tables])
    likely = [table for table in tables if wanted(table)]
    if len(likely) == 1 and not question.answer_in(answers):
        return likely[0]
    name = require_answer(question, answers)
    return next(table for table in tables if table.name == name)


def check_size(content: bytes | str) -> None:
    if len(content) > limits.MAX_BYTES:
        raise refusal(_("The file is larger than the limit of %d MB.") % (limits.MAX_BYTES // 2**20))


def _text(content: bytes | str, answers: Answers) -> str:
    if isinstance(content, bytes) and content.startswith(_OTHER_KINDS):
        raise refusal(_("This is neither text nor a workbook. Save the table as CSV, XLSX, XLS or ODS."))
    text = content if isinstance(content, str) else decode(content, answers)
    if _MARKUP.match(text[:1000]):
        raise refusal(_("This is a web page or XML. Open it in a spreadsheet and save it as XLSX or CSV."))
    return text
