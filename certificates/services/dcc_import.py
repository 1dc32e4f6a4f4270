"""A standard's certificate, proposed from a DCC. Nothing is saved here: a manager checks it first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.metrology.rounding import text
from calibration.models import FileLayout, Instrument, StandardCertificate
from calibration.models.rows import MAX_ROWS
from calibration.spreadsheets.correction_figures import Scale
from calibration.standards.characteristics import indicates
from certificates import dcc
from certificates.dcc.columns import EXACT
from certificates.dcc.converting import DccPoint, is_relative, one_way, points_in, there_and_back, visits_in
from certificates.dcc.embedded import unwrap
from certificates.dcc.reading import layout_of

# Two stages have the same points if they lie this close, as a share of the span that they cover.
_SAME_POINT = Decimal("0.01")
_NAMES_SHOWN = 10
_REMEMBERED = ("meaning", "directions", "percent_of")


class Meaning(TextChoices):
    """What a DCC's errors mean. It marks its columns alike for an instrument and for a measure."""

    INDICATION = (
        "indication",
        gettext_lazy("Reading − true value, at a true value: +0.2 at 10 means it read 10.2"),
    )
    EXCESS = (
        "excess",
        gettext_lazy("True − nominal value, at a nominal value: +0.2 at 10 means it is truly 10.2"),
    )
    SHORTFALL = (
        "shortfall",
        gettext_lazy(
            "Shown or marked − true value, at what is shown or marked: +0.2 at 10 means it is truly 9.8"
        ),
    )


@dataclass(frozen=True)
class Offer:
    """One of the DCC's tables, with any reason why it cannot be used."""

    number: int
    table: dcc.ReadTable
    obstacle: str = ""

    @property
    def goes_up_and_down(self) -> bool:
        return bool(visits_in(self.table))


@dataclass(frozen=True)
class _Stage:
    """A table that was chosen, in the standard's unit and with one row for each point."""

    table: dcc.ReadTable
    points: list[DccPoint]


@dataclass(frozen=True)
class Proposal:
    values: dict[str, Any]
    # What the manager should know while checking them.
    notes: list[str]


class DccImport:
    def __init__(
        self, standard: Instrument, content: bytes, columns: Mapping[str, str] | None = None
    ) -> None:
        """Reads the file and offers its tables. Raises DccError if no choice of columns could give one."""
        self.standard, self.scale = standard, Scale(standard.unit, standard.range)
        self._remembered: Mapping[str, str] = {}
        self.document = dcc.survey(unwrap(content), columns or {}, self._recall)
        if not any(len(listing.columns) > 1 for listing in self.document.listings):
            raise dcc.DccError(self.document.why_no_table)
        if "labweb_measurementReport" in self.document.statement_types:
            raise dcc.DccError(
                _("This is a measurement report, made against no standard. It certifies nothing.")
            )
        tables = [*self.document.tables, *self._joined_tables()]
        self.offers = [self._offer(*numbered) for numbered in enumerate(tables, start=1)]
        self.usable = [offer for offer in self.offers if not offer.obstacle]

    @property
    def item_names(self) -> str:
        return ", ".join(name[:100] for name in self.document.item_names[:_NAMES_SHOWN])

    @property
    def _has_other_sign(self) -> bool:
        return any(listing.has_other_sign for listing in self.document.listings)

    def remember(self, choices: Mapping[str, str]) -> None:
        """Keeps the columns and the answers for the issuer's next DCC that is laid out alike."""
        listings = self.document.listings
        answers = {name: choices[name] for name in _REMEMBERED if choices.get(name)} | {
            listing.key_of(column): column.use
            for listing in listings
            for column in listing.columns
            if column.use != column.sure_use
        }
        FileLayout.remember(self._reader(self.document.issuer), layout_of(listings), answers)

    def warnings(self) -> Iterator[str]:
        if self.document.version_warning:
            yield self.document.version_warning
        serial = " ".join(self.standard.serial_number.split())
        if serial and serial.casefold() not in map(str.casefold, self.document.item_names):
            yield _("The DCC does not name this standard's serial number, %s. Is it the right file?") % serial
        if self.standard.standard_certificates.filter(number=self.document.identifier).exists():
            yield _("This standard already has a certificate %s.") % self.document.identifier
        if indicates(self.standard) and self._has_other_sign:
            yield _("The DCC's errors have the opposite sign to reading − reference. Are they corrections?")
        if "labweb_afterZeroing" in self.document.statement_types:
            yield _("The DCC's values hold after zeroing. Zero this standard before each use.")

    def evident_choices(self) -> dict[str, Any]:
        """Gives the choices that DCC and standard leave in no doubt. Labs sign a measure both ways."""
        is_plain = indicates(self.standard) and not any(offer.table.has_bare_points for offer in self.usable)
        choices: dict[str, Any] = (
            {"meaning": Meaning.INDICATION} if is_plain and not self._has_other_sign else {}
        )
        # Where up and down were joined, the joined table stands for both.
        joined = self.offers[len(self.document.tables) :]
        stages = {offer.table.stage for offer in joined}
        offers = [
            offer for offer in self.offers if not (offer.table.direction and offer.table.stage in stages)
        ]
        usable = [offer for offer in offers if not offer.obstacle]
        if len(offers) == len(usable) == 1:
            choices["as_found"] = usable[0].number
        elif sorted(offer.table.stage for offer in usable) == ["as_found", "as_left"]:
            choices |= {offer.table.stage: offer.number for offer in usable}
        return choices

    def remembered_choices(self) -> dict[str, str]:
        evident = self.evident_choices()
        return {
            name: answer
            for name, answer in self._remembered.items()
            if name in _REMEMBERED and name not in evident
        }

    def propose(
        self,
        *,
        as_found: Offer,
        as_left: Offer | None,
        meaning: str,
        directions: str = "",
        percent_of: str = "",
        coverage_factor: Decimal | None = None,
    ) -> Proposal:
        self._check_stages(as_found, as_left)
        first = self._stage(as_found, directions, percent_of, coverage_factor)
        # Runs use the standard as it was left, so that stage gives each row its place and its U.
        last = self._stage(as_left, directions, percent_of, coverage_factor) if as_left else first
        rows = [
            {
                "x": text(_reading(after, meaning)),
                "as_found": text(before.error),
                "as_left": text(after.error) if as_left else "",
                "uncertainty": text(after.uncertainty),
            }
            for before, after in _pair(first.points, last.points)
        ]
        figures: dict[str, Any] = {"characteristic": "table", "table": rows}
        if len(rows) == 1:
            figures = {
                "characteristic": "formula",
                "as_found": rows[0]["as_found"],
                "as_left": rows[0]["as_left"],
                "uncertainty_absolute": rows[0]["uncertainty"],
            }
        lists = StandardCertificate.Lists
        values = {
            "number": self.document.identifier,
            "issuer": self.document.issuer,
            "calibrated_on": self.document.calibrated_on,
            "coverage_factor": last.table.coverage_factor,
            "lists": lists.CORRECTIONS if meaning == Meaning.EXCESS else lists.ERRORS,
            **figures,
        }
        notes = list(self._notes(first, last, meaning))
        if directions == "mean" and (as_left or as_found).goes_up_and_down:
            notes.append(_("Each row is the mean of up and down. Half their difference has joined its U."))
        return Proposal(values, notes)

    def _reader(self, issuer: str) -> str:
        return f"DCC of {issuer}, indicates: {indicates(self.standard)}"

    def _recall(self, issuer: str, layout: Sequence[str]) -> Mapping[str, str]:
        self._remembered = FileLayout.recall(self._reader(issuer), layout)
        return self._remembered

    def _joined_tables(self) -> Iterator[dcc.ReadTable]:
        for stage in ("", "as_found", "as_left"):
            sides = [table for table in self.document.tables if table.direction and table.stage == stage]
            sides.sort(key=lambda table: table.direction, reverse=True)
            if [table.direction for table in sides] == ["up", "down"] and (both := there_and_back(*sides)):
                yield both

    def _stage(self, offer: Offer, directions: str, percent_of: str, k: Decimal | None) -> _Stage:
        table = offer.table
        if k and not table.coverage_factor:
            table = replace(table, coverage_factor=text(k))
        if offer.goes_up_and_down:
            if not directions:
                raise ValidationError(
                    {"directions": _("The points run up and down. Say which values count.")}
                )
            if directions == "mean" and not table.coverage_factor:
                message = _(
                    "The DCC states none, and the mean's U needs it. Take it from the printed certificate."
                )
                raise ValidationError({"coverage_factor": message})
            table = one_way(table, directions, Decimal(table.coverage_factor or 0))
        if is_relative(table) and not percent_of:
            raise ValidationError({"percent_of": _("The DCC does not say it. See the printed certificate.")})
        whole = self.scale.bases().get(percent_of)
        return _Stage(table, points_in(table, self.standard.unit, "reading" if whole is None else whole))

    def _offer(self, number: int, table: dcc.ReadTable) -> Offer:
        if len(visits_in(table) or table.error) > MAX_ROWS:
            return Offer(number, table, _("A table has at most %d rows.") % MAX_ROWS)
        try:
            points_in(table, self.standard.unit, "reading")
        except dcc.DccError as error:
            return Offer(number, table, str(error))
        return Offer(number, table)

    def _check_stages(self, as_found: Offer, as_left: Offer | None) -> None:
        was_adjusted = any(offer.table.stage == "as_left" for offer in self.offers)
        if as_left == as_found:
            message = _("This is the table as found. If the standard was not adjusted, choose none here.")
        elif as_left and (as_left.table.stage == "as_found" or as_found.table.stage == "as_left"):
            message = _("The DCC does not mark these two tables as before and after an adjustment.")
        elif was_adjusted and not as_left and as_found.table.stage == "as_found":
            message = _("The DCC says that the standard was adjusted. Its errors as found no longer hold.")
        else:
            return
        raise ValidationError({"as_left": message})

    def _notes(self, first: _Stage, last: _Stage, meaning: str) -> Iterator[str]:
        unit, readings = self.standard.unit, [_reading(point, meaning) for point in last.points]
        conversions = {
            "unit": _("The points were converted from %(given)s to %(unit)s."),
            "error_unit": _("Errors and U, being differences, were converted from %(given)s to %(unit)s."),
        }
        for column, message in conversions.items():
            if given := {getattr(offer.table, column) or "1" for offer in (first, last)} - {unit}:
                yield message % {"given": ", ".join(sorted(given)), "unit": unit}
        if meaning == Meaning.INDICATION and len(readings) > 1:
            yield _("Each row stands at the standard's reading, which is the DCC's point plus its error.")
        if first.table.stage == "as_left":
            yield _("These are the values after an adjustment. Drift and tolerance need those before it.")
        if not last.table.coverage_factor:
            yield _("The DCC states no coverage factor. Take it from the printed certificate.")
        elif Decimal(last.table.coverage_factor) == 1:
            yield _("The DCC gives standard uncertainties, so k is 1.")
        if len({after.reference > before.reference for before, after in pairwise(last.points)}) > 1:
            yield _("The points run up and down. Where one was measured twice, leave one row for it.")
        low, high = self.standard.range or (min(readings), max(readings))
        values = {"low": text(min(readings)), "high": text(max(readings)), "unit": unit}
        if len(readings) == 1 and low != high:
            yield _("The one value, found at %(low)s %(unit)s, will count for the whole range.") % values
        elif len(readings) == 1 and low not in (readings[0], last.points[0].reference):
            yield _("The value was found at %(low)s %(unit)s, which is not this standard's.") % values
        elif len(readings) > 1 and (low < min(readings) or high > max(readings)):
            message = _(
                "The table covers only %(low)s to %(high)s %(unit)s of the standard's range. A reading "
                "outside it cannot be used in a run."
            )
            yield message % values


def _reading(point: DccPoint, meaning: str) -> Decimal:
    return EXACT.add(point.reference, point.error) if meaning == Meaning.INDICATION else point.reference


def _pair(found: list[DccPoint], left: list[DccPoint]) -> list[tuple[DccPoint, DccPoint]]:
    references = [point.reference for point in left]
    allowed = _SAME_POINT * (max(references) - min(references) or abs(references[0]))
    pairs = list(zip(found, left, strict=False))
    if len(found) != len(left) or any(abs(one.reference - other.reference) > allowed for one, other in pairs):
        message = _(
            "The two tables do not have the same points, so their rows cannot be paired. Choose only the "
            "later one, as found, and type in the earlier values."
        )
        raise ValidationError({"as_left": message})
    return pairs
