"""A result as tables for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.methods.pressure import report_notes, tables
from calibration.metrology.evaluation import read_frozen
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief
from calibration.reports.blocks import Block, Column, Facts, Head, Paragraph, Table, facts, notes, table
from calibration.reports.figures import format_number
from calibration.reports.wording import verdict_label

_DIGITS = 7
# The message or the name beside these says the same in words.
_SAID_BESIDE = ("phrase", "wording", "parameters")


def as_text(calculation: Mapping[str, Any], result: Mapping[str, Any]) -> str:
    match typed := read_frozen(calculation, result):
        case PressureCalculation() as of_pressure, PressureResult() as its_result:
            blocks = _pressure(of_pressure, its_result)
        case _:
            blocks = _section("", typed[1].model_dump(mode="json", exclude={"format_version", "findings"}))
    blocks += notes(f"{finding.code}: {finding}" for finding in typed[1].findings)
    return "\n\n".join(text for block in blocks if (text := "\n".join(_lines(block))))


def _pressure(calculation: PressureCalculation, result: PressureResult) -> list[Block]:
    printed = tables.PressureTables(calculation, result)
    method = _("DKD-R 6-1, sequence %s") % result.sequence
    return [
        facts((_("Method"), method), (_("Result"), verdict_label(result.verdict))),
        *printed.characteristics(),
        *printed.results(),
        *_corrections(result),
        report_notes.single_values(result),
        *notes(report_notes.explanations(calculation, result)),
    ]


def _corrections(result: PressureResult) -> list[Block]:
    rows = [
        {
            "stated_reference": format_number(point.stated_reference),
            **correction.model_dump(exclude={"code", "standard"}),
        }
        for point in result.points
        for correction in point.corrections
    ]
    return _tables(_("Corrections"), rows)


def _section(title: str, values: Mapping[str, Any]) -> list[Block]:
    """Gives the single values, and then each nested object or list of objects under its own title."""
    single = [(_label(title, key), _cell(value)) for key, value in values.items() if not _is_nested(value)]
    return [facts(*single), *_nested(title, values)]


def _nested(title: str, values: Mapping[str, Any]) -> Iterator[Block]:
    for key, value in values.items():
        if _is_nested(value) and key not in _SAID_BESIDE:
            name = _label(title, key)
            yield from _section(name, value) if isinstance(value, Mapping) else _tables(name, value)


def _tables(caption: str, rows: Sequence[Mapping[str, Any]]) -> list[Block]:
    columns: list[Column] = []
    for key in dict.fromkeys(key for row in rows for key in row if key not in _SAID_BESIDE):
        values = [None if _is_nested(row.get(key)) else row.get(key) for row in rows]
        is_text = any(isinstance(value, bool | str) for value in values) and not key.startswith("stated_")
        head = Head(name=key if len(key) == 1 else _label("", key), holds="words" if is_text else "numbers")
        columns.append((head, [_cell(value) for value in values]))
    own = table(caption, columns)
    inner = [block for place, row in enumerate(rows, start=1) for block in _nested(f"{caption} {place}", row)]
    return [own, *inner] if own.rows else inner


def _is_nested(value: object) -> bool:
    return isinstance(value, Mapping) or (
        isinstance(value, list) and bool(value) and all(isinstance(part, Mapping) for part in value)
    )


def _label(title: str, key: str) -> str:
    words = key.replace("_", " ")
    return f"{title}, {words}" if title else str(capfirst(words))


def _cell(value: object) -> str | None:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, float):
        # A pressure in Pa needs more digits than most figures: none before the decimal mark is dropped.
        return format_number(brief(value, max(_DIGITS, len(f"{abs(value):.0f}"))))
    if isinstance(value, list):
        return ", ".join(_cell(part) or "–" for part in value)
    return None if value is None else str(value)


def _lines(block: Block) -> Iterator[str]:
    if isinstance(block, Facts):
        yield from (f"{fact.label}: {fact.value}" for fact in block.facts)
    elif isinstance(block, Paragraph):
        yield block.text
    elif isinstance(block, Table):
        yield block.caption
        lines = [[head.symbol or head.name for head in block.heads]]
        lines += [[head.unit for head in block.heads]] * block.has_units + [row.cells for row in block.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = zip(line, widths, block.heads, strict=True)
            yield "  ".join(
                text.rjust(width) if head.holds == "numbers" else text.ljust(width)
                for text, width, head in cells
            ).rstrip()
