"""What a user may say that a column of a table of readings holds."""

import re
from collections.abc import Collection, Mapping

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import Answers, Question, refusal
from calibration.spreadsheets.reading_headings import AS_FOUND, AS_LEFT, Heading, Role
from calibration.spreadsheets.table import letter

# What a page sends for a column that is left to its heading.
UNTOLD = "auto"
MOST_SERIES = 6
_KEY = re.compile(r"column_([A-Z]+)")


def column_key(index: int) -> str:
    """Gives the key of the answer that says what this column holds."""
    return f"column_{letter(index)}"


def is_column_key(key: str) -> bool:
    return bool(_KEY.fullmatch(key))


def stage_names() -> dict[str, str]:
    return {AS_FOUND: _("As found"), AS_LEFT: _("As left")}


def in_stage(stage: str, label: str) -> str:
    return f"{stage_names()[stage]}: {label}" if stage else label


def with_stages(uses: Mapping[str, str]) -> dict[str, str]:
    """Adds each use once more for each stage, as in `as_left.m1`."""
    staged = {
        f"{stage}.{use}": in_stage(stage, label) for stage in stage_names() for use, label in uses.items()
    }
    return {**uses, **staged}


def pressure_uses(series: int = MOST_SERIES) -> dict[str, str]:
    numbers = range(1, series + 1)
    return with_stages(
        {"reference": _("Reference"), "reading": _("Readings")}
        | {f"m{number}": f"M{number}" for number in numbers}
        | {f"reference_m{number}": _("Reference %s") % f"M{number}" for number in numbers}
    )


def told_uses(table: NumberTable, answers: Answers, uses: Collection[str]) -> dict[int, str]:
    """Gives what the answers say of single columns, by index. An empty use leaves a column out."""
    indexes = {column_key(index): index for index in range(len(table.headings))}
    told = {}
    for key, use in answers.items():
        if is_column_key(key) and use != UNTOLD:
            if key not in indexes:
                raise refusal(_("The table has no column %s.") % key.removeprefix("column_"))
            if use and use not in uses:
                raise refusal(
                    _("A column cannot be read as %s.") % quoted(use), None, table.name(indexes[key])
                )
            told[indexes[key]] = use
    return told


def as_heading(use: str, own: Heading) -> Heading:
    """Gives the heading that would have said the same as a pressure use. It keeps its own stage."""
    stage, _dot, name = use.rpartition(".")
    role = Role.STANDARD if name.startswith("reference") else Role.READING
    if name[-1].isdigit():
        return Heading(role, int(name[-1]), stage=stage or own.stage)
    marks = (own.series, own.ordinal, own.is_up) if role is Role.READING else (None, None, None)
    return Heading(role, *marks, stage=stage or own.stage, names_item=True)


def foreign_words(words: Collection[str]) -> str:
    return _("Its heading also says %s.") % quoted(" ".join(words))


def proposal(table: NumberTable, index: int, why: str, choices: Mapping[str, str]) -> Question:
    text = _("What does column %(column)s hold? %(why)s") % {"column": table.name(index), "why": why}
    return Question(column_key(index), text, [*choices.items(), ("", _("Something else: do not use it"))])
