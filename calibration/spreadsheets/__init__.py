"""The one reader of tables: CSV, workbooks and pasted text. docs/files.md says what it reads.

Numbers are returned as text with a point, so that they keep their digits.
"""

from calibration.spreadsheets.block import read_block
from calibration.spreadsheets.columns import read_columns
from calibration.spreadsheets.instrument_columns import INSTRUMENT_COLUMNS
from calibration.spreadsheets.instrument_rows import ListedInstrument
from calibration.spreadsheets.instruments import InstrumentList, read_instruments
from calibration.spreadsheets.limits import MAX_BYTES
from calibration.spreadsheets.problems import Problem, Question, Unreadable
from calibration.spreadsheets.readings import Readings, read_readings

__all__ = [
    "INSTRUMENT_COLUMNS",
    "MAX_BYTES",
    "InstrumentList",
    "ListedInstrument",
    "Problem",
    "Question",
    "Readings",
    "Unreadable",
    "read_block",
    "read_columns",
    "read_instruments",
    "read_readings",
]
