"""The worked examples of DKD-R 6-1 (03/2014, revision 2), annexes B, C and D, as runs."""

from typing import Any

from calibration.models import Instrument
from labweb.demo.stage import Stage

# Tables B1, C1 and D1: the pressure, then M1, M2 and so on.
_B = (
    "0.00 0.0 0.0",
    "12.02 12.1 12.2",
    "24.03 24.2 24.2",
    "36.04 36.1 36.2",
    "48.04 48.1 48.1",
    "60.05 60.0 60.1",
)
_C = (
    "50.085 49.850 49.861 49.834",
    "130.191 129.984 130.007 129.967",
    "330.460 330.301 330.335 330.284",
    "530.731 530.616 530.654 530.600",
    "730.990 730.892 730.933 730.879",
    "931.272 931.184 931.226 931.172",
    "1131.138 1131.050 1131.094 1131.046",
    "1331.413 1331.330 1331.359 1331.337",
    "1531.673 1531.630 1531.656 1531.629",
)
_D = (
    "0.000 0.00000 -0.00003 0.00000 0.00002 0.00000 -0.00002",
    "20.010 0.20009 0.20026 0.20019 0.20033 0.20021 0.20032",
    "40.022 0.40026 0.40063 0.40032 0.40067 0.40033 0.40064",
    "60.033 0.60041 0.60094 0.60049 0.60097 0.60049 0.60092",
    "80.045 0.80053 0.80118 0.80062 0.80120 0.80062 0.80110",
    "100.056 1.00063 1.00139 1.00072 1.00135 1.00075 1.00125",
    "120.068 1.20074 1.20149 1.20080 1.20141 1.20082 1.20132",
    "140.079 1.40080 1.40158 1.40089 1.40150 1.40090 1.40133",
    "160.091 1.60082 1.60157 1.60091 1.60148 1.60091 1.60126",
    "180.102 1.80084 1.80148 1.80097 1.80135 1.80091 1.80111",
    "200.113 2.00079 2.00100 2.00088 2.00114 2.00086 2.00087",
)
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
        _B,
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
        limit_source="The maker's data sheet",
        **absolute,
    )
    _run(
        stage,
        item,
        12,
        "C",
        _C,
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
        _D,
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
