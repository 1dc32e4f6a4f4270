"""The tables of errors in a DCC, as a standard's certificate needs them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice, product
from typing import Literal

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from calibration.metrology.rounding import text
from certificates.dcc import units
from certificates.dcc.columns import (
    EXACT,
    ReadColumn,
    UnusableError,
    alternatives,
    common_length,
    rows_of,
    scale,
)
from certificates.dcc.markup import DCC, Element
from certificates.dcc.parsing import DccError, parse

Stage = Literal["as_found", "as_left", ""]

_SPACES = {"d": DCC}
_MAX_TABLES = 500
_MAX_ROWS = 100_000
_STAGES: dict[str, Stage] = {
    "beforeAdjustment": "as_found",
    "beforeRepair": "as_found",
    "afterAdjustment": "as_left",
    "afterRepair": "as_left",
    "labweb_asFound": "as_found",
    "labweb_asLeft": "as_left",
}


@dataclass(frozen=True)
class ReadTable:
    """A table of errors. Its three lists are equally long, and the last two are in `error_unit`."""

    name: str
    unit: str
    reference: list[str]
    error: list[str]
    expanded_uncertainty: list[str]
    # The least, where it differs between points. Empty where none is stated.
    coverage_factor: str
    error_unit: str
    stage: Stage


@dataclass(frozen=True)
class ReadDcc:
    identifier: str
    issuer: str
    calibrated_on: date | None
    tables: list[ReadTable]
    # The serial numbers, tags and the like of what was calibrated.
    item_names: list[str]
    # The refTypes of its statements, by which labweb marks a report and results that need zeroing.
    statement_types: set[str]


def read(content: bytes) -> ReadDcc:
    root = parse(content)
    core = "d:administrativeData/d:coreData/d:"
    if not (identifier := _text(root, core + "uniqueIdentifier")):
        raise DccError(_("The DCC has no unique identifier."))
    calibrated_on = None
    with suppress(ValueError):
        day = _text(root, core + "endPerformanceDate") or _text(root, core + "beginPerformanceDate")
        calibrated_on = date.fromisoformat(day[:10])
    issuer = _name(root.find("d:administrativeData/d:calibrationLaboratory/d:contact", _SPACES))
    values = root.iterfind("d:administrativeData/d:items//d:identification/d:value", _SPACES)
    names = list(dict.fromkeys(filter(None, map(_text, values))))
    statements = root.iterfind("d:administrativeData/d:statements/d:statement", _SPACES)
    types = {ref_type for statement in statements for ref_type in _ref_types(statement)}
    return ReadDcc(identifier, issuer, calibrated_on, _all_tables(root), names, types)


def _text(element: Element, path: str = ".") -> str:
    return " ".join(element.findtext(path, "", _SPACES).split())


def _ref_types(element: Element) -> list[str]:
    return element.get("refType", "").split()


def _name(element: Element | None) -> str:
    contents = [] if element is None else element.findall("d:name/d:content", _SPACES)
    languages = (get_language() or "en")[:2], "en"
    wanted = [content for language in languages for content in contents if content.get("lang") == language]
    return next(map(_text, [*wanted, *contents]), "")


def _typed(holder: Element, kind: str) -> list[Element]:
    quantities = holder.iterchildren(f"{{{DCC}}}quantity")
    return [quantity for quantity in quantities if f"basic_{kind}" in _ref_types(quantity)]


def _references(holder: Element) -> list[Element]:
    return _typed(holder, "referenceValue") or _typed(holder, "nominalValue")


def _status(condition: Element) -> Stage:
    return _STAGES.get(_text(condition, "d:status"), "")


def _holders(data: Element, stage: Stage) -> Iterator[tuple[Element, Stage]]:
    """Finds each list with a reference column. A list may have a stage of its own."""
    stage = _stage(data) or stage
    if _references(data):
        yield data, stage
    for inner in data.iterchildren(f"{{{DCC}}}list"):
        yield from _holders(inner, stage)


def _within(condition: Element) -> Iterator[tuple[Element, Stage]]:
    """Finds the lists inside a condition, where PTB's example keeps the results from before an adjustment."""
    if stage := _status(condition):
        for data in condition.iterfind("d:data", _SPACES):
            yield from _holders(data, stage)


def _stage(element: Element) -> Stage:
    for ref_type in _ref_types(element):
        if ref_type in _STAGES:
            return _STAGES[ref_type]
    for condition in element.iterfind("d:influenceConditions/d:influenceCondition", _SPACES):
        if status := _status(condition):
            # Where the condition holds the earlier results, those around it are the later ones.
            return "as_left" if any(_within(condition)) else status
    return ""


def _candidates(root: Element) -> Iterator[tuple[Element, Stage]]:
    for measurements in root.iterfind("d:measurementResults", _SPACES):
        shared = _stage(measurements)
        for measurement in measurements.iterfind("d:measurementResult", _SPACES):
            stage = _stage(measurement) or shared
            for data in measurement.iterfind("d:results/d:result/d:data", _SPACES):
                yield from _holders(data, stage)
        for condition in measurements.iter(f"{{{DCC}}}influenceCondition"):
            yield from _within(condition)


def _all_tables(root: Element) -> list[ReadTable]:
    candidates = list(islice(_candidates(root), _MAX_TABLES + 1))
    too_much = DccError(_("The DCC has too many tables or points to be read."))
    if len(candidates) > _MAX_TABLES:
        raise too_much
    tables: list[ReadTable] = []
    causes: list[str] = []
    # The parent of the last list, if that list held one point.
    open_parent, rows = None, 0
    for holder, stage in candidates:
        try:
            for table in _tables(holder, stage):
                if (rows := rows + len(table.error)) > _MAX_ROWS or len(tables) > _MAX_TABLES:
                    raise too_much
                is_point = len(table.error) == 1 and len(_stated(holder)) == 1
                if is_point and holder.getparent() is open_parent and _heads(table) == _heads(tables[-1]):
                    tables[-1] = _append(tables[-1], table, _title(holder.getparent()))
                else:
                    tables.append(table)
                open_parent = holder.getparent() if is_point else None
        except UnusableError as cause:
            causes.append(f"{_title(holder)[:100]}: {cause}")
    if not tables:
        cause_text = causes[0] if causes else _("No result has a column marked basic_referenceValue.")
        raise DccError(
            _("The DCC has no usable table of reference values, errors and uncertainties. %s") % cause_text
        )
    return tables


def _heads(table: ReadTable) -> tuple[str, ...]:
    return table.unit, table.error_unit, table.coverage_factor, table.stage


def _append(table: ReadTable, point: ReadTable, name: str) -> ReadTable:
    return replace(
        table,
        name=name,
        reference=table.reference + point.reference,
        error=table.error + point.error,
        expanded_uncertainty=table.expanded_uncertainty + point.expanded_uncertainty,
    )


def _title(holder: Element | None) -> str:
    around = [] if holder is None else [holder, *holder.iterancestors()]
    return next(filter(None, map(_name, around)), _("Results"))


def _stated(holder: Element) -> list[Element]:
    return _typed(holder, "measurementError") or _typed(holder, "measuredValue")


def _tables(holder: Element, stage: Stage) -> Iterator[ReadTable]:
    given = _references(holder)
    errors, measured = _typed(holder, "measurementError"), _typed(holder, "measuredValue")
    if not (errors or measured):
        raise UnusableError(_("It has neither errors nor measured values."))
    if len(given) > 1:
        raise UnusableError(_("It has more than one column of reference values."))
    references, indicated = alternatives(given[0]), []
    if errors and len(measured) == 1:
        with suppress(UnusableError):
            indicated = alternatives(measured[0])
    for quantity in errors or measured:
        found = alternatives(quantity)
        common_length(*(column.values for column in (*references, *found, *indicated)))
        reference, error = _pair(references, found, indicated) if errors else _subtract(references, found)
        name = _title(holder)
        if len(errors or measured) > 1:
            name = ": ".join(filter(None, [name, _name(quantity)]))
        yield _table(name, reference, error, stage)


def _pair(
    references: list[ReadColumn], errors: list[ReadColumn], indicated: list[ReadColumn]
) -> tuple[ReadColumn, ReadColumn]:
    if not any(error.uncertainties for error in errors):
        # The reference is taken as exact in such a table, so the error has the U of the measured value.
        errors = [
            replace(error, uncertainties=scale(value.uncertainties, factor), factors=value.factors)
            for error, value in product(errors, indicated)
            if value.uncertainties and (factor := units.ratio(value.unit, error.unit))
        ] or errors
    pairs = list(product(references, [error for error in errors if error.uncertainties] or errors))
    return next((pair for pair in pairs if units.ratio(pair[0].unit, pair[1].unit) == 1), pairs[0])


def _subtract(references: list[ReadColumn], measured: list[ReadColumn]) -> tuple[ReadColumn, ReadColumn]:
    pairs = [
        (reference, value, factor)
        for reference, value in product(references, measured)
        if (factor := units.ratio(reference.unit, value.unit))
        and units.zero_of(reference.unit) == units.zero_of(value.unit)
    ]
    if not pairs:
        message = _(
            "It states no errors, and its values in %(measured)s cannot be compared with %(reference)s."
        )
        symbols = [units.symbol_of(column[0].unit)[:50] or "1" for column in (measured, references)]
        raise UnusableError(message % {"measured": symbols[0], "reference": symbols[1]})
    reference, value, factor = min(pairs, key=lambda pair: (not pair[1].uncertainties, pair[2] != 1))
    rows = rows_of(value.values, scale(reference.values, factor))
    errors = [None if shown is None or true is None else EXACT.subtract(shown, true) for shown, true in rows]
    return reference, replace(value, values=errors)


def _table(name: str, reference: ReadColumn, error: ReadColumn, stage: Stage) -> ReadTable:
    if not error.uncertainties:
        raise UnusableError(_("It states no uncertainty."))
    columns = reference.values, error.values, error.uncertainties, error.factors or [None]
    rows = [
        (text(at), text(value), text(uncertainty))
        for at, value, uncertainty, _factor in rows_of(*columns)
        if at is not None and value is not None and uncertainty is not None
    ]
    if not rows:
        raise UnusableError(_("None of its points has all three."))
    ats, values, uncertainties = map(list, zip(*rows, strict=True))
    least = min(filter(None, error.factors), default=None)
    unit, error_unit = units.symbol_of(reference.unit), units.symbol_of(error.unit)
    return ReadTable(name, unit, ats, values, uncertainties, text(least) if least else "", error_unit, stage)
