"""Whether a standard may be used on a day, and for what."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.rounding import at_most, brief
from calibration.models import Instrument, StandardCertificate
from calibration.models.fields import typeset
from calibration.models.instruments import PressureType

# A nominal 100 bar is a load that gives 100.06, and 20 mA a reading of 20.008.
RANGE_ALLOWANCE = 0.01


def latest_certificate(standard: Instrument, day: date) -> StandardCertificate | None:
    """The newest by that day. A newer calibration ends an older one, however long that was valid."""
    return next((each for each in standard.standard_certificates.all() if each.calibrated_on <= day), None)


def objections(standard: Instrument, day: date) -> Iterator[tuple[str, str]]:
    """The code and the message of each reason why it could not be used on that day."""
    values = {"standard": standard, "day": day}
    if standard.is_withdrawn_by(day):
        message = _("%(standard)s was withdrawn from %(since)s.")
        yield "standard_withdrawn", message % {**values, "since": standard.withdrawn_on}
    certificate = latest_certificate(standard, day)
    if not certificate:
        yield "standard_uncertified", _("%(standard)s had no certificate on %(day)s.") % values
        return
    if certificate.valid_until < day:
        message = _("The certificate of %(standard)s expired on %(end)s, before the calibration on %(day)s.")
        yield "standard_expired", message % {**values, "end": certificate.valid_until}
    for incident in standard.incidents.all():
        is_later = (incident.occurred_on, incident.recorded_at) > (
            certificate.calibrated_on,
            certificate.recorded_at,
        )
        if is_later and incident.occurred_on <= day:
            message = _("%(standard)s has not been calibrated since an incident: %(incident)s.")
            yield "standard_compromised", message % {**values, "incident": incident}
            break


def suits_pressure_type(standard: Instrument, item: Instrument) -> bool:
    """Gauge and differential pressure can be compared with each other, but not with absolute."""
    return (standard.pressure_type == PressureType.ABSOLUTE) == (item.pressure_type == PressureType.ABSOLUTE)


def first_outside_range(standard: Instrument, values: Iterable[Decimal], unit: str) -> str | None:
    """The first value that the standard does not cover, with its unit. Zero needs no standard."""
    assert standard.range
    low, high = map(float, standard.range)
    # Of each end's own size, so that a balance that starts at 2 bar does not stretch down to 1.
    low -= RANGE_ALLOWANCE * (abs(low) or high)
    high += RANGE_ALLOWANCE * (abs(high) or -low)
    for value in values:
        converted = float(units.convert(value, unit, standard.unit))
        if value and not (at_most(low, converted) and at_most(converted, high)):
            return f"{typeset(brief(value, 8))} {unit}"
    return None
