import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration import spreadsheets
from calibration.calculators.plain_text import as_text
from calibration.methods.registry import methods
from calibration.metrology import Problem, Refusal
from calibration.metrology.evaluation import answer
from calibration.metrology.json_reader import MAX_BYTES, read_json
from calibration.spreadsheets.reading_uses import is_column_key, pressure_uses
from calibration.spreadsheets.terminal import add_answer_option, as_refusal, content_of, pair, placed_in


class Command(BaseCommand):
    help = "Evaluates a calculation, or a list of them. Exits with 1 if one is refused."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a JSON file, or - for standard input")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")
        parser.add_argument(
            "--readings", metavar="TABLE", help="a CSV file or workbook that replaces the points"
        )
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            type=_column,
            metavar="LETTER=USE",
            help="what a column of the table holds, or nothing to ignore it: reference, reading, m1 to m6, "
            "reference_m1 to reference_m6; as_found. or as_left. may go before each",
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
                request, table = _with_readings(request, content, dict(options["answer"] + options["column"]))
                self._account_for(table, is_json=options["json"])
            results, all_held = answer(request)
            if table and not all_held:
                results = {"errors": [placed_in(table, error) for error in results["errors"]]}
        except spreadsheets.Unreadable as unreadable:
            results, all_held = _as_refusal(unreadable).as_document(), False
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

    def _account_for(self, table: spreadsheets.Readings, *, is_json: bool) -> None:
        lines = [*table.account.lines(), *map(_how_to_confirm, table.proposals), ""]
        # Standard output holds nothing but the JSON.
        (self.stderr if is_json else self.stdout).write("\n".join(lines) + "\n", style_func=str)

    def _print(self, calculation: Any, result: dict[str, Any]) -> None:
        if "errors" not in result:
            self.stdout.write(as_text(calculation, result))
        for error in result.get("errors", []):
            self.stderr.write(": ".join(filter(None, [error["field"], error["message"]])))


def _column(typed: str) -> tuple[str, str]:
    name, use = pair(typed)
    if use and use not in pressure_uses():
        raise ArgumentTypeError(f"“{use}” is no use of a column. See --help.")
    if not is_column_key(key := f"column_{name.upper()}"):
        raise ArgumentTypeError(f"“{name}” is no column letter.")
    return key, use


def _how_to_confirm(proposal: spreadsheets.Question) -> str:
    name = proposal.key.removeprefix("column_")
    options = "; ".join(f"--column {name}={use} ({label})" for use, label in proposal.choices)
    return f"{proposal.text} Add one of: {options}."


def _as_refusal(unreadable: spreadsheets.Unreadable) -> Refusal:
    proposals = [question for question in unreadable.questions if is_column_key(question.key)]
    problems = [
        *unreadable.problems,
        *(spreadsheets.Problem(None, "", _how_to_confirm(one)) for one in proposals),
    ]
    questions = [question for question in unreadable.questions if question not in proposals]
    return as_refusal(spreadsheets.Unreadable(problems, questions), "readings")


def _with_readings(
    request: object, content: bytes, answers: dict[str, str]
) -> tuple[dict[str, Any], spreadsheets.Readings]:
    readers = {kind.maths: kind.points_from_table for kind in methods().values() if kind.points_from_table}
    for name, reader in readers.items():
        if isinstance(request, dict) and request.get("method") == name:
            return reader(request, content, answers)
    names = " or ".join(f"“{name}”" for name in readers)
    raise Refusal(Problem("method", f"A table of readings goes with one calculation of the method {names}."))
