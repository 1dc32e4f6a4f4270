"""What the readers return. Numbers are text with a point, so that they keep their digits."""

from dataclasses import dataclass
from datetime import date

from calibration.spreadsheets.problems import Problem, Question


@dataclass(frozen=True)
class ReadPoint:
    row: int
    references: list[str]
    readings: list[str | None]


@dataclass(frozen=True)
class Readings:
    points: list[ReadPoint]
    zero_readings: list[str] | None
    reference_unit: str | None
    reading_unit: str | None
    has_header: bool
    # What a suffix such as that of `psia` says, which the printed symbols have lost.
    pressure_type: str | None = None


@dataclass(frozen=True)
class Columns:
    rows: list[tuple[int, dict[str, str]]]
    headings: dict[str, str]
    units: dict[str, str]


@dataclass(frozen=True)
class ListColumn:
    index: int
    letter: str
    heading: str
    field: str
    samples: list[str]


@dataclass(frozen=True, slots=True)
class ListedInstrument:
    row: int
    number: str = ""
    tag: str = ""
    serial_number: str = ""
    description: str = ""
    kind: str = ""
    maker: str = ""
    model: str = ""
    range: tuple[str, str] | None = None
    unit: str = ""
    pressure_type: str = ""
    accuracy_class: str = ""
    interval_months: int | None = None
    last_calibrated: date | None = None
    due_date: date | None = None
    notes: str = ""


@dataclass(frozen=True)
class InstrumentList:
    columns: list[ListColumn]
    rows: list[ListedInstrument]
    problems: list[Problem]
    questions: list[Question]
