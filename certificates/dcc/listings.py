"""The lists of figures in a DCC's results, and what each of their columns is read as."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from django.utils.translation import gettext as _

from calibration.spreadsheets.accounting import Account, ColumnUse, spans_of
from calibration.spreadsheets.columns import reason_against
from calibration.spreadsheets.correction_headings import CorrectionHeading, correction_heading
from calibration.spreadsheets.inquiry import UNUSED
from calibration.spreadsheets.table import letter
from certificates.dcc import units
from certificates.dcc.columns import figures_of
from certificates.dcc.markup import DCC, Element
from certificates.dcc.nodes import SPACES, name_of, names_of, ref_types, text_of
from certificates.dcc.parsing import DccError

Stage = Literal["as_found", "as_left", ""]

MAX_LISTS = 500
_MAX_COLUMNS = 256
_STAGES: dict[str, Stage] = {
    "beforeAdjustment": "as_found",
    "beforeRepair": "as_found",
    "afterAdjustment": "as_left",
    "afterRepair": "as_left",
    "labweb_asFound": "as_found",
    "labweb_asLeft": "as_left",
}
_BY_REF_TYPE = {
    "basic_referenceValue": "reference",
    "basic_measurementError": "error",
    "basic_measuredValue": "measured",
}
# Of these a table has one. It may have errors going up and going down.
_SINGLE = ("reference", "uncertainty", "k")


def use_labels() -> dict[str, str]:
    return {
        UNUSED: _("Not used"),
        "reference": _("Reference or nominal value"),
        "measured": _("Reading or measured value"),
        "error": _("Error"),
        "correction": _("Correction"),
        "uncertainty": _("Uncertainty"),
        "k": _("Coverage factor k"),
    }


@dataclass
class ListedColumn:
    index: int
    name: str
    unit: str
    # As they are written.
    figures: list[str]
    heading: CorrectionHeading
    # What its refType or its name leaves in no doubt.
    sure_use: str = UNUSED
    use: str = UNUSED
    is_marked: bool = False
    proposal: str = ""
    reason: str = ""

    @property
    def needs_a_look(self) -> bool:
        """Tells whether anything but a refType has a say in its use."""
        return bool(self.proposal) or self.use != (self.sure_use if self.is_marked else UNUSED)


@dataclass
class Listing:
    """A list of columns, or neighbouring lists of one point each. `parts` has the quantities of each."""

    number: int
    name: str
    stage: Stage
    parts: list[list[Element]]
    columns: list[ListedColumn]
    # Why it gives no table.
    obstacle: str = ""
    # Whether a column that is marked as the error is reference − reading, as a measure's may be.
    has_other_sign: bool = False
    # The places of the points that are in a table.
    read: set[int] = field(default_factory=set)

    @property
    def length(self) -> int:
        return max(len(column.figures) for column in self.columns)

    def key_of(self, column: ListedColumn) -> str:
        return f"{self.number}{letter(column.index)}"

    def choose(self, chosen: Mapping[str, str], remembered: Mapping[str, str]) -> None:
        """Gives the columns their uses, by their keys. A remembered one never overrules a sure one."""
        for column in self.columns:
            key, sure = self.key_of(column), column.sure_use
            use = chosen.get(key, remembered.get(key, sure) if sure == UNUSED else sure)
            column.use = use if use in use_labels() else sure
            if column.use != sure:
                column.reason = _("You chose so.") if column.use == UNUSED else ""

    def used_as(self, *uses: str) -> list[ListedColumn]:
        return [column for column in self.columns if column.use in uses]

    def account(self) -> Account:
        labels = use_labels()
        unused = self.obstacle and _("The list gives no table.")
        columns = [
            ColumnUse(column.index, column.name, labels[column.use])
            if column.use != UNUSED and not self.obstacle
            else ColumnUse(column.index, column.name, reason=column.reason or unused)
            for column in self.columns
        ]
        skipped = (
            _("Skipped: the list gives no table") if self.obstacle else _("Skipped: a figure is missing")
        )
        fates = [(place + 1, _("A point") if place in self.read else skipped) for place in range(self.length)]
        return Account(spans_of(fates), columns)


def listings_of(root: Element) -> list[Listing]:
    holders = list(islice(_holders_in(root), MAX_LISTS + 1))
    if len(holders) > MAX_LISTS or any(len(holder[1]) > _MAX_COLUMNS for holder in holders):
        raise DccError(_("The DCC has too many tables or points to be read."))
    listings: list[Listing] = []
    open_parent = None
    for holder, quantities, stage in holders:
        columns = [_column(index, quantity) for index, quantity in enumerate(quantities)]
        is_point = all(len(column.figures) <= 1 for column in columns)
        listing = Listing(len(listings) + 1, _title(holder), stage, [quantities], columns)
        _find_sure_uses(listing)
        if is_point and holder.getparent() is open_parent and _continues(listings[-1], listing):
            listings[-1].name = _title(holder.getparent())
            listings[-1].parts.append(quantities)
            for column, more in zip(listings[-1].columns, columns, strict=True):
                column.figures += more.figures
        elif any(column.figures for column in columns):
            listings.append(listing)
        else:
            is_point = False
        open_parent = holder.getparent() if is_point else None
    return listings


def _continues(listing: Listing, point: Listing) -> bool:
    def heads(one: Listing) -> list[tuple[str, ...]]:
        return [
            (column.sure_use, column.unit, "" if column.is_marked else column.name) for column in one.columns
        ]

    return listing.stage == point.stage and heads(listing) == heads(point)


def _result_names(quantity: Element) -> list[str]:
    return names_of(next(quantity.iterancestors(f"{{{DCC}}}result"), None))


def _column(index: int, quantity: Element) -> ListedColumn:
    is_alone = len(quantity.findall("../d:quantity", SPACES)) == 1
    unit, figures = figures_of(quantity)
    # A column that is a result of its own has the result's name.
    names = names_of(quantity) or (_result_names(quantity) if is_alone else []) or [""]
    headings = [correction_heading(name[:200]) for name in names]
    heading = next((heading for heading in headings if heading.is_known), headings[0])
    return ListedColumn(index, names[0][:200], units.symbol_of(unit)[:50], figures, heading)


def _find_sure_uses(listing: Listing) -> None:
    types = [ref_types(quantity) for quantity in listing.parts[0]]
    by_type = dict(_BY_REF_TYPE)
    every = {mark for marks in types for mark in marks}
    # Errors that are worked out need the true values, where the list has them beside the nominal ones.
    needs_true = every & _BY_REF_TYPE.keys() == {"basic_measuredValue"} and any(
        column.heading.is_known and column.heading.kind == "true" and not marks
        for column, marks in zip(listing.columns, types, strict=True)
    )
    if "basic_referenceValue" not in every and not needs_true:
        by_type["basic_nominalValue"] = "reference"
    for column, marks in zip(listing.columns, types, strict=True):
        column.sure_use = next((use for mark, use in by_type.items() if mark in marks), UNUSED)
        column.is_marked = column.sure_use != UNUSED
        if column.sure_use == "error" and column.heading.sign == "corrections":
            column.sure_use, column.proposal = UNUSED, "correction"
            column.reason = _("It is marked as an error, but named as a correction.")
    marked = {column.sure_use for column in listing.columns}
    is_complete = "reference" in marked and bool(marked & {"error", "measured"})
    has_true = any(column.heading.is_known and column.heading.kind == "true" for column in listing.columns)
    named: dict[str, list[ListedColumn]] = {}
    for column, marks in zip(listing.columns, types, strict=True):
        heading, use = column.heading, _use_by_name(column.heading)
        if column.is_marked:
            continue
        if any(mark.startswith(("basic_", "labweb_")) for mark in marks):
            column.reason = _("It is marked as %s.") % " ".join(marks)[:100]
        elif not column.figures:
            column.reason = _("It holds no figures.")
        elif not use:
            column.reason = _("Its heading is not known.")
        elif heading.foreign:
            column.proposal, column.reason = use, reason_against(heading.kind, heading.foreign)
        elif use in marked or (is_complete and use not in _SINGLE) or (heading.kind == "point" and has_true):
            column.reason = _("Another column is read in its place.")
        else:
            named.setdefault("error" if use == "correction" else use, []).append(column)
    for use, rivals in named.items():
        sides = {(column.heading.stage, column.heading.direction) for column in rivals}
        for column in rivals:
            if len(rivals) == 1 or (use not in _SINGLE and len(sides) == len(rivals)):
                column.sure_use = _use_by_name(column.heading)
            else:
                column.proposal = _use_by_name(column.heading)
                column.reason = _("Another column could be the same.")


def _use_by_name(heading: CorrectionHeading) -> str:
    if heading.kind == "difference":
        return "correction" if heading.sign == "corrections" else "error" if heading.sign else ""
    uses = {"true": "reference", "point": "reference", "reading": "measured", "measured": "measured"}
    return (uses | {"uncertainty": "uncertainty", "k": "k"}).get(heading.kind or "", "")


def _title(holder: Element | None) -> str:
    around = [] if holder is None else [holder, *holder.iterancestors()]
    return next(filter(None, map(name_of, around)), _("Results"))


_Holder = tuple[Element, list[Element], Stage]


def _holders(data: Element, stage: Stage) -> Iterator[_Holder]:
    """Finds each list that has quantities. A list may have a stage of its own."""
    stage = _stage(data) or stage
    if quantities := data.findall("d:quantity", SPACES):
        yield data, quantities, stage
    for inner in data.iterfind("d:list", SPACES):
        yield from _holders(inner, stage)


def _status(condition: Element) -> Stage:
    return _STAGES.get(text_of(condition, "d:status"), "")


def _within(condition: Element) -> Iterator[_Holder]:
    """Finds the lists inside a condition, where PTB's example keeps the results from before an adjustment."""
    if stage := _status(condition):
        for data in condition.iterfind("d:data", SPACES):
            yield from (holder for holder in _holders(data, stage) if any(map(_is_reference, holder[1])))


def _is_reference(quantity: Element) -> bool:
    if marks := ref_types(quantity):
        return "basic_referenceValue" in marks or "basic_nominalValue" in marks
    headings = map(correction_heading, names_of(quantity))
    return len(figures_of(quantity)[1]) > 1 and any(heading.kind == "true" for heading in headings)


def _stage(element: Element) -> Stage:
    for ref_type in ref_types(element):
        if ref_type in _STAGES:
            return _STAGES[ref_type]
    for condition in element.iterfind("d:influenceConditions/d:influenceCondition", SPACES):
        if status := _status(condition):
            # Where the condition holds the earlier results, those around it are the later ones.
            return "as_left" if any(_within(condition)) else status
    return ""


def _holders_in(root: Element) -> Iterator[_Holder]:
    for measurements in root.iterfind("d:measurementResults", SPACES):
        shared = _stage(measurements)
        for measurement in measurements.iterfind("d:measurementResult", SPACES):
            stage = _stage(measurement) or shared
            results = measurement.iterfind("d:results/d:result/d:data", SPACES)
            holders = [holder for data in results for holder in _holders(data, stage)]
            if len(holders) > 1 and all(len(holder[1]) == 1 for holder in holders):
                # Each column is a result of its own.
                yield measurement, [holder[1][0] for holder in holders], stage
            else:
                yield from holders
        for condition in measurements.iter(f"{{{DCC}}}influenceCondition"):
            yield from _within(condition)
