import json
import shlex
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Collection
from dataclasses import asdict, fields
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from openpyxl.utils import column_index_from_string

from calibration.background import turns
from calibration.custom_fields.services import named
from calibration.guards import Conflict
from calibration.imports.services.custom_columns import unfit_names
from calibration.imports.services.import_jobs import import_for_customer
from calibration.imports.services.reports import reasons_by_row
from calibration.models import Lab
from calibration.spreadsheets import (
    INSTRUMENT_COLUMNS,
    MAX_BYTES,
    InstrumentList,
    ListedInstrument,
    Unreadable,
    left_out,
)
from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.instrument_columns import CUSTOM, field_label, is_field
from calibration.spreadsheets.instruments import COLUMN_STRIDE, ListColumn, read_sheets
from calibration.spreadsheets.opening import open_sheets
from calibration.spreadsheets.problems import Answers, row_name
from calibration.spreadsheets.statuses import IN_USE
from calibration.spreadsheets.table import Sheet, column_name, letter
from calibration.spreadsheets.terminal import add_answer_option, as_refusal, content_of, pair

_PREVIEW_ROWS = 20
_FIELDS = ", ".join([*INSTRUMENT_COLUMNS, "custom", f"{CUSTOM}NAME"])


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
            help=f"what a column (B, or SHEET!B) holds, or nothing to ignore it: {_FIELDS}",
        )
        parser.add_argument("--skip-bad-rows", action="store_true", help="import the rows that have no error")
        parser.add_argument(
            "--bad-rows", type=Path, metavar="FILE", help="with --skip-bad-rows, write the others here"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["customer"].strip():
            raise CommandError("Give the customer's name after --customer.")
        _check_the_target(options)
        content, answers = content_of(options["file"], MAX_BYTES), dict(options["answer"])
        # With --json, standard output holds nothing but the JSON.
        self._say = partial(self.stderr.write, style_func=str) if options["json"] else self.stdout.write
        listed = None
        try:
            with turns.without_garbage_collection():
                sheets = open_sheets(content, answers)
                matching = _matching_of(options["column"], sheets, answers)
                listed = read_sheets(
                    sheets, matching=matching, answers=answers, progress=self._progress("Reading")
                )
            first = [column.index for column in listed.columns if column.sheets == listed.columns[0].sheets]
            for index in matching.keys() - {column.index for column in listed.columns}:
                if index >= len(first):
                    raise CommandError(f"The table has no column {letter(index % COLUMN_STRIDE)}.")
            if unfit := unfit_names(listed):
                raise Unreadable(unfit)
            has_good_rows = len({problem.row for problem in listed.faults}) < len(listed.rows)
            may_skip = options["skip_bad_rows"] and has_good_rows and not listed.blockers
            if listed.questions or (listed.problems and not may_skip):
                raise Unreadable(listed.problems, listed.questions)
            if options["dry_run"]:
                self._preview(listed, options)
            else:
                self._save(listed, content, matching, options)
        except Conflict as conflict:
            raise CommandError(str(conflict)) from None
        except Unreadable as unreadable:
            refusal = as_refusal(unreadable, "file")
            if options["json"]:
                self.stdout.write(json.dumps(refusal.as_document(), indent=2))
            else:
                self.stderr.write("\n".join(problem.message for problem in refusal.problems))
            if listed:
                self._say = self.stderr.write
                faulty = {
                    *(problem.row for problem in listed.faults),
                    *map(listed.key_of, unreadable.problems),
                }
                self._account(listed, _as_read(listed, faulty), {})
            if not options["json"]:
                self.stderr.write("Nothing was imported.")
            sys.exit(1)

    def _save(
        self, listed: InstrumentList, content: bytes, matching: dict[int, str], options: dict[str, Any]
    ) -> None:
        _check_the_lab()
        imported = import_for_customer(
            name=options["customer"].strip(),
            listed=listed,
            source=Path(options["file"]).name,
            content=content,
            matching=matching,
            answers=dict(options["answer"]),
            progress=self._progress("Saving"),
            skip_bad_rows=options["skip_bad_rows"],
        )
        self._account(listed, imported.accounts, imported.reasons)
        for column in listed.columns:
            if column.samples and not column.field and named(column.heading):
                self._say(f"{_option(listed, column, 'custom')} fills the custom field “{column.heading}”.")
        result = asdict(imported.counts)
        if options["skip_bad_rows"]:
            result["left_out"] = len(imported.reasons)
        summary = ", ".join(f"{count} {state.replace('_', ' ')}" for state, count in result.items())
        self.stdout.write(json.dumps(result) if options["json"] else f"Instruments: {summary}.")
        self._write_bad_rows(listed, imported.reasons, options)

    def _preview(self, listed: InstrumentList, options: dict[str, Any]) -> None:
        reasons = reasons_by_row(listed.faults)
        rows = [row for row in listed.rows if row.row not in reasons]
        self._account(listed, _as_read(listed, reasons), reasons)
        self._write_bad_rows(listed, reasons, options)
        if options["json"]:
            self.stdout.write(json.dumps([_document(listed, row) for row in rows], indent=2))
            return
        for row in rows[:_PREVIEW_ROWS]:
            values = {name: value for name, value in asdict(row).items() if name not in ("row", "custom")}
            values["range"] = " to ".join(row.range or ())
            shown = "; ".join(f"{name} {value}" for name, value in (*values.items(), *row.custom) if value)
            self.stdout.write(f"Row {row_name(row.row, listed.sheet_names)}: {' '.join(shown.split())}")
        self.stdout.write(f"Rows read: {len(rows)}. Nothing was saved.")

    def _account(self, listed: InstrumentList, accounts: list[Account], reasons: dict[int, str]) -> None:
        self._say("\n".join(line for account in accounts for line in account.lines()))
        for row, reason in reasons.items():
            self._say(f"Row {row_name(row, listed.sheet_names)} is left out. {reason}")
        for column in listed.columns:
            if column.proposed:
                name, option = (
                    column_name(column.place, column.heading),
                    _option(listed, column, column.proposed),
                )
                self._say(
                    f"Column {name} is not used. If it holds “{field_label(column.proposed)}”, add {option}."
                )
        self._say("--column LETTER=FIELD changes what a column is read as.")

    def _write_bad_rows(
        self, listed: InstrumentList, reasons: dict[int, str], options: dict[str, Any]
    ) -> None:
        if (target := options["bad_rows"]) and reasons:
            content, ending = left_out.as_file(listed, reasons, dict(options["answer"]))
            try:
                target.write_bytes(content)
            except OSError as error:
                self.stderr.write(f"Cannot write {target}: {error.strerror}.")
            else:
                self._say(f"The rows that were left out are in {target}, as {ending.upper()}.")

    def _progress(self, verb: str) -> Callable[[int, int], None]:
        def show(done: int, total: int) -> None:
            if self.stderr.isatty():
                self.stderr.write(f"\r{verb} {done} of {total}", str, "\n" if done >= total else "\r")
                self.stderr.flush()

        return show


def _column(typed: str) -> tuple[str, int, str]:
    """Gives the sheet, which may be left out, the column's index and the field."""
    name, field = pair(typed)
    field = CUSTOM if field == "custom" else field
    if field and not is_field(field):
        raise ArgumentTypeError(f"“{field}” is no field. The fields are: {_FIELDS}.")
    sheet, _mark, letters = name.rpartition("!")
    try:
        index = column_index_from_string(letters) - 1
    except ValueError:
        index = COLUMN_STRIDE
    if index >= COLUMN_STRIDE:
        raise ArgumentTypeError(f"“{letters}” is no column letter.")
    return sheet, index, field


def _matching_of(
    columns: list[tuple[str, int, str]], sheets: list[Sheet], answers: Answers
) -> dict[int, str]:
    starts = {"": 0}
    if any(sheet for sheet, _index, _field in columns):
        for table in read_sheets(sheets, answers=answers).tables:
            starts |= {sheet.name: max(table.position - 1, 0) * COLUMN_STRIDE for sheet in table.sheets}
    if unread := [sheet for sheet, _index, _field in columns if sheet not in starts]:
        raise CommandError(f"No sheet “{unread[0]}” is read.")
    return {starts[sheet] + index: field for sheet, index, field in columns}


def _option(listed: InstrumentList, column: ListColumn, field: str) -> str:
    sheet = f"{column.sheets[0]}!" if len(listed.tables) > 1 else ""
    return f"--column {shlex.quote(f'{sheet}{column.letter}={field}')}"


def _check_the_target(options: dict[str, Any]) -> None:
    if not (target := options["bad_rows"]):
        return
    if not options["skip_bad_rows"]:
        raise CommandError("--bad-rows goes with --skip-bad-rows.")
    if target.resolve() == Path(options["file"]).resolve() or target.is_dir() or not target.parent.is_dir():
        raise CommandError("After --bad-rows, name a file in a folder that exists, and not the list itself.")


def _as_read(listed: InstrumentList, faulty: Collection[int | None]) -> list[Account]:
    return listed.accounts(
        {row.row: "Has an error" if row.row in faulty else "An instrument" for row in listed.rows}
    )


def _check_the_lab() -> None:
    try:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            raise CommandError("The database is not migrated. Run the “migrate” command first.")
        if not Lab.current().is_set_up:
            raise CommandError("The lab is not set up. Start labweb and fill in its first page.")
    except DatabaseError as error:
        raise CommandError(f"Cannot use the database: {error}") from None


def _document(listed: InstrumentList, row: ListedInstrument) -> dict[str, Any]:
    values = {field.name: getattr(row, field.name) for field in fields(row)}
    if row.range:
        values["range"] = [int(end) if end == int(end) else float(end) for end in map(Decimal, row.range)]
    values["sheet"], values["row"] = listed.place_of(row.row)
    values |= {"status": row.status or IN_USE, "custom": dict(row.custom)}
    return {
        name: value.isoformat() if isinstance(value, date) else value or None
        for name, value in values.items()
    }
