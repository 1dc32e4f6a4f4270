"""The one reader of tables: CSV, workbooks and pasted text. docs/files.md says what it reads."""

from calibration.spreadsheets.block import read_block
from calibration.spreadsheets.columns import read_columns
from calibration.spreadsheets.instrument_columns import INSTRUMENT_COLUMNS
from calibration.spreadsheets.instruments import read_instruments
from calibration.spreadsheets.limits import MAX_BYTES
from calibration.spreadsheets.problems import Problem, Question, Unreadable
from calibration.spreadsheets.readings import read_readings
from calibration.spreadsheets.results import (
    Columns,
    InstrumentList,
    ListColumn,
    ListedInstrument,
    Readings,
    ReadPoint,
)

__all__ = [
    "INSTRUMENT_COLUMNS",
    "MAX_BYTES",
    "Columns",
    "InstrumentList",
    "ListColumn",
    "ListedInstrument",
    "Problem",
    "Question",
    "ReadPoint",
    "Readings",
    "Unreadable",
    "read_block",
    "read_columns",
    "read_instruments",
    "read_readings",
]
