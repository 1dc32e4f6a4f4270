import pytest
from django.utils import translation

from calibration.methods.pressure import tables as pressure_tables
from calibration.metrology import evaluate
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.units import PASCALS
from calibration.reports.blocks import Fact, Paragraph, Section
from certificates.dcc import DccError, read, write
from tests.certificates.dcc.builders import annex, column, contents, lengths, stage, written
from tests.certificates.dcc.checking import assert_valid, found
from tests.metrology.builders import bridge, current_loop, gauge
from tests.metrology.equation.builders import bounded, normal, point, run

LIMIT = {"limit": {"percent_of_span": 0.5}}
PRESSURES = {
    "annex b": annex("b"),
    "annex c": annex("c"),
    "annex d": annex("d"),
    "directions": annex("c", verdict_on="directions"),
    "transfer about nominal": annex("d", verdict_on="directions", limit_about="nominal"),
    "transmitter's deviation": current_loop(item=LIMIT, options={"model": "deviation"}),
    "transfer in psi": bridge(unit="psi"),
    "own signal": bridge(item={"output": {"unit": "raw counts", "range": [0, 2]}}),
    "set by the item": gauge(([1.01, 1.02], 1, 1), ([9.98, 9.99], 10, 10), zero_readings=[0, 0.001]),
}
GENERAL = {
    "deviation": lengths(),
    "correction": lengths("correction"),
    "coefficient": lengths("coefficient", unit="mV/V", point_unit="kN"),
    "value": run("x", point(10, normal("x", "10.02", 0.01), target=10, limit=0.1), unit="°F"),
    "partly judged": run(
        "x", point(1, normal("x", 0.1, 0.01), limit=1), point(2, normal("x", 0.2, 0.01)), states="deviation"
    ),
    "line": run(
        "y + 0*x",
        *(
            point(x, normal("x", x, 0.001, unit="psi"), {"name": "y", "readings": [2 * x + 1, 2 * x + 1.01]})
            for x in (1, 2, 3)
        ),
        unit="V",
        point_unit="psi",
        states="line",
        line={"x": "x"},
        repeatability={"readings": [1, 1.01, 1.02]},
    ),
    "asymmetric": run(
        "x^2",
        point(1, normal("x", 0.1, 0.2)),
        point(2, normal("x", 50, 0.2)),
        states="deviation",
        coverage={"rule": "monte_carlo", "trials": 10_000},
    ),
    "low k": run("x", point(1, bounded("x", 0, 1)), coverage={"rule": "rectangular", "probability": 0.5}),
    "single": {
        "method": "single-measurements",
        "unit": "V",
        "points": [
            {"nominal": "0.9", "reading": "0,904", "systematic_bounds": [0.01, 0.02], "target": "0.9"}
        ],
    },
}


@pytest.mark.parametrize("name", PRESSURES | GENERAL)
def test_every_kind_of_result_is_valid(name):
    assert_valid(written((PRESSURES | GENERAL)[name]))


@pytest.mark.parametrize("name", PRESSURES)
def test_every_column_of_a_pressure_certificate_is_in_the_dcc(name):
    given = PRESSURES[name]
    calculation, result = (
        PressureCalculation.model_validate(given),
        PressureResult.model_validate(evaluate(given)),
    )
    lists = found(written(given), "//si:valueXMLList/text() | //si:valueExpandedMUXMLList/text()")
    columns = [[figure for figure in each.split() if figure != "NaN"] for each in lists]
    tables = pressure_tables.PressureTables(calculation, result)
    printed = [*tables.results(), *tables.characteristics()]
    if not calculation.zero_readings:
        printed += tables.measured_values()
    for table in printed:
        for place, head in enumerate(table.heads):
            cells = [row.cells[place].replace("−", "-") for row in table.rows if row.cells[place] != "–"]
            assert head.holds != "numbers" or cells in columns, head


@pytest.mark.parametrize("name", PRESSURES)
def test_a_pressure_certificate_reads_back(name):
    result = evaluate(PRESSURES[name])
    tables = read(written(PRESSURES[name])).tables
    sides = ("up", "down") if result["verdict_on"] == "directions" else (None,)
    for table, side in zip(tables, sides, strict=True):
        points = [point | point.get(side, {}) for point in result["points"] if point["stated_deviation"]]
        assert (table.unit, table.error_unit) == (result["unit"], result["result_unit"])
        assert (table.coverage_factor, table.stage) == ("2", "as_found")
        assert [table.reference, table.error, table.expanded_uncertainty] == [
            [point[f"stated_{key}"] for point in points] for key in ("reference", "deviation", "uncertainty")
        ]


@pytest.mark.parametrize("unit", PASCALS)
def test_every_unit_of_pressure_reads_back_and_is_valid(unit):
    xml = written(bridge(unit=unit))
    (table,) = read(xml).tables
    assert (table.unit, table.reference) == (
        unit,
        [evaluate(bridge(unit=unit))["points"][1]["stated_reference"]],
    )
    assert_valid(xml)


@pytest.mark.parametrize("name", ["deviation", "value", "partly judged", "asymmetric", "single"])
def test_a_procedure_that_states_errors_reads_back(name):
    result = evaluate(GENERAL[name])
    (table,) = read(written(GENERAL[name])).tables
    assert (table.unit, table.coverage_factor) == (result["unit"], result["stated_coverage_factor"])
    assert [table.reference, table.error, table.expanded_uncertainty] == [
        [point[f"stated_{key}"] for point in result["points"]]
        for key in ("nominal", "deviation", "uncertainty")
    ]


@pytest.mark.parametrize("name", ["coefficient", "line"])
def test_a_procedure_that_states_no_errors_is_not_read_as_if_it_did(name):
    with pytest.raises(DccError, match="neither errors nor measured values"):
        read(written(GENERAL[name]))


def test_a_correction_is_also_given_as_an_error_of_the_opposite_sign():
    xml = written(GENERAL["correction"])
    assert column(xml, "labweb_correction") == [["0.0120", "-0.0600"]]
    assert read(xml).tables[0].error == ["-0.0120", "0.0600"]


def test_limits_and_verdicts_stand_with_the_errors():
    xml = written(lengths())
    assert found(xml, "//dcc:conformityXMLList/text()") == ["pass fail"]
    assert column(xml, "basic_toleranceLimitLower") == [["-0.0500", "-0.0500"]]
    assert column(xml, "basic_acceptanceLimitUpper") == [["0.0460", "0.0460"]]


def test_an_asymmetric_interval_is_given_by_its_ends():
    xml, (low, high) = (
        written(GENERAL["asymmetric"]),
        evaluate(GENERAL["asymmetric"])["points"][0]["stated_interval"],
    )
    assert column(xml, "labweb_coverageInterval", "intervalMinXMLList") == [[low, "NaN"]]
    assert column(xml, "labweb_coverageInterval", "intervalMaxXMLList") == [[high, "NaN"]]


def test_a_line_has_its_slope_in_a_quotient_of_units():
    slope = found(written(GENERAL["line"]), "//*[@refType='labweb_slope']//si:unit/text()")
    assert slope == [r"\volt\pascal\tothe{-1}", "|V/psi"]


def test_psi_follows_pascal():
    xml = written(gauge(unit="psi"))
    assert column(xml, "basic_referenceValue", "unitXMLList") == [[r"\pascal"], ["|psi"]]
    assert column(xml, "basic_referenceValue")[0] == ["0", "68947.5729317"]


def test_fahrenheit_has_an_offset_for_temperatures_and_none_for_differences():
    xml = written(run("x", point(32, normal("x", "0.9", 0.09)), unit="°F", states="deviation"))
    assert column(xml, "basic_referenceValue")[0] == ["273.15"]
    assert column(xml, "basic_measurementError")[0] == ["0.5"]


def test_an_unknown_unit_is_declared_and_gets_no_si_value():
    xml = written(lengths(unit="Shore A"))
    assert not found(xml, "//si:hybrid")
    assert found(xml, "//dcc:nonSIUnit/text()") == ["|Shore_A"]
    assert read(xml).tables[0].unit == "Shore A"
    assert_valid(xml)


def test_an_adjustment_gives_two_stages():
    xml = write(contents(), [stage(annex("b")), stage(annex("c"), "as_left")])
    assert [table.stage for table in read(xml).tables] == ["as_found", "as_left"]
    assert found(xml, "//dcc:status/text()") == ["beforeAdjustment", "afterAdjustment"]
    assert_valid(xml)


def test_an_item_that_could_not_be_calibrated_has_the_reason_and_no_figures():
    xml = write(contents(verdict="", conclusion=Fact(label="Not calibrated", value="It leaks.")), [])
    assert found(xml, "//dcc:result//dcc:text/dcc:content/text()") == ["It leaks."]
    assert not found(xml, "//si:*")
    assert_valid(xml)


def test_a_replacement_names_the_original_and_the_reason():
    xml = written(lengths(), record={"replaces": "C-6", "replacement_reason": "Wrong serial."})
    assert found(xml, "//dcc:reportAmendedSubstituted/*/text()") == ["substituted", "C-6"]
    assert b"Wrong serial." in xml
    assert_valid(xml)


def test_what_users_typed_stays_text():
    typed = "<b>&amp;]]> \x00\x0b\ufffe{0} %s"
    record = dict.fromkeys(("item_name", "tag", "place"), typed) | {"model": " \x01 ", "maker": "\x02"}
    xml = written(
        lengths(), record=record, sections=[Section(title="Remarks", blocks=[Paragraph(text=typed)])]
    )
    assert found(xml, "//dcc:item/dcc:name/*/text()") == ["<b>&amp;]]> \n{0} %s"]
    assert_valid(xml)


def test_a_draft_with_nothing_optional_is_valid_and_says_what_it_is():
    empty = dict.fromkeys(("country", "temperature", "temperature_half_width", "air_pressure", "method"), "")
    xml = written(lengths(), issue=None, record=empty | {"standards": [], "due_date": None})
    assert read(xml).identifier == "DRAFT"
    assert_valid(xml)


def test_paired_languages_are_both_declared():
    xml = written(lengths(), language="de+en")
    assert found(xml, "//dcc:usedLangCodeISO639_1/text()") == ["de", "en"]
    assert found(xml, "//dcc:measurementResult/dcc:name/*/@lang") == ["de", "en"]
    assert_valid(xml)


@pytest.mark.parametrize(("version", "name"), [("1.2.3", "labweb"), ("1.2.3.dev4", "labweb (dev4)")])
def test_a_version_in_the_making_is_told_from_its_release(settings, version, name):
    settings.SPECTACULAR_SETTINGS = {"VERSION": version}
    xml = written(lengths())
    assert found(xml, "//dcc:dccSoftware//*[not(*)]/text()") == [name, "v1.2.3"]
    assert_valid(xml)


def test_the_same_documents_give_the_same_bytes_in_any_active_language():
    with translation.override("ru"):
        first = written(annex("d"))
    assert first == written(annex("d"))
