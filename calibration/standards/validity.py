"""Whether a standard may be used on a day, and for what."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from calibration.metrology import units
from calibration.metrology.findings import Figure, Finding, StaffWording
from calibration.metrology.rounding import at_most, brief
from calibration.models import ImpactItem, Instrument, StandardCertificate
from calibration.models.fields import from_to
from calibration.models.instruments import PRESSURE_ITEM_KINDS, Kind, PressureType
from calibration.standards.characteristics import (
    history,
    in_force,
    latest_certificate,
    readings_of_note,
    with_margin,
)
from calibration.standards.traceability import chain_above

LEAST_HISTORY = 3
# Of an end. A range typed as 68.9 bar is one of 1000 psi, and a standard of 10 V is set as 10.00003.
_ROUNDED = 0.001
# A replacement that corrects for the error found has answered these.
MENDED_BY_A_SHIFT = ("standard_withdrawn", "standard_compromised", "standard_discredited")
# One that takes an in-house certificate as it comes out today has answered these.
MENDED_BY_RESTATING = ("standard_in_doubt", "chain_broken")

WITHDRAWN = StaffWording("standard_withdrawn", "%(standard)s was withdrawn from %(day)s.")
UNCERTIFIED = StaffWording("standard_uncertified", "%(standard)s had no certificate on %(day)s.")
EXPIRED = StaffWording(
    "standard_expired",
    "The certificate of %(standard)s expired on %(end)s, before the calibration on %(day)s.",
)
SHORT_HISTORY = StaffWording(
    "history_too_short",
    "Fitting the drift of %(standard)s needs three certificates in a row that give values in the same form, "
    "and it has %(count)d. Add the earlier ones, or let its drift count as a bound.",
)
COMPROMISED = StaffWording(
    "standard_compromised", "%(standard)s has not been calibrated since an incident: %(incident)s."
)
DISCREDITED = StaffWording(
    "standard_discredited",
    "%(standard)s was found out of tolerance on %(day)s, so it cannot be relied on before then.",
)
CHAIN_BROKEN = StaffWording(
    "chain_broken",
    "The certificate of %(standard)s is traceable to %(number)s, which is no longer current. Calibrate the "
    "standard again.",
)
IN_DOUBT = StaffWording(
    "standard_in_doubt",
    "%(impact)s puts the certificate of %(standard)s in doubt. Decide that it stands, or calibrate it again.",
)
CHAIN_LOOPS = StaffWording(
    "chain_loops",
    "The traceability chain would loop: the values of %(standard)s come from a certificate of %(item)s. "
    "Choose a standard that does not depend on it.",
)
BEYOND_RANGE = StaffWording(
    "standard_out_of_range", "%(value)s is outside the range of %(standard)s, which is %(range)s."
)
BEYOND_SPAN = StaffWording(
    "standard_out_of_range",
    "%(value)s is outside what %(standard)s was calibrated for, which is %(range)s. Calibrate it there, or "
    "use another standard.",
    variant="span",
)
BEYOND_TABLE = StaffWording(
    "standard_out_of_range",
    "%(value)s is outside the table of %(standard)s, which covers %(range)s and is never extrapolated. Move "
    "the point inside it, or use another standard there.",
    variant="table",
)


def objections(standard: Instrument, day: date) -> Iterator[Finding]:
    """Finds each reason why the standard could not be used on that day."""
    name, certificate = str(standard), latest_certificate(standard, day)
    if standard.is_withdrawn_by(day):
        yield WITHDRAWN(standard=name, day=str(standard.withdrawn_on))
    if not certificate:
        yield UNCERTIFIED(standard=name, day=str(day))
        return
    if certificate.valid_until < day:
        yield EXPIRED(standard=name, end=str(certificate.valid_until), day=str(day))
    certified = certificate.calibrated_on, certificate.recorded_at
    for incident in standard.incidents.all():
        if (incident.occurred_on, incident.recorded_at) > certified and incident.occurred_on <= day:
            yield COMPROMISED(standard=name, incident=str(incident))
            break
    yield from _later_doubts(standard, certificate)
    is_fitted = standard.drift == Instrument.Drift.HISTORY
    if is_fitted and (count := len(history(standard, certificate))) < LEAST_HISTORY:
        yield SHORT_HISTORY(standard=name, count=count)


def _later_doubts(standard: Instrument, certificate: StandardCertificate) -> Iterator[Finding]:
    name, certificates = str(standard), in_force(standard)
    position = certificates.index(certificate)
    if position and certificates[position - 1].out_of_tolerance:
        yield DISCREDITED(standard=name, day=str(certificates[position - 1].calibrated_on))
    if not certificate.source_run_id:
        return
    if void := next((above for above in chain_above(certificate).certificates() if above.is_void), None):
        yield CHAIN_BROKEN(standard=name, number=str(void))
    item = newest_assessment(certificate.source_run_id)
    if item and item.casts_doubt:
        yield IN_DOUBT(standard=name, impact=str(item.impact))


def newest_assessment(run: int) -> ImpactItem | None:
    """Gives a run's newest impact assessment. It takes in all that was known, so it speaks for the others."""
    return ImpactItem.objects.filter(run=run).defer("calculations").order_by("-impact_id").first()


def loop(certificate: StandardCertificate, item: Instrument) -> Finding | None:
    """Finds that a standard is to be calibrated against one that has its own values from it."""
    if any(above.standard_id == item.pk for above in chain_above(certificate).certificates()):
        return CHAIN_LOOPS(standard=str(certificate.standard), item=str(item))
    return None


def valid_on(day: date, item: Instrument) -> list[Instrument]:
    """Lists the standards that could calibrate the item on that day, whatever their quantity."""
    everything = Instrument.objects.filter(owner=None).exclude(pk=item.pk).order_by("pk")
    return [
        standard
        for standard in everything.prefetch_related("standard_certificates", "incidents")
        if (certificate := latest_certificate(standard, day))
        and not any(objections(standard, day))
        and not (item.is_standard and loop(certificate, item))
    ]


def suits_pressure_type(standard: Instrument, item: Instrument) -> bool:
    """Says whether the two can be compared: gauge and differential pressure can, but not with absolute."""
    return (standard.pressure_type == PressureType.ABSOLUTE) == (item.pressure_type == PressureType.ABSOLUTE)


def is_of_other_pressure(standard: Instrument, item: Instrument) -> bool:
    are_of_pressure = standard.is_pressure_standard and item.kind in PRESSURE_ITEM_KINDS
    return are_of_pressure and not suits_pressure_type(standard, item)


def outside(
    standard: Instrument,
    day: date,
    values: Iterable[Decimal],
    unit: str,
    nominals: Iterable[Decimal | None] | None = None,
) -> Finding | None:
    """Finds the first value that the standard does not cover.

    `nominals` are what was aimed at for each value, where that is known. Without them, the values are.
    """
    values, bounds = list(values), list(_bounds(standard, latest_certificate(standard, day)))
    for value, nominal in zip(values, values if nominals is None else nominals, strict=True):
        if not value and is_vented_at_zero(standard):
            continue
        taken = float(units.convert(value, unit, standard.unit))
        aimed = None if nominal is None else float(units.convert(nominal, unit, standard.unit))
        for low, high, has_margin, wording in bounds:
            wide = with_margin(low, high) if has_margin else (low, high)
            rounded = low - _ROUNDED * abs(low), high + _ROUNDED * abs(high)
            # The margin is for a point at the end itself, and not for one that is meant to lie beyond it.
            is_meant_beyond = aimed is not None and _within(aimed, *wide) and not _within(aimed, *rounded)
            if not _within(taken, *((low, high) if is_meant_beyond else wide)):
                ends = from_to(brief(low, 8), brief(high, 8), standard.unit)
                return wording(
                    value=Figure.rounded(value, unit, digits=8), standard=str(standard), range=ends
                )
    return None


def is_vented_at_zero(standard: Instrument) -> bool:
    """Says whether it gives zero whatever its range: open to the air, or as a balance with no load."""
    is_relative = standard.is_pressure_standard and standard.pressure_type != PressureType.ABSOLUTE
    return is_relative or standard.kind == Kind.BALANCE


def _within(value: float, low: float, high: float) -> bool:
    return at_most(low, value) and at_most(value, high)


def _bounds(
    standard: Instrument, certificate: StandardCertificate | None
) -> Iterator[tuple[float, float, bool, StaffWording]]:
    assert standard.range
    low, high = map(float, standard.range)
    yield low, high, True, BEYOND_RANGE
    if not certificate:
        return
    if certificate.span:
        yield float(certificate.span[0]), float(certificate.span[1]), True, BEYOND_SPAN
    is_table = certificate.characteristic == StandardCertificate.Characteristic.TABLE
    if is_table and not (certificate.source_run_id and certificate.span):
        rows = readings_of_note(certificate)
        yield rows[0], rows[-1], False, BEYOND_TABLE
