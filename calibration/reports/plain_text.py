"""A result as tables for a terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief
from calibration.reports import pressure_notes, pressure_tables
from calibration.reports.blocks import Block, Facts, Paragraph, Table, facts, notes
from calibration.reports.figures import shown
from calibration.reports.wording import verdict_label


def as_text(calculation: Mapping[str, Any], result: Mapping[str, Any]) -> str:
    blocks = _pressure(calculation, result) if result["method"] == "dkd-r-6-1" else _any_result(result)
    blocks += notes(f"{finding['code']}: {finding['message']}" for finding in result["findings"])
    return "\n\n".join(text for block in blocks if (text := "\n".join(_lines(block))))


def _pressure(document: Mapping[str, Any], result_document: Mapping[str, Any]) -> list[Block]:
    calculation = PressureCalculation.model_validate(document)
    result = PressureResult.model_validate(result_document)
    method = _("DKD-R 6-1, sequence %s") % result.sequence
    return [
        facts((_("Method"), method), (_("Verdict"), verdict_label(result.verdict))),
        *pressure_tables.characteristics(result),
        *pressure_tables.results(calculation, result),
        pressure_notes.single_values(result),
        *notes(pressure_notes.explanations(calculation, result)),
    ]


def _any_result(result: Mapping[str, Any]) -> list[Block]:
    pairs = [
        (capfirst(key.replace("_", " ")), shown(brief(value)) if isinstance(value, float) else value)
        for key, value in result.items()
        if key not in ("format_version", "findings")
    ]
    return [facts(*pairs)]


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
