"""Some years of ordinary work, with invented readings, and what lies on the bench today."""

from collections.abc import Callable
from decimal import Decimal
from math import pi, sin
from typing import Any

from calibration.models import Customer, Influence, Instrument, Procedure, Run, User
from calibration.recall.services import recall_actions
from calibration.runs.grid import GridCell
from calibration.runs.services import review
from calibration.standards import services as standards
from labweb.demo.stage import Stage


def drifted(item: Instrument, share_of_limit: float) -> Callable[[GridCell], str]:
    """Readings of an item whose error grows towards the top, with a bow and some hysteresis."""
    described = item.as_item()
    assert described.limit
    limit = described.limit.at(described.top, described.span)
    step = Decimal(item.digit_step or "0.001")
    if item.scale_interval:
        step = Decimal(item.scale_interval) / Decimal(item.readable_fraction)

    def reading(cell: GridCell) -> str:
        pressure = float(cell.point.nominal or 0)
        way = abs(pressure) / described.top
        share = share_of_limit if cell.stage == "as_found" else 0.1
        error = limit * (share * way + sin(pi * way) * (0.02 if (cell.column.series or 1) % 2 else 0.16))
        signal = described.nominal_zero + Decimal(pressure + error) * described.nominal_slope
        return format(round(signal / step) * step, "f")

    return reading


def gauge(
    stage: Stage,
    owner: Customer,
    tag: str,
    description: str,
    top: str,
    interval: str,
    *,
    registered: int = 1800,
    **values: Any,
) -> Instrument:
    values = {
        "kind": "bourdon",
        "maker": "Example Gauges",
        "model": "G100",
        "range_low": "0",
        "range_high": top,
        "unit": "bar",
        "scale_interval": interval,
        "readable_fraction": "10",
        "limit_percent_of_span": "1.0",
        "limit_source": "The class on the dial (EN 837)",
        "serial_number": f"{4700 + 37 * Instrument.objects.count():06}",
        **values,
    }
    return stage.instrument(owner, registered, tag=tag, description=description, **values)


def electronic(
    stage: Stage, owner: Customer, tag: str, description: str, top: str, **values: Any
) -> Instrument:
    values = {
        "maker": "Example Sensors",
        "readable_fraction": "",
        "limit_percent_of_span": "0.25",
        "limit_source": "The manufacturer's data sheet",
        **values,
    }
    return gauge(stage, owner, tag, description, top, "", **values)


def earlier_years(stage: Stage) -> None:
    reference = stage.standard(
        kind="electrical",
        description="Reference gauge",
        medium="gas",
        serial_number="RG-25",
        range_low="-1",
        range_high="25",
        unit="bar",
        digit_step="0.0001",
        limit_percent_of_span="0.05",
        limit_source="The manufacturer's data sheet",
        allowed_change="0.0025",
    )
    meter = stage.standard(
        kind="readout",
        description="Milliammeter",
        serial_number="MA-24",
        range_low="0",
        range_high="24",
        unit="mA",
        digit_step="0.001",
    )
    for days_ago, error_at_top in zip(range(1860, 0, -360), (2, 17, 28, 44, 55, 71), strict=True):
        rows = [
            {"x": str(x), "as_found": f"{error_at_top * x / 25e4:.4f}"} for x in (-1, 0, 5, 10, 15, 20, 25)
        ]
        stage.certify(
            reference,
            days_ago,
            380,
            uncertainty_percent="0.01",
            uncertainty_absolute="0.0005",
            characteristic="table",
            lists="errors",
            table=rows,
        )
        stage.certify(meter, days_ago, 380, uncertainty_percent="0.005", uncertainty_absolute="0.0005")

    warmth = {
        "reference": "23",
        "coefficient": "-0.0003",
        "coefficient_uncertainty": "0.0002",
        "is_relative": True,
    }
    with stage.days_ago(1860):
        standards.save_influence(actor=stage.manager, influence=Influence(standard=reference), values=warmth)

    works, brewery = stage.works, stage.brewery
    loop = {
        "kind": "transmitter",
        "model": "T20",
        "output_low": "4",
        "output_high": "20",
        "output_unit": "mA",
    }
    digital = {"kind": "electrical", "model": "D10", "digit_step": "0.001"}
    # Each with the days since its calibrations, and the share of its limit that its error had reached.
    histories = [
        (gauge(stage, works, "PI-101", "Boiler gauge", "16", "0.5"), [(1490, 0.1), (760, 0.3)]),
        (
            gauge(
                stage,
                works,
                "PI-102",
                "Vacuum gauge",
                "0",
                "0.02",
                range_low="-1",
                limit_percent_of_span="1.6",
            ),
            [(715, 0.2)],
        ),
        (
            electronic(stage, works, "PT-201", "Feed transmitter", "25", **loop),
            [(1440, 0.1), (1080, 0.25), (720, 0.4), (350, 0.55)],
        ),
        (electronic(stage, works, "PI-110", "Test gauge", "10", **digital), [(500, -0.3), (130, -1.4)]),
        (
            gauge(stage, brewery, "T-01", "Fermenter gauge", "4", "0.1", limit_percent_of_span="1.6"),
            [(800, 0.3)],
        ),
        (gauge(stage, brewery, "T-02", "Keg line gauge", "10", "0.2"), [(60, 1.5)]),
        (electronic(stage, brewery, "T-03", "Bright tank transmitter", "6", **loop), [(200, 0.3)]),
    ]
    visits = [(days_ago, share, item) for item, history in histories for days_ago, share in history]
    for days_ago, share, item in sorted(visits, key=lambda visit: -visit[0]):
        adjusted = {"course": Run.Course.ADJUSTED, "adjustment": "Span adjusted.", "adjustment_agreed": True}
        with stage.days_ago(days_ago):
            # By then the reference has the three certificates that a fit needs.
            drift = "history" if days_ago < 1140 else "none"
            standards.update_standard(actor=stage.manager, standard=reference, values={"drift": drift})
            run = stage.start(item, **(adjusted if share < -1 else {}))
            stage.type_in(run, drifted(item, share))
            stage.issue(run)
    for tag in ("T-04", "T-05", "T-06"):
        gauge(stage, brewery, tag, "Steam gauge", "25", "0.5")


def open_work(stage: Stage) -> None:
    boiler, fermenter, steam = (Instrument.objects.get(tag=tag) for tag in ("PI-101", "T-01", "T-04"))
    with stage.days_ago(3):
        usual = {
            "medium": "Nitrogen",
            "decision_rule": "guarded",
            "extra_rows": [
                {"name": "Stability of the pressure", "standard_uncertainty": "0.002", "unit": "%"}
            ],
        }
        values = {
            "name": "Process gauges",
            "instructions": "Check for residue of the process medium before connecting the gauge.",
            "definition": usual,
        }
        procedure = Procedure().editor.save(actor=stage.manager, procedure=Procedure(), values=values)
    with stage.days_ago(2):
        returned = stage.start(steam, procedure=procedure.current)
        stage.type_in(returned, drifted(steam, 0.2))
        comment = "The order asks for the gauge to lie flat. Please check the mounting position."
        review.return_run(actor=stage.manager, run=stage.submit(returned), comment=comment)
    with stage.days_ago(1):
        waiting = stage.start(fermenter, temperature="28.6")
        stage.type_in(waiting, drifted(fermenter, 0.45))
        stage.submit(
            waiting, "The air conditioning was being serviced. The effect on a class 1.6 gauge is negligible."
        )
    asked = Instrument.objects.filter(tag="PI-102")
    recall_actions.request_recalibration(
        actor=User.objects.get(username="customer"),
        instruments=asked,
        note="We can send it in the first week of next month.",
    )
    stage.type_in(stage.start(boiler), drifted(boiler, 0.5), count=7)
