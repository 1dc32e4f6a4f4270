import json
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from calibration.models import Instrument
from tests.spreadsheets.files import SAMPLES

ANNEXES = Path(__file__).parents[1] / "metrology/cases/pressure"


def run(*arguments):
    out = StringIO()
    try:
        call_command(*map(str, arguments), "--json", stdout=out)
    except SystemExit as stop:
        return stop.code, json.loads(out.getvalue())
    return 0, json.loads(out.getvalue())


def annex(letter):
    document = json.loads((ANNEXES / f"annex-{letter}.json").read_text())
    return document.get("calculation", document)


@pytest.fixture
def evaluate(tmp_path):
    def evaluated(calculation, table=None, *options):
        (tmp_path / "calculation.json").write_text(json.dumps(calculation))
        if isinstance(table, str):
            (tmp_path / "table.csv").write_text(table)
            table = tmp_path / "table.csv"
        return run(
            "evaluate", tmp_path / "calculation.json", *(["--readings", table] if table else []), *options
        )

    return evaluated


def means(result):
    return [(point["reference"], point["mean"], point["expanded_uncertainty"]) for point in result["points"]]


@pytest.mark.parametrize("file", sorted(SAMPLES.glob("annex-*")), ids=lambda file: file.name)
def test_each_sample_gives_the_result_of_its_annex(evaluate, file):
    calculation = annex(file.name[6])
    expected = evaluate(calculation)[1]
    del calculation["points"]
    status, result = evaluate(calculation, file)
    assert (status, means(result), result["verdict"]) == (0, means(expected), expected["verdict"])


def test_a_table_in_another_unit_is_converted(evaluate):
    status, result = evaluate(annex("b"), "Ref (kPa);M1 (MPa);M2 (MPa)\n0;0;0\n3000;3,01;3,03")
    assert (status, *means(result)[1][:2]) == (0, pytest.approx(30), pytest.approx(30.2))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Ref;M1\n0;0", "needs the series M1 to M2, but the table has 1"),
        ("Ref;M1;M2\n0;0;", "Row 2, column M2: This is empty"),
        ("Ref;M1 (mA);M2 (mA)\n0;4;4", "cannot be converted to bar"),
        ("Ref (bara);M1;M2\n1;1;1", "means absolute pressure"),
        ("Ref;M1;M2\n0;0;0\n\n0;0;0", "Row 4: Only one point can be the zero point."),
        ("Ref;Ref;M1;M2\n0;0;0;0", "--answer reference=A"),
    ],
)
def test_a_faulty_table_gives_errors_and_exit_status_1(evaluate, table, expected):
    status, result = evaluate(annex("b"), table)
    assert status == 1
    assert expected in result["errors"][0]["message"]


def test_an_answer_on_the_command_line_settles_a_question(evaluate):
    status, result = evaluate(annex("b"), "Ref;Ref;M1;M2\n0;0;0;0\n9;10;10;10", "--answer", "reference=B")
    assert (status, means(result)[1][0]) == (0, pytest.approx(10))


def test_a_table_goes_with_one_pressure_calculation(evaluate):
    assert evaluate([annex("b")], "0;0;0")[1]["errors"][0]["field"] == "method"


def imported(*options, file=SAMPLES / "instruments.german-excel.csv"):
    return run("import_instruments", file, "--customer", "Werk 2", *options)


def test_a_dry_run_prints_the_rows_without_a_database():
    status, rows = imported("--dry-run")
    names = ("tag", "serial_number", "range", "unit", "last_calibrated", "interval_months")
    assert status == 0
    assert [rows[1][name] for name in names] == ["PI-102", None, [-1, 0], "bar", "2025-11-28", 24]
    assert rows[3]["range"] == [0, 2.5]


def test_a_column_can_be_matched_or_ignored_by_its_letter():
    row = imported("--dry-run", "--column", "D=tag", "--column", "f=")[1][0]
    assert (row["tag"], row["range"]) == ("G100", None)
    with pytest.raises(CommandError, match="no column Z"):
        imported("--dry-run", "--column", "Z=tag")


def test_a_question_stops_the_import_and_names_its_answers(tmp_path):
    (tmp_path / "list.csv").write_text("Tag,Due\nA,03/04/2026")
    status, result = imported(file=tmp_path / "list.csv")
    assert status == 1
    assert "--answer date_order=dmy (3 April 2026)" in result["errors"][0]["message"]


def test_importing_twice_makes_no_twins(world, tmp_path):
    (tmp_path / "list.csv").write_text("Tag;Range\nA;0-10 bar\nB;0-16 bar")
    assert imported(file=tmp_path / "list.csv") == (0, {"new": 2, "updated": 0, "unchanged": 0})
    assert imported(file=tmp_path / "list.csv") == (0, {"new": 0, "updated": 0, "unchanged": 2})
    assert Instrument.objects.filter(owner__name="Werk 2").count() == 2


def test_a_lab_that_is_not_set_up_says_so(db):
    with pytest.raises(CommandError, match="not set up"):
        imported()
