import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration.metrology import Refusal
from calibration.metrology.evaluation import answer
from calibration.metrology.json_reader import MAX_BYTES, read_json
from calibration.reports.plain_text import as_text


class Command(BaseCommand):
    help = "Evaluates a calculation, or a list of them. Exits with 1 if one is refused."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a JSON file, or - for standard input")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        request = None
        try:
            request = read_json(_content(options["file"]))
            results, all_held = answer(request)
        except Refusal as refusal:
            results, all_held = refusal.as_document(), False
        if options["json"]:
            self.stdout.write(json.dumps(results, indent=2))
        elif isinstance(results, list):
            assert isinstance(request, list)
            for position, (calculation, result) in enumerate(zip(request, results, strict=True), start=1):
                self.stdout.write(f"Calculation {position}\n\n")
                self._print(calculation, result)
                self.stdout.write("\n")
        else:
            self._print(request, results)
        if not all_held:
            sys.exit(1)

    def _print(self, calculation: Any, result: dict[str, Any]) -> None:
        if "errors" not in result:
            self.stdout.write(as_text(calculation, result))
        for error in result.get("errors", []):
            self.stderr.write(": ".join(filter(None, [error["field"], error["message"]])))


def _content(name: str) -> bytes:
    """One byte past the limit is enough for the reader to refuse it."""
    if name == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    try:
        with Path(name).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CommandError(f"Cannot read {name}: {error.strerror}.") from None
