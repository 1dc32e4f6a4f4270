"""A standard's certificate, proposed from a DCC. Nothing is saved here: a manager checks it first."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.metrology.rounding import text
from calibration.models import Instrument, StandardCertificate
from calibration.models.instruments import ActsAs, Kind
from calibration.models.rows import MAX_ROWS
from certificates import dcc
from certificates.dcc.columns import EXACT
from certificates.dcc.converting import DccPoint, points_in
from certificates.dcc.embedded import unwrap

# Two stages have the same points if they lie this close, as a share of the span that they cover.
_SAME_POINT = Decimal("0.01")
_INDICATING = (Kind.BOURDON, Kind.ELECTRICAL, Kind.TRANSMITTER, Kind.READOUT)
_NAMES_SHOWN = 10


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
            "Nominal value or reading − true value, at the former: +0.2 at 10 means it is truly 9.8"
        ),
    )


@dataclass(frozen=True)
class Offer:
    """One of the DCC's tables, in the standard's unit or with the reason why it cannot be used."""

    number: int
    table: dcc.ReadTable
    points: list[DccPoint]
    obstacle: str = ""


@dataclass(frozen=True)
class Proposal:
    values: dict[str, Any]
    # What the manager should know while checking them.
    notes: list[str]


class DccImport:
    def __init__(self, standard: Instrument, content: bytes) -> None:
        """Reads the file and offers its tables. Raises DccError if it is declined."""
        self.standard, self.document = standard, dcc.read(unwrap(content))
        if "labweb_measurementReport" in self.document.statement_types:
            raise dcc.DccError(
                _("This is a measurement report, made against no standard. It certifies nothing.")
            )
        self.offers = [self._offer(*numbered) for numbered in enumerate(self.document.tables, start=1)]
        self.usable = [offer for offer in self.offers if not offer.obstacle]

    @property
    def item_names(self) -> str:
        return ", ".join(name[:100] for name in self.document.item_names[:_NAMES_SHOWN])

    def warnings(self) -> Iterator[str]:
        serial = " ".join(self.standard.serial_number.split())
        if serial and serial.casefold() not in map(str.casefold, self.document.item_names):
            yield _("The DCC does not name this standard's serial number, %s. Is it the right file?") % serial
        if self.standard.standard_certificates.filter(number=self.document.identifier).exists():
            yield _("This standard already has a certificate %s.") % self.document.identifier
        if "labweb_afterZeroing" in self.document.statement_types:
            yield _("The DCC's values hold after zeroing. Zero this standard before each use.")

    def evident_choices(self) -> dict[str, Any]:
        """Gives the choices that DCC and standard leave in no doubt. Labs sign a measure both ways."""
        acts_as = self.standard.acts_as
        indicates = acts_as == ActsAs.INDICATOR if acts_as else self.standard.kind in _INDICATING
        choices: dict[str, Any] = {"meaning": Meaning.INDICATION} if indicates else {}
        if len(self.offers) == len(self.usable) == 1:
            choices["as_found"] = 1
        elif sorted(offer.table.stage for offer in self.usable) == ["as_found", "as_left"]:
            choices |= {offer.table.stage: offer.number for offer in self.usable}
        return choices

    def propose(self, *, as_found: Offer, as_left: Offer | None, meaning: str) -> Proposal:
        self._check_stages(as_found, as_left)
        # Runs use the standard as it was left, so that stage gives each row its place and its U.
        last = as_left or as_found
        rows = [
            {
                "x": text(_reading(after, meaning)),
                "as_found": text(before.error),
                "as_left": text(after.error) if as_left else "",
                "uncertainty": text(after.uncertainty),
            }
            for before, after in _pair(as_found, as_left)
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
        return Proposal(values, list(self._notes(as_found, last, meaning)))

    def _offer(self, number: int, table: dcc.ReadTable) -> Offer:
        if len(table.error) > MAX_ROWS:
            return Offer(number, table, [], _("A table has at most %d rows.") % MAX_ROWS)
        try:
            return Offer(number, table, points_in(table, self.standard.unit))
        except dcc.DccError as error:
            return Offer(number, table, [], str(error))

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

    def _notes(self, first: Offer, last: Offer, meaning: str) -> Iterator[str]:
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


def _pair(as_found: Offer, as_left: Offer | None) -> list[tuple[DccPoint, DccPoint]]:
    found, left = as_found.points, (as_left or as_found).points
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
