"""What the commands that read tables share."""

import re
import shlex
import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from django.core.management import CommandError
from django.utils.translation import gettext as _

from calibration.metrology import refusal
from calibration.spreadsheets.problems import Problem, Unreadable
from calibration.spreadsheets.readings import Readings


def pair(typed: str) -> tuple[str, str]:
    key, equals, value = typed.partition("=")
    if not key or not equals:
        raise ArgumentTypeError(_("“%s” needs a name, an = and a value.") % typed)
    return key.strip(), value.strip()


def add_answer_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--answer",
        action="append",
        default=[],
        type=pair,
        metavar="KEY=VALUE",
        help="answer a question about the table; may be repeated",
    )


def content_of(name: str, limit: int) -> bytes:
    """Reads a file or standard input. One byte past the limit is enough for the reader to refuse it."""
    if name == "-":
        return sys.stdin.buffer.read(limit + 1)
    try:
        with Path(name).open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise CommandError(f"Cannot read {name}: {error.strerror}.") from None


def placed_in(table: Readings, error: dict[str, str]) -> dict[str, str]:
    """Places an error at its row of the table, where the method names a point by its index."""
    match = re.match(r"points\.(\d+)", error["field"])
    if not match:
        return error
    return {**error, "message": str(Problem(table.points[int(match[1])].row, "", error["message"]))}


def as_refusal(unreadable: Unreadable, field: str) -> refusal.Refusal:
    messages = [str(problem) for problem in unreadable.problems]
    for question in unreadable.questions:
        options = "; ".join(
            f"--answer {shlex.quote(f'{question.key}={value}')}" + ("" if label == value else f" ({label})")
            for value, label in question.choices
        )
        messages.append(f"{question.text} {_('Add one of: %s.') % options}")
    return refusal.Refusal(*(refusal.Problem(field, message) for message in messages))
