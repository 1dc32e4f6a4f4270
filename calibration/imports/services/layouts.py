"""What was answered and matched for a list, remembered for the next with the same headings."""

from collections.abc import Callable

from calibration.custom_fields.services import named
from calibration.models import FileLayout, InstrumentImport
from calibration.spreadsheets import InstrumentList, Question
from calibration.spreadsheets.instrument_columns import CUSTOM, is_field

_MATCHED = "column."
# These answers are about one file, or about the instruments that labweb had then.
_OF_ONE_FILE = (
    "sheet",
    "encoding",
    "measuring_data",
    "rows_above",
    "lone_cells",
    "status_sheet",
    "status_row",
)


def _reader(listed: InstrumentList) -> str:
    # Indexes and keys depend on where the sheets stand.
    return f"instruments {[table.position for table in listed.tables]}"


def key_of(listed: InstrumentList) -> str:
    return FileLayout.key_of(_reader(listed), listed.layout)


def remember(batch: InstrumentImport, listed: InstrumentList) -> None:
    answers = {key: answer for key, answer in batch.answers.items() if not key.startswith(_OF_ONE_FILE)}
    fields = {str(column.index): column.field for column in listed.columns}
    answers |= {_MATCHED + index: fields[index] for index in batch.matching if index in fields}
    if answers:
        earlier = FileLayout.recall(_reader(listed), listed.layout)
        FileLayout.remember(_reader(listed), listed.layout, earlier | answers)


def recall(
    batch: InstrumentImport, listed: InstrumentList, read_again: Callable[[], InstrumentList]
) -> tuple[InstrumentList, list[dict[str, object]]]:
    """Gives the batch the remembered matching, and the answers to what is asked. Lists what they settled."""
    saved = FileLayout.recall(_reader(listed), listed.layout)
    matching = {
        key.removeprefix(_MATCHED): field
        for key, field in saved.items()
        if key.startswith(_MATCHED) and _is_still_there(field)
    }
    settled: list[dict[str, object]] = []
    if matching and batch.report.get("layout") != key_of(listed):
        batch.matching = matching | batch.matching
        listed, settled = read_again(), [{"key": _MATCHED + index} for index in matching]
    while found := [
        question
        for question in (*listed.questions, *listed.proposals, *_guessed(listed))
        if question.answer_in(saved) and not question.answer_in(batch.answers)
    ]:
        batch.answers = batch.answers | {question.key: saved[question.key] for question in found}
        listed, settled = read_again(), [*settled, *map(vars, found)]
    return listed, settled


def _guessed(listed: InstrumentList) -> list[Question]:
    return [question for question, _answer in listed.settled if question.key.startswith("interval_unit")]


def _is_still_there(field: str) -> bool:
    if field.startswith(CUSTOM):
        return named(field.removeprefix(CUSTOM)) is not None
    return not field or is_field(field)
