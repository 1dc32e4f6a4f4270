"""What a standard's records say of it, as its part of a calculation. All figures become corrections."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from math import hypot, sqrt
from typing import Any

from calibration.characters import as_label
from calibration.metrology.characteristic import CertifiedUncertainty
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import brief
from calibration.models import Influence, Instrument, StandardCertificate
from calibration.models.fields import number
from calibration.models.instruments import ActsAs, Kind

Characteristic = StandardCertificate.Characteristic
# A nominal 100 bar is a load that gives 100.06, and 20 mA a reading of 20.008.
_MARGIN = 0.01
_INDICATING = (Kind.BOURDON, Kind.ELECTRICAL, Kind.TRANSMITTER, Kind.READOUT)


def omit_blank(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value not in (None, "", [], {})}


def indicates(standard: Instrument) -> bool | None:
    """Tells whether a standard shows a value or, as a measure, embodies one. None if that is not known."""
    if standard.acts_as:
        return standard.acts_as == ActsAs.INDICATOR
    return False if standard.kind == Kind.BALANCE else (standard.kind in _INDICATING or None)


def in_force(standard: Instrument) -> list[StandardCertificate]:
    """Lists the standard's certificates that count, the newest first."""
    return [certificate for certificate in standard.standard_certificates.all() if not certificate.is_void]


def latest_certificate(standard: Instrument, day: date) -> StandardCertificate | None:
    """Gives the newest certificate by that day. It ends an older one, however long that was valid."""
    for certificate in in_force(standard):
        if certificate.calibrated_on <= day and not certificate.is_after_run:
            return certificate
    return None


def corrections(certificate: StandardCertificate, *, as_left: bool) -> Any:
    """Gives the corrections as one value, a line or a table. None if the certificate gives no values."""

    def as_correction(found: str, left: str) -> str:
        value = parse_number((as_left and left) or found)
        return format(0 - value if certificate.lists == StandardCertificate.Lists.ERRORS else value, "f")

    if certificate.characteristic == Characteristic.LINE:
        return {
            name: as_correction(getattr(certificate, name), getattr(certificate, f"{name}_left"))
            for name in ("intercept", "slope")
        }
    if certificate.characteristic == Characteristic.TABLE:
        rows = [
            {"x": row["x"], "correction": as_correction(row["as_found"], row["as_left"])}
            for row in sorted_rows(certificate)
        ]
        if not (certificate.source_run_id and certificate.span):
            return rows
        # Its rows stand at what it read. It was calibrated at the points as well, a little beyond them.
        low, high = with_margin(*map(float, certificate.span))
        return [*_extend_table(rows[1], rows[0], low), *rows, *_extend_table(rows[-2], rows[-1], high)]
    return as_correction(certificate.as_found, certificate.as_left) if certificate.as_found else None


def with_margin(low: float, high: float) -> tuple[float, float]:
    """Widens each end by a share of its own size, so that a balance from 2 bar does not stretch to 1."""
    return low - _MARGIN * (abs(low) or high), high + _MARGIN * (abs(high) or -low)


def _extend_table(inner: Mapping[str, str], end: Mapping[str, str], x: float) -> list[dict[str, str]]:
    """Gives the row at x on the line through a table's last two, if x lies beyond them."""
    (x0, y0), (x1, y1) = ((float(row["x"]), float(row["correction"])) for row in (inner, end))
    if (way := (x - x1) / (x1 - x0)) <= 0:
        return []
    # Two rows that lie close together say nothing of the slope further out.
    return [{"x": brief(x, 12), "correction": brief(y1 + (y1 - y0) * min(way, 1), 12)}]


def sorted_rows(certificate: StandardCertificate) -> list[dict[str, str]]:
    return sorted(certificate.table, key=lambda row: Decimal(row["x"]))


def correction_at(certificate: StandardCertificate, x: float, *, as_left: bool) -> float | None:
    """Gives the correction at a reading. None outside a table, and where there are no values."""
    found = corrections(certificate, as_left=as_left)
    if isinstance(found, dict):
        return float(found["intercept"]) + float(found["slope"]) * x
    if not isinstance(found, list):
        return None if found is None else float(found)
    rows = [(float(row["x"]), float(row["correction"])) for row in found]
    for (start, first), (end, second) in pairwise(rows):
        if start <= x <= end:
            return first + (second - first) * (x - start) / (end - start)
    return None


def readings_of_note(certificate: StandardCertificate) -> list[float]:
    """Lists the readings at which its values are compared: its table's rows, or else the range's ends."""
    if certificate.characteristic == Characteristic.TABLE:
        return [float(row["x"]) for row in sorted_rows(certificate)]
    return sorted({float(end) for end in certificate.standard.range or ()})


def certified_uncertainty(certificate: StandardCertificate, x: float) -> float:
    """Gives u at a row of its table or by its formula. Between rows and along a line, it is rough."""
    nearest = min(certificate.table, key=lambda row: abs(float(row["x"]) - x), default=None)
    k = float(certificate.coverage_factor)
    if nearest and nearest["uncertainty"]:
        return float(nearest["uncertainty"]) / k
    if certificate.has_formula:
        return CertifiedUncertainty.model_validate({**certificate.formula(), "k": k}).standard(x)
    of_slope = x * float(certificate.slope_uncertainty or 0)
    return hypot(float(certificate.intercept_uncertainty or 0), of_slope) / k


def history(standard: Instrument, newest: StandardCertificate) -> list[StandardCertificate]:
    """Lists the unbroken line of certificates that give values in the same form, the oldest first."""
    line: list[StandardCertificate] = []
    certificates = in_force(standard)
    for certificate in certificates[certificates.index(newest) :]:
        if not certificate.has_values or certificate.characteristic != newest.characteristic:
            break
        if not line or certificate.calibrated_on < line[-1].calibrated_on:
            line.append(certificate)
    return line[::-1]


def characteristic(standard: Instrument, day: date, conditions: Mapping[str, Any]) -> dict[str, Any]:
    """Gives a certified standard's part of a calculation. `conditions` has each influence's value, by key."""
    certificate = latest_certificate(standard, day)
    assert certificate
    # One with no value yet is left out, and the run is provisional meanwhile.
    recorded = (
        influence for influence in standard.influences.all() if conditions.get(condition_key(influence))
    )
    return omit_blank(
        name=standard.number,
        **describe_certificate(certificate),
        drift=_describe_drift(standard, certificate, day),
        influences=[_describe_influence(influence, conditions) for influence in recorded],
    )


def describe_certificate(certificate: StandardCertificate) -> dict[str, Any]:
    k, formula = float(certificate.coverage_factor), certificate.formula()
    values, rows = corrections(certificate, as_left=True), sorted_rows(certificate)

    def of_row(row: Mapping[str, str]) -> float:
        return certified_uncertainty(certificate, float(row["x"]))

    uncertainty = {**formula, "k": certificate.coverage_factor}
    if certificate.characteristic == Characteristic.FORMULA:
        return {"uncertainty": uncertainty, "correction": values}
    if certificate.characteristic == Characteristic.TABLE:
        points = [{**point, "standard_uncertainty": brief(of_row(point), 12)} for point in values]
        return {"table": {"points": points, "correlation": certificate.table_correlation}}

    spread = {
        name: brief(float(getattr(certificate, name) or 0) / k, 12)
        for name in ("intercept_uncertainty", "slope_uncertainty")
    }
    # The reading at a true x is x less its correction. The line takes that up, all but its curvature.
    sign = 1 if certificate.lists == StandardCertificate.Lists.ERRORS else -1
    curve = [
        {
            "x": row["x"],
            "y": format(Decimal(row["x"]) + sign * Decimal(row["as_left"] or row["as_found"]), "f"),
        }
        for row in rows
    ]
    # Beside a line with its own U, a formula that the table's rows lean on is theirs. Any other counts too.
    is_of_rows = certificate.intercept_uncertainty and not all(row["uncertainty"] for row in rows)
    return {
        "uncertainty": uncertainty if certificate.has_formula and not is_of_rows else None,
        "line": {**values, **spread, "correlation": certificate.line_correlation or "0"},
        "nonlinearity": curve and {"points": curve, "y_uncertainty": brief(max(map(of_row, rows)), 12)},
    }


def drift_history(certificates: Sequence[StandardCertificate]) -> list[dict[str, Any]]:
    return [
        {
            "date": certificate.calibrated_on.isoformat(),
            "as_found": corrections(certificate, as_left=False),
            "as_left": corrections(certificate, as_left=True),
        }
        for certificate in certificates
    ]


def _describe_drift(
    standard: Instrument, certificate: StandardCertificate, day: date
) -> dict[str, Any] | None:
    if standard.drift == Instrument.Drift.HISTORY:
        return {"on": day.isoformat(), "history": drift_history(history(standard, certificate))}
    if standard.drift == Instrument.Drift.BOUND:
        share = (number(standard.allowed_change_percent) or Decimal(0)).scaleb(-2)
        return {"bound": standard.allowed_change or "0", "relative_bound": format(share, "f")}
    return None


def condition_key(influence: Influence) -> str:
    return str(influence.pk) if influence.quantity == Influence.Quantity.OTHER else influence.quantity


def _describe_influence(influence: Influence, conditions: Mapping[str, Any]) -> dict[str, Any]:
    def scale(typed: str) -> str:
        return format(Decimal(typed or 0) * Decimal("0.01" if influence.is_relative else 1), "f")

    is_temperature = influence.quantity == Influence.Quantity.TEMPERATURE
    steadiness = conditions.get("temperature_half_width") if is_temperature else 0
    spread = hypot(float(influence.half_width or 0), float(steadiness or 0)) / sqrt(3)
    document = {
        "name": as_label(str(influence)),
        "value": conditions[condition_key(influence)],
        "value_uncertainty": brief(spread, 12),
        "relative": influence.is_relative,
    }
    if influence.by == "table":
        rows = sorted(influence.table, key=lambda row: Decimal(row["x"]))
        table = [
            row | {key: scale(row[key]) for key in ("correction", "standard_uncertainty")} for row in rows
        ]
        return document | {"table": table}
    return document | {
        "reference": influence.reference,
        "coefficient": scale(influence.coefficient),
        "coefficient_uncertainty": scale(influence.coefficient_uncertainty),
    }
