"""Each file in `cases/` has a calculation, its answers and their source."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from calibration.metrology import evaluate
from tests.given import annex
from tests.metrology.builders import problems

CASES = sorted((Path(__file__).parent / "cases").glob("*/*.json"))


def assert_holds(expected, found, place="result"):
    match expected:
        case {"printed": digits}:
            half_unit = 10.0 ** Decimal(digits).as_tuple().exponent / 2
            assert found == pytest.approx(float(digits), rel=0, abs=half_unit * 1.000002), place
        case {"near": value, "within": distance}:
            assert found == pytest.approx(value, rel=0, abs=distance), place
        case dict():
            for key, value in expected.items():
                assert_holds(value, found[key], f"{place}.{key}")
        case list():
            for index, pair in enumerate(zip(expected, found, strict=True)):
                assert_holds(*pair, f"{place}.{index}")
        case bool() | str() | None:
            assert found == expected, place
        case _:
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-11), place


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_worked_case_holds(path):
    case = json.loads(path.read_text(encoding="utf-8"))
    if "refused" in case:
        said = problems(case["calculation"])
        assert any(case["refused"] in f"{field} {message}" for field, message in said.items())
        return
    result = evaluate(case["calculation"])
    assert_holds(case.get("published", {}), result)
    assert_holds(case.get("computed", {}), result)
    raised = {finding["code"] for finding in result["findings"]}
    assert raised >= set(case.get("findings", []))
    assert raised.isdisjoint(case.get("no_findings", []))


@pytest.mark.parametrize("letter", "bcd")
def test_an_annex_is_among_them_with_its_published_figures(letter):
    assert f"annex-{letter}" in [path.stem for path in CASES]
    assert annex(letter)["published"]["points"]


def test_annex_d_with_the_readout_in_millivolts_per_volt_gives_a_larger_w():
    calculation = annex("d")["calculation"]
    calculation["readout"] = {"uncertainty": {"absolute": 5e-5}}
    assert evaluate(calculation)["points"][1]["relative_uncertainty"] == pytest.approx(6.7e-4, abs=5e-6)
