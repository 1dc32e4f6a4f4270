from decimal import Decimal

import pytest

from calibration.metrology import Refusal, evaluate
from calibration.metrology.evaluation import answer
from tests.metrology.builders import ROOM, bridge, certificate, current_loop, gauge, perfect, problems, scale

GAS = {"medium": "gas", "density": 1.2, "height": 1}
FAULTS = [
    ("", []),
    ("method", {}),
    ("method", {"method": "guess"}),
    ("format_version", gauge(format_version=2)),
    ("colour", gauge(colour="red")),
    ("sequence", gauge(sequence="D")),
    ("unit", gauge(unit="furlong")),
    ("unit", gauge(unit="psia")),
    ("reference_unit", gauge(reference_unit="barg", pressure_type="absolute")),
    ("line_pressure", gauge(line_pressure=5)),
    ("instrument.range", gauge(item={"range": [5, 5]})),
    ("instrument.range", gauge(item={"range": [10, 0]})),
    ("instrument.range", gauge(item={"range": [-1, 9]}, pressure_type="absolute")),
    ("instrument.limit", gauge(item={"limit": {}})),
    ("instrument.limit.absolute", gauge(item={"limit": {"absolute": -1}})),
    ("instrument.digit_step", gauge(item={"digit_step": None})),
    ("instrument.digit_step", gauge(item={"digit_step": 0})),
    ("instrument.scale_interval", gauge(item=scale(None, None))),
    ("instrument.scale_interval", bridge(item={"scale_interval": 1, "readable_fraction": 2})),
    ("instrument.readable_fraction", gauge(item=scale(1, None))),
    ("instrument.readable_fraction", gauge(item=scale(1, 0.2))),
    ("instrument.fluctuation", gauge(item=scale(1, 5) | {"fluctuation": 1})),
    ("instrument.output", bridge(item={"output": None})),
    ("instrument.output", gauge(item={"output": {"unit": "V", "range": [0, 1]}})),
    ("instrument.output.range", bridge(item={"output": {"unit": "V", "range": [1, 1]}})),
    ("standard.uncertainty", gauge(standard=certificate(k=2))),
    ("standard.uncertainty.relative", gauge(standard=certificate(relative=-1e-4))),
    ("standard.uncertainty.k", gauge(standard=certificate(absolute=1, k=0))),
    ("readout", gauge(readout=certificate(absolute=1))),
    ("readout.unit", current_loop(readout=certificate(absolute=1) | {"unit": "V"})),
    ("amplifier.gain", bridge(amplifier={"gain": 0, **certificate(absolute=1)})),
    ("supply", current_loop(supply={"voltage": 24, **certificate(absolute=1)})),
    ("ambient.temperature", gauge(ambient={"temperature": 293.15})),
    ("ambient.pressure_hpa", gauge(ambient={"pressure_hpa": 101.3})),
    ("ambient.humidity", gauge(ambient={"humidity": 101})),
    ("ambient.gravity", gauge(head=GAS, ambient=ROOM | {"gravity": None})),
    ("ambient.pressure_hpa", gauge(head=GAS, ambient=ROOM | {"pressure_hpa": None})),
    ("ambient.temperature", gauge(head=GAS, ambient={"gravity": 9.8}, pressure_type="absolute")),
    ("head.stays_when_vented", gauge(head=GAS | {"stays_when_vented": True}, ambient=ROOM)),
    ("extra.0", gauge(extra=[{"name": "Leak"}])),
    ("extra.0", gauge(extra=[{"name": "Leak", "half_width": 1, "standard_uncertainty": 1}])),
    ("extra.0.name", gauge(extra=[{"name": "\0", "half_width": 1}])),
    ("options.model", gauge(options={"model": "transfer"})),
    ("options.limit_about", gauge(options={"limit_about": "fitted"})),
    ("options.zero_correction", gauge(options={"zero_correction": "no"})),
    ("zero_readings", gauge(zero_readings=[0, 0, 0])),
    ("zero_readings", gauge(zero_readings=[0, 0], pressure_type="absolute")),
    ("points", gauge(points=[])),
    ("points", gauge(*perfect(*range(501)))),
    ("points", bridge((0, 0, 0))),
    ("points.1.readings", gauge((0, 0, 0), (5, 5))),
    ("points.1.readings", gauge((0, 0, 0, 0, 0, 0, 0), (5, 5, 5, 5, 5))),
    ("points.1.reference", gauge((0, 0, 0), ([5, 5, 5], 5, 5))),
    ("points.1.reference", gauge(*perfect(0, 0))),
    ("points.0.reference", gauge(*perfect(-1), pressure_type="absolute")),
    ("points.0.reference.0", gauge((Decimal("5." + "0" * 2000), 5, 5))),
    *(("points.0.readings.1", gauge((5, 5, each))) for each in ("OL", None, True, float("nan"), 1e16)),
]


@pytest.mark.parametrize(("field", "calculation"), FAULTS, ids=[field for field, _ in FAULTS])
def test_a_fault_is_refused_by_its_field_alone(field, calculation):
    assert list(problems(calculation)) == [field]


def test_a_misspelt_key_gets_a_suggestion():
    message = problems(gauge(standard=certificate(relatve=1e-4)))["standard.uncertainty.relatve"]
    assert "“relative”" in message


def test_several_faults_are_named_at_once():
    assert list(problems(gauge((0, "x", "y"), unit="?"))) == [
        "unit",
        "points.0.readings.0",
        "points.0.readings.1",
    ]


def test_five_hundred_points_are_taken():
    assert len(evaluate(gauge(*perfect(*range(500))))["points"]) == 500


def test_in_a_list_a_refusal_stands_in_the_place_of_its_result():
    (first, second), all_held = answer([gauge(), gauge(sequence=None)])
    assert (first["method"], all_held) == ("dkd-r-6-1", False)
    assert [(list(error), error["field"]) for error in second["errors"]] == [
        (["field", "message"], "sequence")
    ]


def test_one_calculation_is_answered_by_one_result():
    assert answer(gauge()) == (evaluate(gauge()), True)


def test_a_list_holds_at_most_a_thousand():
    decision = {"method": "decision", "deviation": 0, "expanded_uncertainty": 0, "limit": 1}
    assert answer([decision] * 1000)[1]
    assert "1000" in answer([decision] * 1001)[0]["errors"][0]["message"]


def test_messages_go_through_the_translator_of_that_call_only():
    with pytest.raises(Refusal, match="» This is required"):
        evaluate({"method": "decision"}, translate=lambda message: f"» {message}")
    assert problems({"method": "decision"})["limit"] == "This is required."
