import json
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration import spreadsheets
from calibration.calculators.plain_text import as_text
from calibration.methods.registry import methods
from calibration.metrology import Problem, Refusal
from calibration.metrology.evaluation import answer
from calibration.metrology.json_reader import MAX_BYTES, read_json
from calibration.spreadsheets.terminal import add_answer_option, as_refusal, content_of, placed_in


class Command(BaseCommand):
    help = "Evaluates a calculation, or a list of them. Exits with 1 if one is refused."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a JSON file, or - for standard input")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")
        parser.add_argument(
            "--readings", metavar="TABLE", help="a CSV file or workbook that replaces the points"
        )
        add_answer_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["file"] == options["readings"] == "-":
            raise CommandError("Only one of the calculation and the table can come from standard input.")
        request = table = None
        try:
            request = read_json(content_of(options["file"], MAX_BYTES))
            if options["readings"] is not None:
                content = content_of(options["readings"], spreadsheets.MAX_BYTES)
                request, table = _with_readings(request, content, dict(options["answer"]))
            results, all_held = answer(request)
            if table and not all_held:
                results = {"errors": [placed_in(table, error) for error in results["errors"]]}
        except spreadsheets.Unreadable as unreadable:
            results, all_held = as_refusal(unreadable, "readings").as_document(), False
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


def _with_readings(
    request: object, content: bytes, answers: dict[str, str]
) -> tuple[dict[str, Any], spreadsheets.Readings]:
    readers = {kind.maths: kind.points_from_table for kind in methods().values() if kind.points_from_table}
    for name, reader in readers.items():
        if isinstance(request, dict) and request.get("method") == name:
            return reader(request, content, answers)
    names = " or ".join(f"“{name}”" for name in readers)
    raise Refusal(Problem("method", f"A table of readings goes with one calculation of the method {names}."))
