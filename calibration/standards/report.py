"""A standard's certificate and its drift."""

from datetime import date

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.audit import trail
from calibration.metrology.rounding import brief
from calibration.models import Instrument, StandardCertificate
from calibration.models.standards import BALANCE_FIELDS, LINE_FIELDS, MASS_COLUMNS, TABLE_COLUMNS
from calibration.reports.blocks import Block, Chart, Charts, Head, Paragraph, Trace, facts, table
from calibration.reports.figures import format_number, significant
from calibration.standards.characteristics import correction_at, readings_of_note, sorted_rows
from calibration.standards.drift import DAYS_A_YEAR, DriftTrend

_FORECAST_YEARS = 5

_LISTS = {
    "errors": gettext_lazy("Errors, reading − true value"),
    "corrections": gettext_lazy("Corrections, true value − reading"),
}


def field_units(unit: str) -> dict[str, str]:
    """Gives the unit of each of a certificate's figures, for a standard that reads in `unit`."""
    values = ("as_found", "as_left", "intercept", "intercept_left", "span_low", "span_high")
    uncertainties = ("uncertainty_absolute", "uncertainty_minimum", "intercept_uncertainty")
    return {
        **dict.fromkeys([*values, *uncertainties], unit),
        **dict.fromkeys(["distortion", "distortion_half_width"], f"1/{unit}"),
        "uncertainty_percent": "%",
        "effective_area": "mm²",
        "thermal_coefficient_half_width": "1/K",
        "certified_gravity": "m/s²",
        "certified_temperature": "°C",
    }


def certificate_blocks(certificate: StandardCertificate) -> list[Block]:
    unit = certificate.standard.unit
    units = field_units(unit)
    figures = [
        (capfirst(trail.label(certificate, name)), f"{format_number(value)} {units.get(name, '')}")
        for name in ("as_found", "as_left", *LINE_FIELDS, *BALANCE_FIELDS)
        if name not in ("masses", "masses_in") and (value := getattr(certificate, name))
    ]
    blocks: list[Block] = [
        facts(
            (_("Issued by"), certificate.issuer),
            (_("Traceable to"), certificate.traceability),
            (_("Calibrated on"), certificate.calibrated_on),
            (_("Valid until"), certificate.valid_until),
            (_("Uncertainty"), certificate.uncertainty_text),
            (_("Its figures are"), certificate.has_values and _LISTS.get(certificate.lists)),
            (_("Effect"), _effect(certificate)),
            *figures,
        )
    ]
    if rows := sorted_rows(certificate):
        columns = [
            (Head(name=str(cells.label), unit=unit), [format_number(row[key]) for row in rows])
            for key, cells in TABLE_COLUMNS.items()
        ]
        blocks.append(table(_("Table"), columns))
    if masses := certificate.masses:
        heads = [
            Head(name=_("Marking"), holds="words"),
            Head(name=_("Mass"), unit="kg" if certificate.masses_in == "kg" else unit),
            Head(name=_("Density"), unit="kg/m³"),
        ]
        columns = [
            (head, [row[key] for row in masses]) for head, key in zip(heads, MASS_COLUMNS, strict=True)
        ]
        blocks.append(table(_("Masses"), columns))
    return blocks


def _effect(certificate: StandardCertificate) -> str:
    """Says what a reading is taken to mean, so that a sign taken the wrong way round is seen."""
    pairs = [(x, correction_at(certificate, x, as_left=True) or 0.0) for x in readings_of_note(certificate)]
    x, correction = max(pairs, key=lambda pair: (abs(pair[1]), abs(pair[0])))
    if not correction:
        return ""
    return _("A reading of %(reading)s %(unit)s is taken to mean %(value)s %(unit)s.") % {
        "reading": format_number(brief(x, 10)),
        "value": format_number(brief(x + correction, 10)),
        "unit": certificate.standard.unit,
    }


def year_of(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / DAYS_A_YEAR


def drift_blocks(standard: Instrument, trend: DriftTrend) -> list[Block]:
    last_day, _found, last_left = trend.values[-1]
    start, crossing = year_of(last_day), trend.crosses_on
    end = start + min(max(1.0, year_of(crossing) - start + 0.2 if crossing else 1.0), _FORECAST_YEARS)
    ends = [*(year_of(day) for day, _found, _left in trend.values[1:]), end]
    traces = [
        Trace(
            label=_("Allowed change"),
            style="limit",
            points=[(at, left + side * trend.allowed, 0) for at in (year_of(day), until)],
        )
        for (day, _found, left), until in zip(trend.values, ends, strict=True)
        for side in ((1, -1) if trend.allowed else ())
    ]
    if trend.rate is not None:
        forecast = [(start, last_left, 0), (end, last_left + trend.rate * (end - start), 0)]
        traces.append(Trace(label=_("Forecast"), style="line", points=forecast))
    as_found = [(year_of(day), found, 0) for day, found, _left in trend.values]
    as_left = [(year_of(day), left, 0) for day, found, left in trend.values if left != found]
    traces.append(Trace(label=_("As found"), style="mean", points=as_found))
    traces.append(Trace(label=_("As left"), style="down", points=as_left))
    title = _("Correction at %(x)s %(unit)s") % {"x": format_number(brief(trend.x)), "unit": standard.unit}
    chart = Chart(title=title, x_label=_("Year"), y_label=standard.unit, traces=traces, has_years=True)
    return [Paragraph(text=_drift_sentence(standard, trend)), Charts(charts=[chart])]


def _drift_sentence(standard: Instrument, trend: DriftTrend) -> str:
    if trend.rate is None:
        return _("A forecast needs three certificates that give values in the same form.")
    values = {
        "rate": significant(trend.rate),
        "u": significant(trend.rate_uncertainty),
        "unit": standard.unit,
    }
    rate = _("It drifts by %(rate)s %(unit)s a year, with a standard uncertainty of %(u)s.") % values
    if not trend.allowed:
        return f"{rate} {_('Give it an allowed change, under Edit, to learn when it will cross it.')}"
    if not trend.crosses_on:
        return f"{rate} {_('At that rate it stays within its allowed change for over a century.')}"
    crossing = _("At that rate it will cross its allowed change on about %s.") % trend.crosses_on
    if standard.due_date and trend.crosses_on < standard.due_date:
        crossing += " " + _("That is before it is due: shorten its interval.")
    return f"{rate} {crossing}"
