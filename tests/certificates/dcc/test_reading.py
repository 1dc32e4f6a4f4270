import json
from datetime import date

import pytest
from django.core.management import call_command

from certificates.dcc import MAX_BYTES, DccError, read
from tests.certificates.dcc.builders import foreign, lengths, listed, real, written
from tests.certificates.dcc.checking import found, shared

POINTS = real("1.0 2.0 3.0")
ERRORS = real("0.010 -2e-2 0", uncertainty="0.005")
GOOD = foreign(listed(referenceValue=POINTS, measurementError=ERRORS))


def only(**columns):
    (table,) = read(foreign(listed(**columns))).tables
    return table


def with_errors(errors):
    return foreign(listed(referenceValue=POINTS, measurementError=errors))


def example(name):
    return shared(f"examples/{name}.xml").read_bytes()


def figures(xml, within, kind, tag="valueXMLList"):
    path = f"//dcc:{within}//dcc:quantity[@refType='basic_{kind}']/si:*//si:{tag}/text()"
    return found(xml, path)[-1].split()


def test_numbers_keep_their_digits_and_one_value_applies_to_every_point():
    table = read(GOOD).tables[0]
    assert (table.reference, table.error) == (["1.0", "2.0", "3.0"], ["0.010", "-0.02", "0"])
    assert (table.expanded_uncertainty, table.coverage_factor, table.stage) == (["0.005"] * 3, "2", "")


def test_the_issuer_and_the_date_are_read():
    document = read(written(lengths()))
    assert (document.identifier, document.issuer, document.calibrated_on) == (
        "C-7",
        "North Lab",
        date(2025, 3, 4),
    )


def test_errors_are_computed_from_measured_values_in_their_unit():
    table = only(referenceValue=POINTS, measuredValue=real("1001 1999.5 3000", r"\milli\bar", "0.4"))
    assert (table.error, table.unit, table.error_unit) == (["1", "-0.5", "0"], "bar", "mbar")


def test_an_error_without_uncertainty_takes_that_of_the_measured_value():
    table = only(
        referenceValue=POINTS,
        measuredValue=real("1 2 3", uncertainty="0.002"),
        measurementError=real("0 0 0", r"\milli\bar"),
    )
    assert table.expanded_uncertainty == ["2"] * 3


def test_a_hybrid_is_read_in_the_unit_that_the_errors_have():
    hybrid = "<s:hybrid>" + real("100000 200000", r"\pascal") + real("1 2") + "</s:hybrid>"
    table = only(referenceValue=hybrid, measurementError=real("5 6", r"\pascal", "3"))
    assert (table.unit, table.reference) == ("Pa", ["100000", "200000"])


def test_a_point_without_a_value_is_left_out_and_the_least_k_is_given():
    table = only(referenceValue=POINTS, measurementError=real("NaN 1 2", uncertainty="1", k="2.1 2.3 2.0"))
    assert (table.reference, table.coverage_factor) == (["2.0", "3.0"], "2.0")


def test_lists_of_one_point_each_make_one_table():
    rows = (
        listed(referenceValue=real(at), measurementError=real("0.1", uncertainty="0.2")).replace(
            "XMLList", ""
        )
        for at in "12"
    )
    (table,) = read(foreign(*(row.replace("realList", "real") for row in rows))).tables
    assert table.reference == ["1", "2"]


def test_a_coverage_interval_gives_the_distance_to_its_farther_end():
    parts = {"standardUnc": "0.1", "intervalMin": "0.9", "intervalMax": "1.3"}
    interval = "".join(f"<s:{name}XMLList>{value}</s:{name}XMLList>" for name, value in parts.items())
    table = only(
        referenceValue=POINTS, measurementError=real("1.0").replace("</s:realL", f"{interval}</s:realL")
    )
    assert (table.expanded_uncertainty[0], table.coverage_factor) == ("0.3", "3.00")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_a_declared_encoding_is_followed(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>{GOOD.decode()}'
    assert read(text.encode(encoding)).identifier == "Ü-1"


DECLINED = {
    "is empty": b" \n",
    "not well-formed XML": GOOD[:-9],
    "is a PDF": b"%PDF-1.7",
    "not a Digital Calibration Certificate": b"<html/>",
    "DOCTYPE": '<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>'.encode("utf-16"),
    "nested": b"<a>" * 5000 + b"</a>" * 5000,
    "no unique identifier": GOOD.replace("Ü-1".encode(), b""),
    "no usable table": foreign(),
    "unequal length: 2 and 3": with_errors(real("1 2", uncertainty="1")),
    "unequal length: 3 and 4": with_errors(real("1 2 3", uncertainty="1 2 3 4")),
    "no uncertainty": with_errors(real("1 2 3")),
    "“1,5” is not a number": with_errors(real("1,5 2 3", uncertainty="1")),
    "too large": with_errors(real("1e999 2 3", uncertainty="1")),
    "negative": with_errors(real("1 2 3", uncertainty="-1")),
    "changes from point to point": with_errors(real("1 2 3", r"\bar \bar \pascal", "1")),
    "more than 10000 values": with_errors(real("1 " * 10_001)),
    "K cannot be compared with °C": foreign(
        listed(referenceValue=real("20", r"\degreecelsius"), measuredValue=real("293", r"\kelvin", "1"))
    ),
}


@pytest.mark.parametrize("cause", DECLINED)
def test_a_bad_file_is_declined_with_its_cause(cause):
    with pytest.raises(DccError, match=cause):
        read(DECLINED[cause])


def test_an_oversized_file_is_declined():
    with pytest.raises(DccError, match="larger than 20 MB"):
        read(GOOD + b" " * MAX_BYTES)


def test_an_entity_never_brings_in_a_file(tmp_path):
    (tmp_path / "number.txt").write_text("C-1")
    doctype = f'<!DOCTYPE a [<!ENTITY x SYSTEM "{(tmp_path / "number.txt").as_uri()}">]>'
    with pytest.raises(DccError, match="DOCTYPE"):
        read(doctype.encode() + GOOD.replace("Ü-1".encode(), b"&x;"))


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("dcc_gp_temperature_typical_v12", {"": "result"}),
        ("dcclib_valid_temperature_3.3.0", {"": "result"}),
        (
            "dcc_gp_temperature_typical_adjustment_v12",
            {"as_left": "result", "as_found": "influenceCondition"},
        ),
    ],
)
def test_ptbs_thermometers_are_read_in_celsius(name, places):
    xml = example(name)
    for table, (stage, within) in zip(read(xml).tables, places.items(), strict=True):
        assert (table.unit, table.error_unit, table.stage) == ("°C", "K", stage)
        assert table.reference == figures(xml, within, "referenceValue")
        assert table.error == figures(xml, within, "measurementError")
        assert table.expanded_uncertainty == 5 * figures(
            xml, within, "measurementError", "uncertaintyXMLList"
        )


def test_ptbs_hygrometer_is_read_in_per_cent_with_its_uncertainty_converted():
    xml = example("dcc_gp_humidity_v1.0")
    (table,) = read(xml).tables
    assert (table.unit, table.error_unit) == ("%", "%")
    assert table.error == figures(xml, "result", "measurementError")
    shares = figures(xml, "result", "measurementError", "uncertaintyXMLList")
    assert table.expanded_uncertainty == [f"{100 * float(share):.1f}" for share in shares]


def test_ptbs_resistance_thermometer_is_declined_for_having_no_errors():
    with pytest.raises(DccError, match="Ω cannot be compared with °C"):
        read(example("dcc_gp_temperatur_resistance_v12"))


def test_the_command_prints_numbers(tmp_path, capsys):
    (tmp_path / "a.xml").write_bytes(GOOD)
    call_command("read_dcc", str(tmp_path / "a.xml"))
    document = json.loads(capsys.readouterr().out)
    assert (document["identifier"], document["tables"][0]["error"]) == ("Ü-1", [0.01, -0.02, 0])


@pytest.mark.parametrize("name", ["a.xml", "missing.xml"])
def test_the_command_prints_why_it_declines_and_exits_with_1(name, tmp_path, capsys):
    (tmp_path / "a.xml").write_bytes(b"a,b")
    with pytest.raises(SystemExit, match="1"):
        call_command("read_dcc", str(tmp_path / name))
    assert json.loads(capsys.readouterr().out)["errors"][0]["field"] == "file"
