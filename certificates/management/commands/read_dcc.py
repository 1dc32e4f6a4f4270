import json
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration.spreadsheets.terminal import add_answer_option, content_of, pair
from certificates import dcc
from certificates.dcc.converting import one_way, visits_in
from certificates.dcc.embedded import unwrap
from certificates.dcc.listings import use_labels

_DIRECTIONS = ("mean", "up", "down", "all")


class Command(BaseCommand):
    help = (
        "Prints the tables of a Digital Calibration Certificate as JSON, and on standard error what became "
        "of each list. Exits with 1 if it is declined."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", help="an XML file or a PDF that has one attached, or - for standard input"
        )
        parser.add_argument("--json", action="store_true", help="print the JSON alone")
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            type=pair,
            metavar="COLUMN=USE",
            help=f"read a column, such as B or 2B (of list 2), as one of: {', '.join(use_labels())}",
        )
        add_answer_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        columns = {
            ("" if key[0].isdigit() else "1") + key.upper(): use or "none" for key, use in options["column"]
        }
        answers = dict(options["answer"])
        try:
            found = dcc.survey(unwrap(content_of(options["file"], dcc.MAX_BYTES)), columns)
            _check_columns(found, columns)
            tables = [_answered(table, answers) for table in found.tables]
            for line in () if options["json"] else _account(found, answers):
                self.stderr.write(line, style_func=str)
            if not tables:
                advice = ["Name its columns with --column.", *_proposals(found)] if found.listings else []
                raise dcc.DccError(" ".join([found.why_no_table, *advice]))
        except (dcc.DccError, CommandError) as error:
            self._print({"errors": [{"field": "file", "message": str(error)}]})
            sys.exit(1)
        self._print(
            {
                "identifier": found.identifier,
                "issuer": found.issuer,
                "calibrated_on": found.calibrated_on and found.calibrated_on.isoformat(),
                "tables": [_with_numbers(table) for table in tables],
            }
        )

    def _print(self, document: dict[str, Any]) -> None:
        self.stdout.write(json.dumps(document, indent=2))


def _check_columns(found: dcc.ReadDcc, columns: Mapping[str, str]) -> None:
    keys = {listing.key_of(column) for listing in found.listings for column in listing.columns}
    for key, use in columns.items():
        if key not in keys:
            raise CommandError(f"The DCC has no column {key}.")
        if use not in use_labels():
            raise CommandError(f"“{use}” is no use of a column. Give one of: {', '.join(use_labels())}.")


def _answered(table: dcc.ReadTable, answers: Mapping[str, str]) -> dcc.ReadTable:
    if unknown := answers.keys() - {"directions", "coverage_factor"}:
        raise CommandError(f"There is no question “{min(unknown)}”. Answer directions or coverage_factor.")
    if (direction := answers.get("directions", "all")) not in _DIRECTIONS:
        raise CommandError(f"Give directions one of: {', '.join(_DIRECTIONS)}.")
    if k := answers.get("coverage_factor"):
        if not (k.isascii() and k.replace(".", "", 1).isdigit() and 1 <= Decimal(k) <= 20):
            raise CommandError("Give coverage_factor a number from 1 to 20.")
        table = replace(table, coverage_factor=table.coverage_factor or k)
    if direction == "mean" and visits_in(table) and not table.coverage_factor:
        raise CommandError("The DCC states no k, and the mean's U needs it. Add --answer coverage_factor=K.")
    return one_way(table, direction, Decimal(table.coverage_factor or 0))


def _proposals(found: dcc.ReadDcc) -> Iterator[str]:
    for listing in found.listings:
        for column in listing.columns:
            if column.proposal and column.use == "none":
                yield f"To use “{column.name}”, add --column {listing.key_of(column)}={column.proposal}."


def _account(found: dcc.ReadDcc, answers: Mapping[str, str]) -> Iterator[str]:
    if found.version_warning:
        yield found.version_warning
    for listing in found.listings:
        yield f"List {listing.number}: {listing.name}. {listing.obstacle}".strip()
        yield from (f"  {line}" for line in listing.account().lines())
    yield from _proposals(found)
    if "directions" not in answers and any(map(visits_in, found.tables)):
        yield (
            "The points run up and down, and are printed as they stand. For one row to a point, add "
            "--answer directions=mean, or =up, or =down."
        )


def _with_numbers(table: dcc.ReadTable) -> dict[str, Any]:
    return {
        "name": table.name,
        "unit": table.unit,
        **{
            key: list(map(float, getattr(table, key)))
            for key in ("reference", "error", "expanded_uncertainty")
        },
        "coverage_factor": float(table.coverage_factor) if table.coverage_factor else None,
        "error_unit": table.error_unit,
        "stage": table.stage,
    }
