"""DCCs that mark no columns, or go up and down."""

import json
import random
from decimal import Decimal

import pytest
from django.core.management import call_command

from certificates import dcc
from certificates.dcc.converting import points_in
from certificates.services.dcc_import import DccImport
from tests.certificates.dcc.builders import foreign, listed, real
from tests.certificates.dcc.checking import shared
from tests.certificates.dcc.test_importing import chosen, saved, table, uploaded
from tests.pages.forms import controls, send

UP_AND_DOWN = foreign(table("0 10 20 10 0", "0.000 0.004 0.008 0.016 0.001"))


def named(*columns):
    quantities = (
        f'<quantity><name><content lang="en">{name}</content></name>{figures}</quantity>'
        for name, figures in columns
    )
    return f"<list>{''.join(quantities)}</list>"


UNKNOWN = foreign(named(("Col 1", real("0 60")), ("Zero error", real("0.01 0.02", uncertainty="0.03"))))


def test_a_known_table_among_decoys_is_read_right_or_left_for_the_user_to_choose():
    names = {
        "reference": ["Reference pressure", "Bezugsdruck", "Эталонное давление", "Generated pressure"],
        "measured": ["Indication", "Anzeige", "Показание прибора", "Readout"],
        "error": ["Error of indication", "Messabweichung", "Погрешность", "Bias"],
        "correction": ["Correction", "Korrektion", "Поправка"],
        "uncertainty": ["Expanded uncertainty (k=2)", "U (k = 2)"],
    }
    decoys = ["Permissible error", "Hysteresis", "Ambient pressure", "Zero error", "Reference uncertainty"]
    unaided = 0
    for seed in range(200):
        chance = random.Random(seed)
        points = [Decimal(point) for point in (2, 10, 20)]
        errors = [Decimal(chance.randint(-90, 90)) / 1000 for _point in points]
        values = {
            "reference": points,
            "measured": list(map(sum, zip(points, errors, strict=True))),
            "error": errors,
            "correction": [-error for error in errors],
            "uncertainty": [Decimal("0.004")] * 3,
            "none": [Decimal("0.0321")] * 3,
        }
        difference = chance.choice(["error", "correction"])
        uses = chance.sample(["reference", "measured", difference], chance.randint(2, 3))
        is_listed = chance.random() < 0.5
        uses += ["uncertainty"] * is_listed + ["none"] * chance.randint(0, 3)
        chance.shuffle(uses)
        columns = []
        for use in uses:
            size, unit = chance.choice([(1, r"\bar"), (1000, r"\milli\bar")])
            spread = "" if is_listed or use == "reference" else Decimal("0.004") * size
            figures = " ".join(format(value * size, "f") for value in values[use])
            columns.append((chance.choice(names.get(use, decoys)), real(figures, unit, spread)))
        content = foreign(named(*columns), version=chance.choice(["2.4.0", "3.0.0", "3.3.0", "4.0.0"]))
        by_itself = dcc.survey(content, {}).tables
        unaided += bool(by_itself)
        picked = dcc.read(content, {f"1{letter}": use for letter, use in zip("ABCDEFG", uses, strict=False)})
        for found in (*by_itself, *picked.tables):
            read = [(point.reference, point.error, point.uncertainty) for point in points_in(found, "bar")]
            assert read == list(zip(points, errors, values["uncertainty"], strict=True)), content
    assert unaided > 100


def test_the_manager_picks_the_columns_and_they_are_remembered(world, as_user):
    client, standard = as_user(world.manager), world.working_standard()
    preview = uploaded(client, standard, UNKNOWN)
    assert (controls(preview)["c.1A"], controls(preview)["c.1B"]) == (["none"], ["none"])
    preview = chosen(client, preview, **{"c.1A": "reference", "c.1B": "correction"})[1]
    url, page = chosen(client, preview, meaning="indication")
    assert "When it shows 59.98 bar, the pressure is 60.00 bar." in page.text
    send(client, url, page, issuer="A lab", calibrated_on=world.day(0), valid_until=world.day(9))
    assert standard.standard_certificates.get().table[1]["as_found"] == "-0.02"
    assert controls(uploaded(client, standard, UNKNOWN))["c.1B"] == ["correction"]


def test_up_and_down_is_asked_about_and_gives_one_row_for_each_point(world, as_user):
    client, standard = as_user(world.manager), world.working_standard()
    assert "Say which values count" in chosen(client, uploaded(client, standard, UP_AND_DOWN))[1].text
    found = saved(world, client, standard, UP_AND_DOWN, directions="mean")
    # √(0.01² + (2 · 0.006)² / 3) = 0.01217
    assert found.table[1] == {"x": "10.010", "as_found": "0.010", "as_left": "", "uncertainty": "0.0122"}
    assert len(found.table) == 3


def test_columns_for_up_and_down_are_offered_as_one_table(world):
    sides = [
        (f"Error {way}", real(f"0 {error}", uncertainty="0.01")) for way, error in (("up", 1), ("down", 3))
    ]
    found = DccImport(world.working_standard(), foreign(named(("Reference", real("0 60")), *sides)))
    assert found.evident_choices()["as_found"] == 3
    proposal = found.propose(as_found=found.offers[2], as_left=None, meaning="indication", directions="mean")
    assert [row["as_found"] for row in proposal.values["table"]] == ["0", "2"]


def test_relative_errors_are_converted_once_the_manager_says_of_what(world, as_user):
    content = foreign(named(("Reference", real("30 60")), ("Error", real("0.1 0.1", r"\percent", "0.05"))))
    found = saved(world, as_user(world.manager), world.working_standard(), content, percent_of="reading")
    assert [(row["as_found"], row["uncertainty"]) for row in found.table] == [
        ("0.03", "0.015"),
        ("0.06", "0.03"),
    ]


def test_an_old_dcc_with_an_element_for_each_figure_is_read_with_a_warning():
    def each(*values, spread=""):
        reals = (
            f"<s:real><s:value>{value}</s:value><s:unit>\\bar</s:unit>{spread}</s:real>" for value in values
        )
        return f"<s:list>{''.join(reals)}</s:list>"

    spread = "<s:expandedUnc><s:uncertainty>3</s:uncertainty></s:expandedUnc>"
    columns = named(("Reference", each(10, 20)), ("Deviation", each(1, 2, spread=spread)))
    found = dcc.read(foreign(columns, version="2.4.0"))
    assert (found.tables[0].error, found.tables[0].expanded_uncertainty) == (["1", "2"], ["3", "3"])
    assert "2.4.0" in found.version_warning


def test_ptbs_hygrometer_can_be_saved(world, as_user):
    content = shared("examples/dcc_gp_humidity_v1.0.xml").read_bytes()
    values = {"kind": "other", "range_low": "20", "range_high": "90", "unit": "%RH", "acts_as": "indicator"}
    found = saved(
        world, as_user(world.manager), world.new_standard(None, **values), content, directions="mean"
    )
    assert [row["as_found"] for row in found.table] == ["-0.35", "0.25", "0.75", "1.1"]


def test_the_command_names_a_proposal_and_takes_columns_and_answers(tmp_path, capsys):
    def run(content, *options):
        (tmp_path / "a.xml").write_bytes(content)
        call_command("read_dcc", str(tmp_path / "a.xml"), *options)
        printed = capsys.readouterr()
        return json.loads(printed.out)["tables"][0]["error"], printed.err

    with pytest.raises(SystemExit, match="1"):
        run(UNKNOWN)
    assert "--column 1B=error" in json.loads(capsys.readouterr().out)["errors"][0]["message"]
    errors, account = run(UNKNOWN, "--column", "A=reference", "--column", "1B=error")
    assert errors == [0.01, 0.02]
    assert "Column B (Zero error): Error" in account
    assert run(UP_AND_DOWN, "--json", "--answer", "directions=down") == ([0.001, 0.016, 0.008], "")


@pytest.mark.parametrize(("name", "k"), [("U", "3"), ("Standard uncertainty", "1")])
def test_a_column_named_k_is_that_of_an_expanded_uncertainty(name, k):
    columns = ("Reference", real("0 60")), ("Error", real("0 0.1")), (name, real("0.03"))
    assert dcc.read(foreign(named(*columns, ("k", real("3", r"\one"))))).tables[0].coverage_factor == k


def test_a_correction_that_is_marked_as_an_error_is_left_to_the_user():
    marked = '<quantity refType="basic_measurementError">'
    content = table("0 60", "0 -0.02").replace("other_x ", "")
    content = foreign(content.replace(marked, marked + "<name><content>Correction</content></name>"))
    assert not dcc.survey(content, {}).tables
    assert dcc.read(content, {"1B": "correction"}).tables[0].error == ["0", "0.02"]


def test_errors_are_worked_out_from_the_reference_and_not_from_the_nominal_value():
    content = named(("A", real("10")), ("Reference", real("10.02")), ("B", real("10.05", uncertainty="0.01")))
    for name, mark in (("A", "nominalValue"), ("B", "measuredValue")):
        start = f'><name><content lang="en">{name}<'
        content = content.replace(start, f' refType="basic_{mark}"{start}')
    assert dcc.read(foreign(content)).tables[0].error == ["0.03"]


def test_marked_errors_that_contradict_the_readings_are_not_taken_as_evident(world):
    columns = {"referenceValue": real("0 60"), "measuredValue": real("0 60.02")}
    content = foreign(listed(**columns, measurementError=real("0 -0.02", uncertainty="0.01")))
    standard = world.working_standard()
    doubtful, mended = (DccImport(standard, content, uses) for uses in ({}, {"1C": "correction"}))
    assert "meaning" not in doubtful.evident_choices()
    assert any("opposite sign" in warning for warning in doubtful.warnings())
    assert (mended.evident_choices()["meaning"], mended.usable[0].table.error[1]) == ("indication", "0.02")
