"""What a certificate will do to a standard's readings, shown before it is saved."""

import json
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.metrology import row_names
from calibration.metrology.budget import combined
from calibration.metrology.characteristic import Characteristic
from calibration.metrology.numbers import decimals_of
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import brief, to_decimals
from calibration.models import Instrument, StandardCertificate
from calibration.models.instruments import Kind
from calibration.models.standards import LINE_FIELDS
from calibration.reports.blocks import Block, Chart, Charts, Trace
from calibration.reports.figures import format_number
from calibration.standards.characteristics import describe_certificate, indicates, omit_blank, sorted_rows
from calibration.standards.drift import is_out_of_tolerance

CURVE_FIELDS = (
    *("characteristic", "lists", "as_found", "as_left", "table", "table_correlation", *LINE_FIELDS),
    *("uncertainty_percent", "uncertainty_absolute", "uncertainty_minimum", "coverage_factor"),
)
_STEPS = 4


@dataclass(frozen=True)
class Curve:
    sentence: str
    uncertainty: str
    blocks: list[Block]
    warning: str
    # Tells whether what is about to be saved is what was shown.
    digest: str


def curve_of(standard: Instrument, values: Mapping[str, Any], day: date | None = None) -> Curve | None:
    """Works out the certificate's curve as a run does. None if it gives no values, or they are not sound.

    `day` is that of its calibration, by which the certificate before it is found.
    """
    certificate = StandardCertificate(
        standard=standard, **{name: copy(values[name]) for name in CURVE_FIELDS}
    )
    try:
        certificate.full_clean(exclude={field.name for field in certificate._meta.fields} - set(CURVE_FIELDS))
    except ValidationError as error:
        if error.message_dict.keys() & set(CURVE_FIELDS):
            return None
    if not certificate.has_values:
        return None
    k = float(certificate.coverage_factor)
    try:
        known = Characteristic.model_validate(omit_blank(**describe_certificate(certificate)))
        brought = {
            x: known.at(float(x), code="", title=row_names.CERTIFICATE(), unit=standard.unit)
            for x in _readings(certificate)
        }
    except (Refusal, ValueError):
        return None
    points = {x: (part.total, k * combined(part.rows())) for x, part in brought.items()}
    x = max(points, key=lambda x: (abs(points[x][0]), abs(x)))
    correction, expanded = points[x]
    figures = {"U": format_number(brief(expanded, 3)), "unit": standard.unit, "k": format_number(brief(k))}
    shown = json.dumps([getattr(certificate, name) for name in CURVE_FIELDS], sort_keys=True)
    return Curve(
        _sentence(standard, x, correction, expanded),
        _("The certificate's uncertainty there is %(U)s %(unit)s (k = %(k)s).") % figures,
        [Charts(charts=[_chart(standard, points)])],
        _warning(certificate, day) if day else "",
        sha256(shown.encode()).hexdigest(),
    )


def _warning(certificate: StandardCertificate, day: date) -> str:
    certificate.calibrated_on = day
    if not (certificate.standard.range and is_out_of_tolerance(certificate)):
        return ""
    return _(
        "By these values the standard is beyond its class, or has changed by more than is allowed. If this "
        "is its newest certificate and not its first, saving withdraws the standard."
    )


def _readings(certificate: StandardCertificate) -> list[Decimal]:
    if rows := sorted_rows(certificate):
        return [Decimal(row["x"]) for row in rows]
    low, high = certificate.standard.range or (Decimal(0), Decimal(1))
    return sorted({low + (high - low) * step / _STEPS for step in range(_STEPS + 1)})


def _sentence(standard: Instrument, x: Decimal, correction: Decimal, expanded: float) -> str:
    places = max(
        decimals_of(Decimal(figure)) for figure in (brief(x, 10), brief(correction, 3), brief(expanded, 1))
    )
    if standard.kind == Kind.BALANCE:
        sentence = _("When it is loaded to %(shown)s, the pressure is %(true)s.")
    elif indicates(standard) is False:
        sentence = _("When its nominal value is %(shown)s, its true value is %(true)s.")
    elif standard.is_pressure_standard:
        sentence = _("When it shows %(shown)s, the pressure is %(true)s.")
    elif indicates(standard):
        sentence = _("When it shows %(shown)s, the true value is %(true)s.")
    else:
        sentence = _("When it shows or is marked %(shown)s, the true value is %(true)s.")
    shown, true = (f"{format_number(to_decimals(at, places))} {standard.unit}" for at in (x, x + correction))
    return sentence % {"shown": shown, "true": true}


def _chart(standard: Instrument, points: Mapping[Decimal, tuple[Decimal, float]]) -> Chart:
    bars = [(float(x), float(correction), expanded) for x, (correction, expanded) in points.items()]
    place = _("Nominal value") if indicates(standard) is False else _("Reading")
    return Chart(
        title=_("The correction that runs will add"),
        x_label=f"{place}, {standard.unit}",
        y_label=standard.unit,
        traces=[
            Trace(label=_("Between the points"), style="line", points=[(x, y, 0) for x, y, _size in bars]),
            Trace(label=_("Correction ± U"), style="mean", points=bars),
        ],
    )
