import json
import sys
from argparse import ArgumentParser
from dataclasses import asdict
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration.spreadsheets.terminal import content_of
from certificates import dcc
from certificates.dcc.embedded import unwrap


class Command(BaseCommand):
    help = "Prints the tables of a Digital Calibration Certificate as JSON. Exits with 1 if it is declined."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", help="an XML file or a PDF that has one attached, or - for standard input"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            found = dcc.read(unwrap(content_of(options["file"], dcc.MAX_BYTES)))
        except (dcc.DccError, CommandError) as error:
            self._print({"errors": [{"field": "file", "message": str(error)}]})
            sys.exit(1)
        self._print(
            {
                "identifier": found.identifier,
                "issuer": found.issuer,
                "calibrated_on": found.calibrated_on and found.calibrated_on.isoformat(),
                "tables": [_with_numbers(table) for table in found.tables],
            }
        )

    def _print(self, document: dict[str, Any]) -> None:
        self.stdout.write(json.dumps(document, indent=2))


def _with_numbers(table: dcc.ReadTable) -> dict[str, Any]:
    document = asdict(table)
    for key in ("reference", "error", "expanded_uncertainty"):
        document[key] = [float(figure) for figure in document[key]]
    return document | {"coverage_factor": float(table.coverage_factor) if table.coverage_factor else None}
