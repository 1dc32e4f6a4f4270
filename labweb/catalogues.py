"""The catalogues of translations. They hold only what reaches a customer: the interface stays English.

No file is listed here. A message joins the catalogues from anywhere in the source, if it is

- the text of a finding's `Wording`,
- marked for translation in a file whose first line is the comment `# Customers read this file.`, or
- marked for translation in a function, class or statement under the comment `# Customers read this.`
"""

import ast
import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.conf import settings

from calibration.methods.equation.ready_made import OF_TEMPLATES
from calibration.methods.pressure.fields import BINDING_SETTINGS, SetBy
from calibration.models import ImpactItem, Run, Stage
from calibration.models.instruments import Kind, PressureType
from calibration.models.run_settings import Verdict
from calibration.models.runs import Check

LANGUAGES = ("de", "ru")

_PLACEHOLDER = re.compile(r"%(?:\(\w+\))?(?:\.\d+)?[sdg]|%%")
_MARKERS = {"_", "gettext", "gettext_lazy", "gettext_noop"}
_WHOLE_FILE, _STATEMENT = "# Customers read this file.", "# Customers read this."
_CHOICES = (Kind, PressureType, SetBy, Verdict, Check, Stage)
_HEADER = "# Made by a language model, and not reviewed by a person. See docs/languages.md."


def messages() -> dict[str, str]:
    """Lists the messages, each with the file that it is first met in."""
    found: dict[str, str] = {}
    for package in ("certificates", "calibration", "labweb"):
        for path in sorted(settings.BASE_DIR.glob(f"{package}/**/*.py")):
            for text in _texts_for_customers(path.read_text(encoding="utf-8")):
                found.setdefault(text, path.relative_to(settings.BASE_DIR).as_posix())
    choices = (*_CHOICES, ImpactItem.Effect, ImpactItem.Decision)
    labels = [label for kind in choices for label in kind.labels]
    labels += [
        field.verbose_name for field in Run._meta.fields if field.name in (*BINDING_SETTINGS, "head_height")
    ]
    for label in labels:
        found.setdefault(str(label), "calibration/models")
    for text in sorted(OF_TEMPLATES):
        found.setdefault(text, "calibration/methods/equation/ready_made.py")
    return found


def path_of(language: str, suffix: str) -> Path:
    return Path(settings.LOCALE_PATHS[0], language, "LC_MESSAGES", f"django.{suffix}")


def translations(language: str) -> dict[str, str]:
    with path_of(language, "po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file, abort_invalid=True) if entry.id}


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
    # In order and without their places, so that moving code leaves the catalogues as they are.
    for message in sorted(messages()):
        known = old.get(message)
        entry = new.add(
            message, known.string if known else "", user_comments=known.user_comments if known else ()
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
    found = sorted(match[0] for match in _PLACEHOLDER.finditer(text))
    # Beside a placeholder, a lone percent sign would break the formatting.
    stray = ["%"] * _PLACEHOLDER.sub("", text).count("%") if found else []
    return found + stray + ["{unit}"] * text.count("{unit}")


def _texts_for_customers(source: str) -> Iterator[str]:
    if "Wording(" not in source and _STATEMENT.rstrip(".") not in source:
        return
    tree, lines = ast.parse(source), ["", *(line.strip() for line in source.split("\n"))]
    yield from _arguments(tree, {"Wording"}, 1)
    if lines[1] == _WHOLE_FILE:
        yield from _arguments(tree, _MARKERS, 0)
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt):
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            if lines[first - 1] == _STATEMENT:
                yield from _arguments(node, _MARKERS, 0)


def _arguments(tree: ast.AST, functions: set[str], position: int) -> Iterator[str]:
    """Lists the literal texts that calls of these functions have at this position."""
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if isinstance(call.func, ast.Name) and call.func.id in functions:
            yield from (str(arg.value) for arg in call.args[position:][:1] if isinstance(arg, ast.Constant))
