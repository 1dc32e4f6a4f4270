import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from openpyxl.utils import column_index_from_string

from calibration.guards import Conflict
from calibration.imports.services.import_jobs import import_for_customer
from calibration.models import Lab
from calibration.spreadsheets import (
    INSTRUMENT_COLUMNS,
    MAX_BYTES,
    InstrumentList,
    ListedInstrument,
    Unreadable,
    read_instruments,
)
from calibration.spreadsheets.table import column_name, letter
from calibration.spreadsheets.terminal import add_answer_option, as_refusal, content_of, pair

_PREVIEW_ROWS = 20


class Command(BaseCommand):
    help = "Imports a customer's list of instruments, all or nothing. Exits with 1 if it is refused."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a CSV file or workbook, or - for standard input")
        parser.add_argument("--customer", required=True, metavar="NAME", help="the owner; created if new")
        parser.add_argument("--dry-run", action="store_true", help="show the rows as read, and save nothing")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")
        add_answer_option(parser)
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            type=_column,
            metavar="LETTER=FIELD",
            help=f"what a column holds, or nothing to ignore it: {', '.join(INSTRUMENT_COLUMNS)}",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["customer"].strip():
            raise CommandError("Give the customer's name after --customer.")
        content = content_of(options["file"], MAX_BYTES)
        matching = dict(options["column"])
        listed = None
        try:
            listed = read_instruments(
                content,
                matching=matching,
                answers=dict(options["answer"]),
                progress=self._progress("Reading"),
            )
            if absent := [index for index in matching if index > listed.columns[-1].index]:
                raise CommandError(f"The table has no column {letter(absent[0])}.")
            if listed.problems or listed.questions:
                raise Unreadable(listed.problems, listed.questions)
            if not options["dry_run"]:
                self._save(listed, content, options)
            elif options["json"]:
                self.stdout.write(json.dumps([_document(row) for row in listed.rows], indent=2))
            else:
                self._preview(listed)
        except Conflict as conflict:
            raise CommandError(str(conflict)) from None
        except Unreadable as unreadable:
            refusal = as_refusal(unreadable, "file")
            if options["json"]:
                self.stdout.write(json.dumps(refusal.as_document(), indent=2))
            else:
                self.stderr.write("\n".join(problem.message for problem in refusal.problems))
                if listed:
                    self.stderr.write(_matching(listed))
                self.stderr.write("Nothing was imported.")
            sys.exit(1)

    def _save(self, listed: InstrumentList, content: bytes, options: dict[str, Any]) -> None:
        _check_the_lab()
        counts = import_for_customer(
            name=options["customer"].strip(),
            listed=listed,
            source=Path(options["file"]).name,
            content=content,
            matching=dict(options["column"]),
            answers=dict(options["answer"]),
            progress=self._progress("Saving"),
        )
        result = {"new": counts.new, "updated": counts.updated, "unchanged": counts.unchanged}
        summary = ", ".join(f"{count} {state}" for state, count in result.items())
        self.stdout.write(json.dumps(result) if options["json"] else f"Instruments: {summary}.")

    def _preview(self, listed: InstrumentList) -> None:
        self.stdout.write(_matching(listed))
        for row in listed.rows[:_PREVIEW_ROWS]:
            values = {name: value for name, value in asdict(row).items() if name != "row"}
            values["range"] = " to ".join(row.range or ())
            shown = "; ".join(f"{name} {value}" for name, value in values.items() if value)
            self.stdout.write(f"Row {row.row}: {' '.join(shown.split())}")
        self.stdout.write(f"Rows read: {len(listed.rows)}. Nothing was saved.")

    def _progress(self, verb: str) -> Callable[[int, int], None]:
        def show(done: int, total: int) -> None:
            if self.stderr.isatty():
                self.stderr.write(f"\r{verb} {done} of {total}", str, "\n" if done >= total else "\r")
                self.stderr.flush()

        return show


def _column(typed: str) -> tuple[int, str]:
    name, field = pair(typed)
    if field and field not in INSTRUMENT_COLUMNS:
        raise ArgumentTypeError(f"“{field}” is no field. The fields are: {', '.join(INSTRUMENT_COLUMNS)}.")
    try:
        return column_index_from_string(name) - 1, field
    except ValueError:
        raise ArgumentTypeError(f"“{name}” is no column letter.") from None


def _check_the_lab() -> None:
    try:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            raise CommandError("The database is not migrated. Run the “migrate” command first.")
        if not Lab.current().is_set_up:
            raise CommandError("The lab is not set up. Start labweb and fill in its first page.")
    except DatabaseError as error:
        raise CommandError(f"Cannot use the database: {error}") from None


def _matching(listed: InstrumentList) -> str:
    lines = [
        f"  {column_name(column.index, column.heading)}: {column.field or 'ignored'}"
        for column in listed.columns
    ]
    return "\n".join(["Columns, which --column LETTER=FIELD changes:", *lines])


def _document(row: ListedInstrument) -> dict[str, Any]:
    values = asdict(row)
    if row.range:
        values["range"] = [int(end) if end == int(end) else float(end) for end in map(Decimal, row.range)]
    return {
        name: value.isoformat() if isinstance(value, date) else value or None
        for name, value in values.items()
    }
