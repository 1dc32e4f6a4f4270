# Customers read this file.
"""The tables of a calibration by DKD-R 6-1, with the figures of calibration/methods/pressure/tables.py."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from calibration.metrology.numbers import decimals_of
from calibration.metrology.pressure.calculation import PressureCalculation, taken
from calibration.metrology.pressure.result import Outcome, PressureResult
from calibration.metrology.rounding import brief, text, to_decimals, to_significant
from certificates.dcc.tables import Column, Judgement, Spread, Table, Words, joined, judgement, round_like

_UNREAD = Outcome(mean=0, stated_mean="", repeatability=None, reproducibility=None)
_DIRECTIONS = {"up": _("up series"), "down": _("down series")}


def pressure_tables(calculation: PressureCalculation, result: PressureResult) -> Iterator[Table]:
    for side in ("up", "down") if result.verdict_on == "directions" else ("mean",):
        outcomes = [each if side == "mean" else getattr(each, side) or _UNREAD for each in result.points]
        signal = [_pressures(result), *_means(calculation, result, outcomes), *_widths(result, outcomes)]
        if result.model == "deviation":
            yield _table("results", _("Results"), side, [*signal, *_deviations(result, outcomes)])
            continue
        # There is no coefficient at zero.
        rows = [row for row, each in enumerate(outcomes) if each.stated_coefficient]
        columns = [_pressures(result), *_coefficients(calculation, result, outcomes)]
        yield _table("results", _("Results"), side, [column.only(rows) for column in columns])
        yield _table("characteristics", _("Characteristics of the signal"), side, signal)
    yield _single_values(result)
    yield from _readings(calculation, result)


def _table(kind: str, name: Words, side: str, columns: Sequence[Column]) -> Table:
    caption = joined(name, _DIRECTIONS[side], between=", ") if side in _DIRECTIONS else name
    return Table(f"labweb_{kind} labweb_{side}", caption, columns)


def _pressures(result: PressureResult) -> Column:
    return Column(
        "basic_referenceValue",
        _("Pressure at the item"),
        result.unit,
        [point.stated_reference for point in result.points],
        in_scope=[point.in_scope for point in result.points],
    )


def _means(
    calculation: PressureCalculation, result: PressureResult, outcomes: Sequence[Outcome]
) -> Iterator[Column]:
    item = calculation.instrument
    if item.output and result.model == "deviation":
        typed = max(decimals_of(each) for point in calculation.points for each in taken(point.readings))
        decimals = typed + 3 if calculation.amplifier or calculation.supply else typed
        signals = [
            text(to_decimals(item.nominal_zero + Decimal(each.mean) * item.nominal_slope, decimals))
            if each.stated_mean
            else None
            for each in outcomes
        ]
        yield Column("labweb_meanSignal", _("Mean signal"), item.output.unit, signals)
    yield Column("basic_measuredValue", _("Mean"), result.mean_unit, [each.stated_mean for each in outcomes])


def _widths(result: PressureResult, outcomes: Sequence[Outcome]) -> Iterator[Column]:
    widths: list[tuple[str, Words, Sequence[float | None]]] = [
        ("labweb_zeroError", _("Zero error"), [result.zero_error] * len(outcomes)),
        ("labweb_repeatability", _("Repeatability"), [each.repeatability for each in outcomes]),
        ("labweb_reproducibility", _("Reproducibility"), [each.reproducibility for each in outcomes]),
        ("labweb_hysteresis", _("Hysteresis"), [point.hysteresis for point in result.points]),
    ]
    for ref_type, name, values in widths:
        figures = [round_like(value, each.stated_mean) for value, each in zip(values, outcomes, strict=True)]
        yield Column(ref_type, name, result.mean_unit, figures)


def _spread(result: PressureResult, outcomes: Sequence[Outcome]) -> Spread:
    return Spread([each.stated_uncertainty for each in outcomes], brief(result.coverage_factor), "0.95")


def _judgements(outcomes: Sequence[Outcome]) -> list[Judgement | None]:
    return [
        judgement(each.verdict, each.stated_limit, each.acceptance_limit, each.stated_deviation)
        for each in outcomes
    ]


def _deviations(
    result: PressureResult, outcomes: Sequence[Outcome], *, is_judged: bool = True
) -> Iterator[Column]:
    unit = result.result_unit
    yield Column(
        "basic_measurementError" + (" labweb_coefficientDeviation" if result.model == "transfer" else ""),
        _("Deviation"),
        unit,
        [each.stated_deviation for each in outcomes],
        _spread(result, outcomes),
        _judgements(outcomes) if is_judged else (),
    )
    yield Column("labweb_errorSpan", _("Error span"), unit, [each.stated_error_span for each in outcomes])


def _coefficients(
    calculation: PressureCalculation, result: PressureResult, outcomes: Sequence[Outcome]
) -> Iterator[Column]:
    unit, about_nominal = result.result_unit, calculation.options.limit_about == "nominal"
    coefficients = [each.stated_coefficient for each in outcomes]
    yield Column(
        "labweb_coefficient", _("Transfer coefficient"), unit, coefficients, _spread(result, outcomes)
    )
    yield from _deviations(result, outcomes, is_judged=not about_nominal)
    relative = [
        text(to_significant(100 * each.floored_uncertainty / abs(each.coefficient)))
        if each.coefficient and each.floored_uncertainty is not None
        else None
        for each in outcomes
    ]
    yield Column("labweb_relativeUncertainty", _("Relative uncertainty"), "%", relative)
    if about_nominal:
        deviations = [each.stated_judged_deviation for each in outcomes]
        yield Column("labweb_fromNominal", _("From nominal"), unit, deviations, None, _judgements(outcomes))
        spans = [each.stated_judged_error_span for each in outcomes]
        yield Column("labweb_spanFromNominal", _("Span from nominal"), unit, spans)


def _single_values(result: PressureResult) -> Table:
    unit, limit = result.result_unit, result.stated_self_determined_limit
    columns = [
        Column("labweb_slope", _("Single value S′"), unit, [result.stated_slope]),
        Column("labweb_largestErrorSpan", _("Largest error span"), unit, [result.stated_largest_error_span]),
        Column("labweb_selfDeterminedLimit", _("Self-determined tolerance, about S′"), "%", [limit]),
    ]
    return Table("labweb_singleValues", _("Single values"), columns, is_list=False)


def _readings(calculation: PressureCalculation, result: PressureResult) -> Iterator[Table]:
    def series(
        ref_type: str, name: Words, unit: str, rows: Sequence[Sequence[Decimal | None]]
    ) -> list[Column]:
        return [
            Column(
                f"{ref_type} labweb_{'down' if index % 2 else 'up'}",
                joined(name, f"M{index + 1}"),
                unit,
                [None if value is None else text(value) for value in values],
            )
            for index, values in enumerate(zip(*rows, strict=True))
        ]

    points, unit = calculation.points, calculation.reading_unit
    columns = series("labweb_reading", _("Reading"), unit, [point.readings for point in points])
    if any(len(point.reference or ()) > 1 for point in points):
        count = len(columns)
        rows = [
            [point.reference[min(each, len(point.reference) - 1)] for each in range(count)]
            for point in points
        ]
        reference_unit = calculation.reference_unit or calculation.unit
        columns += series("labweb_standardReading", _("Standard"), reference_unit, rows)
    yield Table("labweb_readings", _("Measured values"), [_pressures(result), *columns])
    if calculation.zero_readings:
        zeros = series("labweb_reading", _("Reading"), unit, [calculation.zero_readings])
        yield Table("labweb_zeroReadings", _("Readings when vented"), zeros)
