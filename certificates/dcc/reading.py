"""The tables of errors in a DCC, as a standard's certificate needs them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import product

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.metrology.rounding import text
from calibration.spreadsheets.correction_headings import direction_in, stage_in
from certificates.dcc import units
from certificates.dcc.columns import (
    EXACT,
    Numbers,
    ReadColumn,
    UnusableError,
    alternatives,
    common_length,
    rows_of,
    scale,
)
from certificates.dcc.listings import MAX_LISTS, ListedColumn, Listing, Stage, listings_of
from certificates.dcc.markup import Element
from certificates.dcc.nodes import SPACES, name_of, ref_types, text_of
from certificates.dcc.parsing import DccError, parse

_MAX_ROWS = 100_000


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
    # "up" or "down", where its name says so.
    direction: str = field(default="", compare=False)
    # Whether only the name of a column, such as "Pressure", says that its points are references.
    has_bare_points: bool = field(default=False, compare=False)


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
    version: str
    listings: list[Listing]

    @property
    def version_warning(self) -> str:
        if re.match(r"3\.[1-3](\.|$)", self.version):
            return ""
        message = _("The DCC is of version %s, and labweb is made for 3.1 to 3.3. Check each figure.")
        return message % quoted(self.version)

    @property
    def why_no_table(self) -> str:
        causes = [f"{listing.name[:100]}: {listing.obstacle}" for listing in self.listings]
        marked = [
            cause
            for cause, listing in zip(causes, self.listings, strict=True)
            if listing.used_as("reference")
        ]
        cause = next(iter(marked or causes), _("Its results hold no figures."))
        return _("The DCC has no usable table of reference values, errors and uncertainties. %s") % cause


Recall = Callable[[str, Sequence[str]], Mapping[str, str]]


def read(content: bytes, columns: Mapping[str, str] | None = None) -> ReadDcc:
    """Reads a DCC that has a table. `columns` gives uses by keys such as `1B`: column B of the first list."""
    document = survey(content, columns or {})
    if not document.tables:
        raise DccError(document.why_no_table)
    return document


def survey(content: bytes, columns: Mapping[str, str], recall: Recall | None = None) -> ReadDcc:
    """Reads a DCC whose columns may have yet to be chosen. `recall` is given its issuer and its layout."""
    root = parse(content)
    core = "d:administrativeData/d:coreData/d:"
    if not (identifier := text_of(root, core + "uniqueIdentifier")):
        raise DccError(_("The DCC has no unique identifier."))
    calibrated_on = None
    with suppress(ValueError):
        day = text_of(root, core + "endPerformanceDate") or text_of(root, core + "beginPerformanceDate")
        calibrated_on = date.fromisoformat(day[:10])
    issuer = name_of(root.find("d:administrativeData/d:calibrationLaboratory/d:contact", SPACES))
    values = root.iterfind("d:administrativeData/d:items//d:identification/d:value", SPACES)
    names = list(dict.fromkeys(filter(None, map(text_of, values))))
    statements = root.iterfind("d:administrativeData/d:statements/d:statement", SPACES)
    types = {ref_type for statement in statements for ref_type in ref_types(statement)}
    listings = listings_of(root)
    remembered = recall(issuer, layout_of(listings)) if recall else {}
    for listing in listings:
        listing.choose(columns, remembered)
    version = root.get("schemaVersion", "").strip()
    return ReadDcc(identifier, issuer, calibrated_on, _all_tables(listings), names, types, version, listings)


def layout_of(listings: Sequence[Listing]) -> list[str]:
    """Gives the headings by which another DCC is known to be laid out alike."""
    return [
        f"{listing.key_of(column)} {column.name} {column.unit} {column.sure_use}"
        for listing in listings
        for column in listing.columns
    ]


def _all_tables(listings: Sequence[Listing]) -> list[ReadTable]:
    tables: list[ReadTable] = []
    rows = 0
    for listing in listings:
        try:
            for table in _tables(listing):
                tables.append(table)
                if (rows := rows + len(table.error)) > _MAX_ROWS or len(tables) > MAX_LISTS:
                    raise DccError(_("The DCC has too many tables or points to be read."))
        except UnusableError as cause:
            listing.obstacle = "" if listing.read else str(cause)
    return tables


def _tables(listing: Listing) -> Iterator[ReadTable]:
    references, errors = listing.used_as("reference"), listing.used_as("error", "correction")
    measured = listing.used_as("measured")
    if not (references or (errors and len(measured) == 1)):
        raise UnusableError(_("No column is known to hold the reference values."))
    if not (errors or measured):
        raise UnusableError(_("It has neither errors nor measured values."))
    if len(references) > 1:
        raise UnusableError(_("It has more than one column of reference values."))
    if len(listing.used_as("uncertainty")) > 1 or len(listing.used_as("k")) > 1:
        raise UnusableError(_("It has more than one column of uncertainties or of coverage factors."))
    stated = errors or measured
    for column in stated:
        pairs = [_columns_of(listing, part, column) for part in listing.parts]
        name = ": ".join(filter(None, [listing.name, column.name])) if len(stated) > 1 else listing.name
        table, places = _table(name, pairs, listing.stage)
        listing.read |= places
        stages: dict[str, Stage] = {"found": "as_found", "left": "as_left"}
        yield replace(
            table,
            # A DCC that marks its columns would have marked their stage too.
            stage=table.stage
            or ("" if column.is_marked else stages.get(stage_in(f"{listing.name[:100]} {column.name}"), "")),
            direction=direction_in(column.name) or direction_in(listing.name),
            has_bare_points=any(not one.is_marked and one.heading.kind != "true" for one in references),
        )


def _columns_of(listing: Listing, part: list[Element], stated: ListedColumn) -> tuple[ReadColumn, ReadColumn]:
    """Gives the references and the errors of one part of a list."""
    given, measured = listing.used_as("reference"), listing.used_as("measured")
    references = alternatives(part[given[0].index]) if given else []
    found, indicated = alternatives(part[stated.index]), []
    if stated.use != "measured" and len(measured) == 1:
        with suppress(UnusableError):
            indicated = alternatives(part[measured[0].index])
    common_length(*(column.values for column in (*references, *found, *indicated)))
    found = _with_listed_uncertainty(listing, part, found)
    if stated.use == "measured":
        return _subtract(references, found)
    if stated.use == "correction":
        found = [replace(column, values=_negated(column.values)) for column in found]
    if not references and not indicated:
        raise UnusableError(_("No column is known to hold the reference values."))
    point, error = _pair(references or indicated, found, indicated)
    if references:
        if indicated and _has_other_sign(point, indicated, error):
            if not stated.is_marked:
                message = _(
                    "Its errors have the opposite sign to reading − reference. Choose what the column holds."
                )
                raise UnusableError(message)
            listing.has_other_sign = True
        return point, error
    if not (factor := units.ratio(error.unit, point.unit)):
        raise UnusableError(_("No column is known to hold the reference values."))
    return replace(point, values=_less(point.values, scale(error.values, factor))), error


def _negated(values: Numbers) -> Numbers:
    return [None if value is None else 0 - value for value in values]


def _less(values: Numbers, others: Numbers) -> Numbers:
    rows = rows_of(values, others)
    return [None if one is None or other is None else EXACT.subtract(one, other) for one, other in rows]


def _has_other_sign(reference: ReadColumn, indicated: list[ReadColumn], error: ReadColumn) -> bool:
    """Holds a column against the two of which it is the difference."""
    try:
        worked_out = _subtract([reference], indicated)[1]
    except UnusableError:
        return False
    factor = units.ratio(worked_out.unit, error.unit)
    rows = rows_of(scale(worked_out.values, factor), error.values) if factor else []
    products = [one * other for one, other in rows if one and other]
    return bool(products) and all(product < 0 for product in products)


def _with_listed_uncertainty(
    listing: Listing, part: list[Element], found: list[ReadColumn]
) -> list[ReadColumn]:
    """Takes U from a column of its own. One that the figures carry gives way only to the user's choice."""
    listed = next(iter(listing.used_as("uncertainty")), None)
    if not listed or (listed.use == listed.sure_use and any(column.uncertainties for column in found)):
        return found
    factors: Numbers = [Decimal(listed.heading.k) if listed.heading.k else None]
    for column in listing.used_as("k"):
        if column.use != column.sure_use or not listed.heading.may_be_standard:
            factors = alternatives(part[column.index])[0].values
    spreads = alternatives(part[listed.index])
    if any(value is not None and value < 0 for value in (*spreads[0].values, *factors)):
        raise UnusableError(_("An uncertainty is negative."))
    carrying = [
        replace(column, uncertainties=scale(spread.values, factor), factors=factors)
        for column, spread in product(found, spreads)
        if (factor := units.ratio(spread.unit, column.unit))
    ]
    if not carrying:
        raise UnusableError(_("Its uncertainties are in a unit that does not convert to that of its errors."))
    return carrying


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
    return reference, replace(value, values=_less(value.values, scale(reference.values, factor)))


def _table(name: str, pairs: list[tuple[ReadColumn, ReadColumn]], stage: Stage) -> tuple[ReadTable, set[int]]:
    """Gives the table, and the places of the points that are in it."""
    if not any(error.uncertainties for _reference, error in pairs):
        raise UnusableError(_("It states no uncertainty."))
    if len({(reference.unit, error.unit) for reference, error in pairs}) > 1:
        raise UnusableError(_("The unit of a column changes from point to point."))
    points = [
        point
        for reference, error in pairs
        for point in rows_of(
            reference.values, error.values, error.uncertainties or [None], error.factors or [None]
        )
    ]
    rows = {
        place: (text(at), text(value), text(uncertainty))
        for place, (at, value, uncertainty, _factor) in enumerate(points)
        if at is not None and value is not None and uncertainty is not None
    }
    if not rows:
        raise UnusableError(_("None of its points has all three."))
    ats, values, uncertainties = map(list, zip(*rows.values(), strict=True))
    least = min(filter(None, (point[3] for point in points)), default=None)
    unit, error_unit = (units.symbol_of(column.unit) for column in pairs[0])
    k = text(least) if least else ""
    return ReadTable(name, unit, ats, values, uncertainties, k, error_unit, stage), set(rows)
