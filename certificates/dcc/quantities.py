# Customers read this file.
"""Tables as DCC results, and their columns as D-SI quantities."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from calibration.metrology.rounding import denoised, text
from calibration.reports.result_tables import ResultColumn, ResultTable, joined, negated
from certificates.dcc import units
from certificates.dcc.markup import Element, Pen, add, clean

CONFORMITY = {
    "pass": "pass",
    "conditional_pass": "conditionalPass",
    "conditional_fail": "conditionalFail",
    "fail": "fail",
}


def add_results(pen: Pen, parent: Element, tables: Iterable[ResultTable]) -> None:
    for table in (part for whole in tables for part in _with_whole_verdicts(whole)):
        if columns := [column for column in table.columns if any(column.values)]:
            result = pen.add_named(parent, "result", table.name, table.ref_type)
            holder = add(result, "data/list" if table.is_list else "data")
            for column in columns:
                add_quantity(pen, holder, column, is_list=table.is_list)


def _with_whole_verdicts(table: ResultTable) -> Iterator[ResultTable]:
    """Gives a partly judged column a table of its own: a list of verdicts has no word for "not judged"."""
    partly = next(
        (column for column in table.columns if any(column.judgements) and not all(column.judgements)), None
    )
    if not partly:
        yield table
        return
    yield replace(table, columns=[replace(column, judgements=()) for column in table.columns])
    rows = [row for row, judgement in enumerate(partly.judgements) if judgement]
    columns = [table.columns[0].only(rows), replace(partly.only(rows), ref_type="labweb_judgedValue")]
    yield ResultTable("labweb_judgedPoints", joined(table.name, _("Conformity"), between=": "), columns)


def add_quantity(pen: Pen, parent: Element, column: ResultColumn, *, is_list: bool) -> None:
    quantity = pen.add_named(parent, "quantity", column.name, column.ref_type)
    symbol = clean(column.unit)
    unit = units.from_symbol(symbol, pen.quantity)
    if unit and unit.offset and column.is_difference is None:
        unit = None
    if unit and unit.in_dsi:
        _add_real(quantity, column, unit.dsi, None, is_list)
    else:
        pen.non_si[" ".join(symbol.split())] = None
        holder = add(quantity, "si:hybrid") if unit else quantity
        if unit:
            _add_real(holder, column, unit.dsi, unit, is_list)
        _add_real(holder, column, units.as_non_si(symbol), None, is_list)
    is_scoped = any(inside is not None for inside in column.in_scope)
    if any(column.judgements) or is_scoped:
        notes = add(quantity, "measurementMetaData")
        if any(column.judgements):
            _add_conformity(pen, notes, column)
        if is_scoped:
            scope = pen.add_named(notes, "metaData", _("Within the accredited scope"), "labweb_inScope")
            flags = ["false" if inside is False else "true" for inside in column.in_scope]
            add(scope, "validXMLList", " ".join(flags))


def _add_real(
    parent: Element, column: ResultColumn, written: str, source: units.DsiUnit | None, is_list: bool
) -> None:
    """Adds the column's figures. With a `source`, they are converted from it."""
    suffix = "XMLList" if is_list else ""

    def put(holder: Element, name: str, content: str | None = None) -> Element:
        return add(holder, f"si:{name}{suffix}", content)

    def figures(values: Iterable[str | None], *, is_difference: bool | None = column.is_difference) -> str:
        return " ".join(_convert(value, source, is_difference) if value else "NaN" for value in values)

    real = add(parent, "si:realListXMLList" if is_list else "si:real")
    put(real, "value", figures(column.values))
    put(real, "unit", written)
    if not (spread := column.spread):
        return
    holder = put(real, "measurementUncertaintyUnivariate")
    if spread.intervals:
        holder = put(holder, "coverageIntervalMU")
        put(holder, "valueStandardMU", figures(spread.sizes, is_difference=True))
        for end, name in enumerate(("intervalMin", "intervalMax")):
            put(holder, name, figures(ends[end] if ends else None for ends in spread.intervals))
    else:
        holder = put(holder, "expandedMU")
        put(holder, "valueExpandedMU", figures(spread.sizes, is_difference=True))
        # D-SI has no way to write a k below 1.
        put(holder, "coverageFactor", spread.k if Decimal(spread.k) >= 1 else "NaN")
    put(holder, "coverageProbability", spread.probability)


def _convert(figure: str, source: units.DsiUnit | None, is_difference: bool | None) -> str:
    if not source:
        return figure
    value = (Decimal(figure) + (0 if is_difference else source.offset)) * source.size
    return text(denoised(value).normalize())


def _add_conformity(pen: Pen, parent: Element, column: ResultColumn) -> None:
    judged = [judgement for judgement in column.judgements if judgement]
    note = pen.add_named(parent, "metaData", _("Conformity"), "basic_conformity")
    add(note, "conformityXMLList", " ".join(CONFORMITY[judgement.verdict] for judgement in judged))
    limits = [judgement.limit for judgement in judged]
    accepted = [judgement.acceptance_limit for judgement in judged]
    data = add(note, "data")
    for ref_type, name, values in (
        ("basic_toleranceLimitLower", _("Lower tolerance limit"), [negated(figure) for figure in limits]),
        ("basic_toleranceLimitUpper", _("Upper tolerance limit"), limits),
        ("basic_acceptanceLimitLower", _("Lower acceptance limit"), [negated(figure) for figure in accepted]),
        ("basic_acceptanceLimitUpper", _("Upper acceptance limit"), accepted),
    ):
        limit = ResultColumn(ref_type, name, column.unit, values, is_difference=column.is_difference)
        add_quantity(pen, data, limit, is_list=True)
