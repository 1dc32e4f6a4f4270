"""How a standard has moved from one calibration to the next, and where that leads."""

from dataclasses import dataclass
from datetime import date, timedelta

from calibration.metrology.drift import Drift, drift_at
from calibration.metrology.rounding import at_most
from calibration.metrology.tolerance import Limit
from calibration.models import Instrument, StandardCertificate
from calibration.standards.characteristics import (
    correction_at,
    drift_history,
    history,
    in_force,
    readings_of_note,
)

DAYS_A_YEAR = 365.25
_HORIZON_YEARS = 100


@dataclass(frozen=True)
class DriftTrend:
    """A standard's drift at the reading where it takes most of the allowed change."""

    x: float
    # The day, and the correction as found and as left.
    values: list[tuple[date, float, float]]
    rate: float | None
    rate_uncertainty: float | None
    allowed: float

    @property
    def crosses_on(self) -> date | None:
        """When the change since its last calibration will reach what is allowed."""
        if not (self.rate and self.allowed) or self.allowed / abs(self.rate) > _HORIZON_YEARS:
            return None
        return self.values[-1][0] + timedelta(days=DAYS_A_YEAR * self.allowed / abs(self.rate))


def allowed_change(standard: Instrument, x: float) -> float:
    return float(standard.allowed_change or 0) + float(standard.allowed_change_percent or 0) * abs(x) / 100


def previous(certificate: StandardCertificate) -> StandardCertificate | None:
    certificates = in_force(certificate.standard)
    return next((other for other in certificates if other.calibrated_on < certificate.calibrated_on), None)


def errors_since_previous(certificate: StandardCertificate) -> list[tuple[float, float]]:
    """Gives how much too high it has come to read, at each reading (73). No values before count as 0."""
    if not ((before := previous(certificate)) and certificate.has_values):
        return []
    readings, errors = readings_of_note(certificate), []
    if before.characteristic == before.Characteristic.TABLE:
        # Drift moves an end row past the earlier table, where it would go uncompared.
        low, *_between, high = readings_of_note(before)
        readings = sorted({min(max(x, low), high) for x in readings})
    for x in readings:
        found = correction_at(certificate, x, as_left=False)
        left = correction_at(before, x, as_left=True) if before.has_values else 0.0
        if found is not None and left is not None:
            errors.append((x, left - found))
    return errors


def is_out_of_tolerance(certificate: StandardCertificate) -> bool:
    """Says whether the standard was found beyond its class, or changed by more than is allowed."""
    standard = certificate.standard
    assert standard.range
    limit, span = Limit.model_validate(standard.limit), float(standard.range[1] - standard.range[0])
    beyond_class = bool(standard.limit) and any(
        not at_most(abs(correction_at(certificate, x, as_left=False) or 0), limit.at(x, span))
        for x in readings_of_note(certificate)
    )
    before = previous(certificate)
    changes = errors_since_previous(certificate) if before and before.has_values else []
    # An allowed change in % of the reading says nothing at zero.
    return beyond_class or any(
        allowed_change(standard, x) and not at_most(abs(error), allowed_change(standard, x))
        for x, error in changes
    )


def trend(standard: Instrument) -> DriftTrend | None:
    certificates = in_force(standard)
    line = history(standard, certificates[0]) if certificates else []
    if len(line) < 2:
        return None
    document = Drift.model_validate(
        {"on": line[-1].calibrated_on.isoformat(), "history": drift_history(line)}
    )
    assert document.history
    trends = []
    for x in readings_of_note(line[-1]):
        if all(correction_at(certificate, x, as_left=True) is not None for certificate in line):
            found, allowed = drift_at(document.history, x), allowed_change(standard, x)
            trends.append(DriftTrend(x, found.values, found.rate_per_year, found.rate_uncertainty, allowed))

    def weight(candidate: DriftTrend) -> tuple[float, float, float]:
        size = abs(candidate.rate or candidate.values[-1][1] - candidate.values[-2][2])
        return size / candidate.allowed if candidate.allowed else 0.0, size, abs(candidate.x)

    return max(trends, key=weight, default=None)
