"""The figures of DKD-R 6-1, each with its place in labweb's result."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from certificates.validation import annexes
from certificates.validation.examples import Example, Figure, Reader, Source, at, evaluated


def relative(point: int, width: str) -> Reader:
    """Reads a width as a share of the mean, as table D2 gives it."""

    def read(result: Any) -> Any:
        found = result["points"][point]
        return (result if width == "zero_error" else found)[width] / found["mean"]

    return read


def contribution(point: int, code: str) -> Reader:
    """Reads a row of the budget. A transmitter's is relative to its coefficient, as in table D4."""

    def read(result: Any) -> Any:
        found = result["points"][point]
        (row,) = (row for row in found["budget"] if row["code"] == code)
        return row["contribution"] / (found["coefficient"] or 1)

    return read


def _of_point(point: int, key: str) -> Reader:
    return at("points", point, key)


def _table(
    rows: Sequence[str], readings: Sequence[str], unit: str, columns: dict[str, str], read: Any = _of_point
) -> Iterator[Figure]:
    """Lists a table's figures. One with fewer rows than there are points leaves out the first."""
    for point, row in enumerate(rows, start=len(readings) - len(rows)):
        for (key, name), published in zip(columns.items(), row.split(), strict=True):
            reader = _of_point(point, key) if key == "mean" else read(point, key)
            yield Figure(f"{readings[point].split()[0]} {unit}: {name}", published, reader)


def _budget(point: int, **published: str) -> Iterator[Figure]:
    names = {
        "standard": _("Standard's certificate"),
        "readout": _("Readout's certificate"),
        "piston_temperature": _("Piston temperature"),
        "extra": _("Residual gas pressure"),
        "resolution": _("Resolution r"),
        "repeatability": _("Repeatability b′"),
        "reproducibility": _("Reproducibility b"),
        "hysteresis": _("Hysteresis h"),
    }
    return (Figure(names[code], figure, contribution(point, code)) for code, figure in published.items())


def _closing(point: int, combined: str, stated: str) -> list[Figure]:
    def standard_uncertainty(result: Any) -> Any:
        return result["points"][point]["expanded_uncertainty"] / result["coverage_factor"]

    return [
        Figure(_("Standard uncertainty u"), combined, standard_uncertainty),
        Figure(_("U as a certificate states it"), stated, _of_point(point, "stated_uncertainty"), "0"),
    ]


def _gauges() -> Iterator[Example]:
    columns = {
        "mean": _("mean"),
        "deviation": "Δp",
        "repeatability": "b′",
        "hysteresis": "h",
        "expanded_uncertainty": "U",
    }
    two_series = {key: name for key, name in columns.items() if key != "repeatability"}
    bourdon, electrical = evaluated(annexes.CALCULATION_B), evaluated(annexes.CALCULATION_C)
    yield Example(
        _("Table B1: a Bourdon gauge by sequence C, in bar"),
        bourdon,
        list(_table(annexes.TABLE_B1, annexes.READINGS_B, "bar", two_series)),
        _("The annex names no range. 0 to 60 bar is assumed."),
    )
    rows = _budget(
        5, standard="3.00e-3", piston_temperature="7.63e-4", resolution="5.77e-2", hysteresis="2.89e-2"
    )
    yield Example(
        _("Table B2: its budget at 60.05 bar, in bar"), bourdon, [*rows, *_closing(5, "6.46e-2", "0.18")]
    )
    yield Example(
        _("Table C1: an electrical gauge by sequence B, in mbar"),
        electrical,
        list(_table(annexes.TABLE_C1, annexes.READINGS_C, "mbar", columns)),
        _("The annex names no range. 50 to 1550 mbar is assumed."),
    )
    rows = _budget(
        8,
        standard="7.66e-2",
        piston_temperature="1.95e-2",
        extra="1.00e-2",
        resolution="2.89e-4",
        repeatability="2.89e-4",
        hysteresis="7.51e-3",
    )
    yield Example(
        _("Table C2: its budget at 1531.673 mbar, in mbar"),
        electrical,
        [*rows, *_closing(8, "8.00e-2", "0.62")],
    )


def _transmitter() -> Iterator[Example]:
    compute, readings = evaluated(annexes.CALCULATION_D), annexes.READINGS_D
    widths = {
        "mean": _("mean"),
        "zero_error": "f₀",
        "repeatability": "b′",
        "reproducibility": "b",
        "hysteresis": "h",
    }
    yield Example(
        _("Table D2: a transmitter by sequence A. Means in mV/V, and widths relative to them"),
        compute,
        [
            Figure(f"0.000 bar: {widths['mean']}", "-0.00001", _of_point(0, "mean")),
            *_table(annexes.TABLE_D2, readings, "bar", widths, relative),
        ],
    )
    results = {
        "coefficient": "S",
        "deviation": "ΔS",
        "relative_uncertainty": "W",
        "expanded_uncertainty": "U",
        "error_span": "U′",
    }
    yield Example(
        _("Table D3: its results, in (mV/V)/bar. W is relative"),
        compute,
        [
            *_table(annexes.TABLE_D3, readings, "bar", results),
            Figure(_("Single value S′"), "0.0100015", at("slope")),
        ],
    )
    rows = _budget(
        5,
        standard="5.00e-5",
        readout="2.50e-5",
        repeatability="2.60e-5",
        reproducibility="4.33e-5",
        hysteresis="1.82e-4",
    )
    combined = Figure(
        _("Relative standard uncertainty w"),
        "1.97e-4",
        lambda result: result["points"][5]["relative_uncertainty"] / result["coverage_factor"],
    )
    yield Example(_("Table D4: its relative budget at 100.056 bar"), compute, [*rows, combined])


def guideline() -> Source:
    origin = _("Annexes B, C and D of edition 03/2014, revision 2, as printed in its Russian translation.")
    return Source("DKD-R 6-1", origin, [*_gauges(), *_transmitter()])
