"""The worked examples of DKD-R 6-1 (03/2014, revision 2), annexes B, C and D, as runs."""

from typing import Any

from calibration.models import Instrument
from certificates.validation.annexes import READINGS_B, READINGS_C, READINGS_D
from labweb.demo.stage import Stage

_LEVEL = {"head_height": "0", "head_height_half_width": "0.005"}
_REGISTERED_DAYS_AGO = 400


def issue(stage: Stage) -> None:
    _bourdon_gauge(stage)
    _electrical_gauge(stage)
    _transmitter(stage)


def _standard(stage: Stage, percent: str, minimum: str = "", **values: Any) -> Instrument:
    standard = stage.standard(_REGISTERED_DAYS_AGO, **{"kind": "pressure_balance", **values})
    stage.certify(
        standard,
        300,
        1820 if standard.kind == "pressure_balance" else 320,
        uncertainty_percent=percent,
        uncertainty_minimum=minimum,
    )
    return standard


def _run(
    stage: Stage,
    item: Instrument,
    days_ago: int,
    annex: str,
    table: tuple[str, ...],
    reason: str = "",
    **values: Any,
) -> None:
    remarks = f"The readings are those of the worked example in annex {annex} of DKD-R 6-1."
    with stage.days_ago(days_ago):
        run = stage.start(item, remarks=remarks, **values)
        stage.copy_in(run, table)
        stage.issue(run, reason)


def _bourdon_gauge(stage: Stage) -> None:
    balance = _standard(
        stage,
        "0.01",
        "0.0004",
        description="Gas pressure balance",
        medium="gas",
        serial_number="PB-70",
        range_low="1",
        range_high="70",
        unit="bar",
        thermal_coefficient="2.2e-5",
    )
    item = stage.instrument(
        stage.works,
        21,
        kind="bourdon",
        description="Reactor gauge",
        maker="Example Gauges",
        model="G160",
        serial_number="B-0060",
        tag="PI-060",
        range_low="0",
        range_high="60",
        unit="bar",
        scale_interval="0.5",
        readable_fraction="5",
        limit_percent_of_span="1.0",
        limit_source="Class 1.0 on the dial (EN 837)",
    )
    _run(
        stage,
        item,
        20,
        "B",
        READINGS_B,
        standard=balance,
        sequence="C",
        points=list(range(0, 61, 12)),
        head_density="1.15",
        **_LEVEL,
    )


def _electrical_gauge(stage: Stage) -> None:
    absolute = {"pressure_type": "absolute", "unit": "mbar"}
    balance = _standard(
        stage,
        "0.01",
        "0.005",
        description="Absolute pressure balance",
        medium="gas",
        serial_number="PB-2",
        range_low="20",
        range_high="2000",
        thermal_coefficient="2.2e-5",
        **absolute,
    )
    item = stage.instrument(
        stage.works,
        13,
        kind="electrical",
        description="Precision barometer",
        maker="Example Sensors",
        model="DB15",
        serial_number="C-1550",
        tag="PI-155",
        range_low="50",
        range_high="1550",
        digit_step="0.001",
        limit_percent_of_reading="0.03",
        limit_source="The manufacturer's data sheet",
        **absolute,
    )
    _run(
        stage,
        item,
        12,
        "C",
        READINGS_C,
        "The guideline's example uses sequence B.",
        standard=balance,
        sequence="B",
        second_mounting=None,
        points=[50, *range(130, 1531, 200)],
        medium="Dry air",
        head_density="1.19",
        extra_rows=[{"name": "Residual gas pressure", "standard_uncertainty": "0.01", "unit": "mbar"}],
        **_LEVEL,
    )


def _transmitter(stage: Stage) -> None:
    balance = _standard(
        stage,
        "0.01",
        "0.001",
        description="Oil pressure balance",
        medium="liquid",
        serial_number="PB-250",
        range_low="5",
        range_high="250",
        unit="bar",
    )
    readout = _standard(
        stage,
        "0.005",
        kind="readout",
        description="Bridge readout",
        serial_number="BR-25",
        range_low="-2.5",
        range_high="2.5",
        unit="mV/V",
    )
    item = stage.instrument(
        stage.works,
        6,
        kind="transmitter",
        description="Strain-gauge transducer",
        maker="Example Sensors",
        model="SG200",
        serial_number="D-0200",
        tag="PT-200",
        range_low="0",
        range_high="200",
        unit="bar",
        output_low="0",
        output_high="2",
        output_unit="mV/V",
        limit_percent_of_reading="0.13",
        limit_source="The customer's order",
    )
    _run(
        stage,
        item,
        5,
        "D",
        READINGS_D,
        standard=balance,
        readout=readout,
        sequence="A",
        second_mounting=True,
        mounting_torque="30",
        points=list(range(0, 201, 20)),
        limit_about="fitted",
        medium="Oil",
        temperature="20.0",
        item_settings="Bridge supply 5 V",
    )
