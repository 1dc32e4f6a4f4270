# Customers read this file.
"""What the certificate says in words."""

from collections.abc import Iterator
from functools import partial

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibration.metrology.rounding import brief
from calibration.reports.blocks import Block, Facts, Paragraph, Row, Table
from calibration.reports.pairs import half, written_in
from calibration.reports.result_tables import Words
from certificates.contents.document import Contents
from certificates.dcc import units
from certificates.dcc.markup import Element, Pen, add, clean
from certificates.dcc.quantities import CONFORMITY

NOTICES = {
    "report": "labweb_measurementReport",
    "measured_values": "labweb_measuredValues",
    "failed_as_found": "labweb_failedAsFound",
    "zeroed": "labweb_afterZeroing",
    "standard_zeroed": "labweb_standardZeroed",
}


def add_statements(pen: Pen, parent: Element, contents: Contents) -> None:
    """Adds the statements. Call it last, since it declares the units that the results have used."""
    statements, record = add(parent, "statements"), contents.record

    def state(words: Words, ref_type: str = "", *, name: Words = "", label: str = "") -> Element:
        statement = add(statements, "statement", ref_type=ref_type)
        if name:
            pen.say(statement, "name", name)
        declaration = add(statement, "declaration")
        if label:
            pen.say(declaration, "name", label)
        pen.fill(declaration, words)
        return statement

    if contents.labels.sample:
        state(contents.labels.sample, "labweb_sample")
    if not contents.issue:
        state(_("This is a draft, and not a certificate."), "labweb_draft")
    for notice in contents.notices:
        label, words = (notice.label, notice.value) if notice.value else ("", notice.label)
        state(words, NOTICES[notice.kind], label=label)
    if record.replaces:
        state(record.replacement_reason, "labweb_replacementReason", name=_("Reason for the replacement"))
    conclusion = contents.conclusion
    label, sentence = (conclusion.label, conclusion.value) if conclusion else ("", "")
    if verdict := CONFORMITY.get(contents.verdict):
        add(state(sentence, "basic_conformity", name=_("Conformity"), label=label), "conformity", verdict)
    elif conclusion:
        state(sentence, label=label)
    if record.due_date:
        due = pen.add_named(statements, "statement", _("Next calibration due"), "basic_recalibration")
        add(due, "date", record.due_date.isoformat())
    if clean(record.place):
        name = _("Place of measurement") if contents.is_report else _("Place of calibration")
        state(record.place, "labweb_place", name=name)
    if contents.issue and contents.issue.verify_url:
        name = _("Verify this report") if contents.is_report else _("Verify this certificate")
        state(contents.issue.verify_url, "labweb_verification", name=name)
    for sentence in contents.statements:
        state(sentence)
    parts: list[tuple[str, Block]] = [(contents.labels.title, block) for block in contents.cover]
    parts += [(section.title, block) for section in contents.sections for block in section.blocks]
    for title, block in parts:
        for label, words in _in_words(block, contents.language):
            state(words, name=title, label=label)
    for symbol in pen.non_si:
        unit, written = units.from_symbol(symbol, pen.quantity), units.as_non_si(symbol)
        unknown = format_lazy(_("No conversion of the unit “{unit}” to the SI is stated."), unit=symbol)
        statement = state(symbol if unit else unknown, "labweb_nonSiUnit", name=_("Unit outside the SI"))
        add(statement, "nonSIDefinition", _definition(written, unit) if unit else "undefined")
        add(statement, "nonSIUnit", written)
    if not len(statements):
        parent.remove(statements)


def _in_words(block: Block, language: str) -> Iterator[tuple[str, str]]:
    if isinstance(block, Facts):
        yield from ((fact.label, fact.value) for fact in block.facts)
    elif isinstance(block, Paragraph):
        yield "", block.text
    # Tables of figures are written as results.
    elif isinstance(block, Table) and all(head.holds == "words" for head in block.heads):
        for row in block.rows:
            yield block.caption, written_in(language, partial(_lines, block, row))


def _lines(table: Table, row: Row) -> str:
    heads = [head.model_copy(update={"name": half(head.name)}) for head in table.heads]
    return "\n".join(f"{head}: {half(cell)}" for head, cell in zip(heads, row.cells, strict=True))


def _definition(written: str, unit: units.DsiUnit) -> str:
    size = f"1 {written} = {brief(unit.size, 12)} {unit.dsi}"
    return f"{size}; 0 {unit.dsi} = -{unit.offset} {written}" if unit.offset else size
