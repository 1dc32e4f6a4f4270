"""The catalogues of translations. They hold only what reaches a customer: the interface stays English."""

import ast
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.conf import settings

from calibration.models import ImpactItem, Procedure, Run, Stage
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import BINDING_SETTINGS, SetBy, Verdict
from calibration.models.runs import Check
from calibration.reports.stored_words import OF_TEMPLATES, PLACEHOLDER

LANGUAGES = ("de", "ru")

_MARKERS = {"_", "gettext", "gettext_lazy", "gettext_noop"}
# Whole files, or the functions named. Any function of the maths that makes a Finding counts too.
_SOURCES = {
    "certificates/contents/*.py": "",
    **{
        f"certificates/dcc/{name}.py": ""
        for name in ("administration", "general", "pressure", "quantities", "statements", "writing")
    },
    "certificates/services/notices.py": "",
    "calibration/methods/equation/report.py": "",
    "calibration/methods/pressure/report_notes.py": "",
    "calibration/methods/pressure/tables.py": "",
    "calibration/reports/stored_words.py": "",
    "calibration/reports/wording.py": "",
    "calibration/reports/conformity_charts.py": "",
    "calibration/reports/corrections.py": "_columns summary",
    "calibration/methods/equation/charts.py": "",
    "calibration/methods/equation/report_parts.py": (
        "budget_table totals_of first_order_sentence histogram repeatability"
    ),
    "calibration/methods/pressure/charts.py": "_name_of limit charts",
    "calibration/runs/findings.py": "procedure_warnings limit_not_applied labels_of",
    "calibration/methods/pressure/zeroing.py": "warnings",
    "calibration/runs/upgraded.py": "warnings",
    "calibration/methods/equation/sense.py": "warnings",
    "calibration/metrology/pressure/findings.py": "",
    "calibration/models/fields.py": "from_to",
    "calibration/models/instruments.py": "title identity resolution_text limit_text",
    "calibration/models/procedures.py": "__str__",
    "calibration/models/standards.py": "formula_text uncertainty_text",
    "calibration/recall/services/reminders.py": "opt_out_footer _write",
    "calibration/accounts/services/sign_ins.py": "_invitation ask_for_reset _write",
}
_CHOICES = (Kind, PressureType, SetBy, Verdict, Check, Stage, Procedure.Method)
_HEADER = "# Made by a language model, and not reviewed by a person. See docs/languages.md."


def messages() -> dict[str, str]:
    """Each with the file that it is first met in."""
    found: dict[str, str] = {}
    for path, node in _printed_code():
        for call in _calls(node, _MARKERS):
            if isinstance(text := call.args[0], ast.Constant):
                found.setdefault(str(text.value), path.relative_to(settings.BASE_DIR).as_posix())
    choices = (*_CHOICES, ImpactItem.Effect, ImpactItem.Decision)
    labels = [label for each in choices for label in each.labels]
    labels += [field.verbose_name for field in Run._meta.fields if field.name in BINDING_SETTINGS]
    for label in labels:
        found.setdefault(str(label), "calibration/models")
    for text in sorted(OF_TEMPLATES):
        found.setdefault(text, "calibration/methods/equation/ready_made.py")
    return found


def path_of(language: str, suffix: str) -> Path:
    return Path(settings.LOCALE_PATHS[0], language, "LC_MESSAGES", f"django.{suffix}")


def translations(language: str) -> dict[str, str]:
    with path_of(language, "po").open("rb") as file:
        return {str(each.id): str(each.string) for each in read_po(file, abort_invalid=True) if each.id}


def faults(language: str) -> Iterator[str]:
    known = translations(language)
    for message in messages():
        if not known.get(message):
            yield f"{language}: “{message}” is not translated."
        elif _placeholders(message) != _placeholders(known[message]):
            yield f"{language}: the translation of “{message}” has other placeholders."


def update(language: str) -> None:
    """Brings the .po file in step with the source, and compiles it."""
    with path_of(language, "po").open("rb") as file:
        old = read_po(file, abort_invalid=True)
    new = Catalog(
        language,
        header_comment=_HEADER,
        project="labweb",
        fuzzy=False,
        creation_date=old.creation_date,
        revision_date=old.creation_date,
        last_translator="A language model",
    )
    for message, source in messages().items():
        known = old.get(message)
        entry = new.add(
            message,
            known.string if known else "",
            [(source, 0)],
            user_comments=known.user_comments if known else (),
        )
        # Babel takes the "% o" of "% of span" for a placeholder.
        if not _placeholders(message):
            entry.flags.discard("python-format")
    text, compiled = BytesIO(), BytesIO()
    write_po(text, new, width=110, include_lineno=False)
    write_mo(compiled, new)
    path_of(language, "po").write_bytes(text.getvalue())
    path_of(language, "mo").write_bytes(compiled.getvalue())


def _placeholders(text: str) -> list[str]:
    found = sorted(each[0] for each in PLACEHOLDER.finditer(text))
    # Beside a placeholder, a lone percent sign would break the formatting.
    stray = ["%"] * PLACEHOLDER.sub("", text).count("%") if found else []
    return found + stray + ["{unit}"] * text.count("{unit}")


def _printed_code() -> Iterator[tuple[Path, ast.AST]]:
    for pattern, names in _SOURCES.items():
        for path in sorted(settings.BASE_DIR.glob(pattern)):
            tree = ast.parse(path.read_bytes())
            parts = [each for each in _functions(tree) if each.name in names.split()] if names else [tree]
            yield from ((path, each) for each in parts)
    for path in sorted(settings.BASE_DIR.glob("calibration/metrology/equation/*.py")):
        functions = _functions(ast.parse(path.read_bytes()))
        yield from ((path, each) for each in functions if _calls(each, {"Finding"}))


def _functions(tree: ast.AST) -> list[ast.FunctionDef]:
    return [each for each in ast.walk(tree) if isinstance(each, ast.FunctionDef)]


def _calls(tree: ast.AST, names: set[str]) -> list[ast.Call]:
    calls = (each for each in ast.walk(tree) if isinstance(each, ast.Call))
    named = (each for each in calls if isinstance(each.func, ast.Name) and each.func.id in names)
    return sorted(named, key=lambda each: (each.lineno, each.col_offset))
