"""The one reader of tables: CSV, workbooks and pasted text. docs/files.md says what it reads."""

from calibration.tables.block import read_block
from calibration.tables.columns import read_columns
from calibration.tables.instrument_columns import INSTRUMENT_COLUMNS
from calibration.tables.instruments import read_instruments
from calibration.tables.limits import MAX_BYTES
from calibration.tables.problems import Problem, Question, Unreadable
from calibration.tables.readings import read_readings
from calibration.tables.results import (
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
