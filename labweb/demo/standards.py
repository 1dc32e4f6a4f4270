"""A pressure balance with its masses, the lab's scope, and a standard that came back out of tolerance."""

from typing import Any

from calibration.impact.services import impacts
from calibration.models import Instrument
from calibration.scope import services as capabilities
from labweb.demo.history import drifted, electronic, gauge
from labweb.demo.stage import Stage

# Each with the pressure in bar that it roughly gives.
_MASSES = {"P": 1, "A1": 1, "A2": 2, "A3": 2, "B5": 5, "C1": 10, "C2": 20, "C3": 20, "D50": 50, "H": 0.5}
_KILOGRAMS_A_BAR = 0.199921


def balance_and_scope(stage: Stage) -> None:
    balance = stage.standard(
        kind="pressure_balance",
        description="Deadweight tester",
        medium="liquid",
        serial_number="DW-110",
        range_low="1",
        range_high="110",
        unit="bar",
        thermal_coefficient="9.1e-6",
    )
    masses = [
        {
            "name": name,
            "value": f"{bar * _KILOGRAMS_A_BAR * (1 + (index % 3 - 1) * 2e-5):.6f}",
            "density": "7920",
        }
        for index, (name, bar) in enumerate(_MASSES.items())
    ]
    stage.certify(
        balance,
        59,
        1820,
        uncertainty_percent="0.015",
        uncertainty_minimum="0.001",
        masses_in="kg",
        masses=masses,
        always_loaded="P",
        effective_area="19.6142",
        distortion="1.1e-7",
        distortion_half_width="2e-8",
        thermal_coefficient_half_width="1e-6",
    )
    for quantity, low, high, unit, minimum in (
        ("gauge", "0", "250", "bar", "0.0002"),
        ("absolute", "20", "2000", "mbar", "0.005"),
    ):
        line = {"quantity": quantity, "range_low": low, "range_high": high, "unit": unit}
        with stage.days_ago(59):
            values = {**line, "uncertainty_percent": "0.005", "uncertainty_minimum": minimum}
            capabilities.save_capability(actor=stage.manager, capability=None, values=values)
    item = electronic(
        stage,
        stage.works,
        "PI-300",
        "Compressor gauge",
        "100",
        kind="electrical",
        model="D10",
        digit_step="0.01",
    )
    with stage.days_ago(58):
        _calibrate(stage, item, 0.3, standard=balance, medium="Oil", piston_temperature="21.9")


def _calibrate(stage: Stage, item: Instrument, share: float, **values: Any) -> None:
    run, read = stage.start(item, **values), drifted(item, share)
    stage.type_in(run, lambda cell: cell.suggestion or read(cell))
    stage.issue(run, "Agreed with the owner.")


def out_of_tolerance(stage: Stage) -> None:
    digital: dict[str, Any] = {
        "kind": "electrical",
        "range_low": "0",
        "range_high": "40",
        "unit": "bar",
        "digit_step": "0.001",
    }
    transfer = stage.standard(
        description="Transfer gauge", medium="gas", serial_number="TG-40", allowed_change="0.02", **digital
    )
    working = stage.standard(
        description="Workshop gauge",
        medium="gas",
        serial_number="WG-40",
        limit_percent_of_span="0.25",
        limit_source="The lab's own requirement",
        **digital,
    )

    def certify(days_ago: int, error_at_top: float) -> None:
        rows = [
            {"x": str(x), "as_found": f"{error_at_top * x / 40:.3f}", "uncertainty": "0.008"}
            for x in (0, 10, 20, 30, 40)
        ]
        stage.certify(transfer, days_ago, 400, characteristic="table", lists="errors", table=rows)

    certify(390, 0.004)
    with stage.days_ago(55):
        _calibrate(stage, working, 0.1, standard=transfer)
    jobs = [
        (stage.works, "PI-401", "25", "0.5", 0.62),
        (stage.works, "PI-402", "25", "0.5", -0.2),
        (stage.brewery, "T-07", "16", "0.5", 0.1),
    ]
    for days_ago, (owner, tag, top, interval, share) in zip((50, 45, 40), jobs, strict=True):
        with stage.days_ago(days_ago):
            _calibrate(stage, gauge(stage, owner, tag, "Pump gauge", top, interval), share, standard=working)
    certify(25, 0.074)
    with stage.days_ago(24):
        impacts.assess_impact(actor=stage.manager, standard=transfer, values={"growth": "linear"})
