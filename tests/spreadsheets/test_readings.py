import pytest

from calibration.spreadsheets import read_block, read_columns
from tests.spreadsheets.files import ends, keys, numbers, readings, refused, sample

CLEAN = [["0.00", "0.0", "0.1"], ["30.02", "30.1", "30.2"], ["60.05", "60.0", "60.1"]]


def table(head, pattern="{0};{1};{2}"):
    return "\n".join([*head.splitlines(), *(pattern.format(*row, n=n) for n, row in enumerate(CLEAN, 1))])


@pytest.mark.parametrize(
    "content",
    [
        table(""),
        table("", "{n};{0};{1};{2}"),
        table("", "{0} {1}  {2}").replace(".", ","),
        table("Ref (bar) M1 M2", "{0} {1} {2}"),
        table("Gauge 7, bench 2\nTemperature;21,5\n\nReference;M1;M2") + "\n\nSigned: AB\nMax;;0.2",
        table("Calibration of a pressure gauge"),
        table("Range;0;60;bar\nReference;M1;M2"),
        table("M2;M1;Reference", "{2};{1};{0}"),
        table("Down;Up;Standard", "{2};{1};{0}"),
        table("No.;Point;Reference;M1;M2;Mean;Deviation;Remarks", "{n};5;{0};{1};{2};7;8;fine"),
        table("Point;Pressure;Reading 1;Reading 2", "{n};{0};{1};{2}"),
        table("Sollwert;Anzeige aufwärts;Anzeige abwärts"),
        table("Показания эталона;Прямой ход;Обратный ход"),
        table("Reference;Indication;;Error;\n;up;down;up;down", "{0};{1};{2};0.1;0.2"),
        table("Reference;1;2"),
        table("Paine;Nouseva;Laskeva"),
        table("Reference;M1;M2;M3;M4", "{0};{1};{2};;"),
        table("Reference;M1;M2", "{0} bar;{1} bar;{2}bar"),
        table("| Reference | M1 | M2 |\n|---|---|---|", "| {0} | {1} | {2} |"),
        table("Reference,M1,M2", '"{0}","{1}","{2}"').replace(".", ","),
        table("sep=;\nReference;M1;M2").encode("utf-16-le"),
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(content):
    assert numbers(content) == CLEAN


def test_the_russian_sample_keeps_its_digits_its_unit_and_its_row_numbers():
    result = readings(sample("annex-b.russian-excel.csv"))
    assert (result.points[5].row, result.points[5].readings) == (7, ["60.0", "60.1"])
    assert (result.reference_unit, result.reading_unit, result.has_header) == ("bar", None, True)


def test_series_grouped_by_direction_are_put_in_measuring_order():
    assert numbers("Ref;Up 1;Up 2;Down 1;Down 2\n9;1;3;2;4", series=4) == [["9", "1", "2", "3", "4"]]


@pytest.mark.parametrize(
    "content",
    [
        "Ref M1;M1;Ref M2;M2\n9.9;10;9.8;10",
        "Reference;M1;Reference;M2\n9.9;10;9.8;10",
        "Indication;Reference up;Reference down\n10;9.9;9.8",
        "Reference;;Reading;\nM1;M2;M1;M2\n9.9;9.8;10;10",
    ],
)
def test_a_pressure_set_by_the_item_has_a_reference_for_each_series(content):
    assert numbers(content) == [["9.9", "9.8", "10", "10"]]


def test_a_vented_row_gives_the_zeros():
    result = readings("Reference;M1;M2\nvented;0,0;0,1\n30;30,1;")
    assert (result.zero_readings, result.points[0].readings) == (["0.0", "0.1"], ["30.1", None])


def test_an_empty_series_keeps_its_place_without_a_header():
    assert numbers("10;10.1;;10.3", series=3) == [["10", "10.1", None, "10.3"]]


def test_whole_pressures_are_not_taken_for_a_counter():
    assert numbers("0;0.0;0.0\n1;1.1;1.0\n2;2.0;2.1", top=2)[1] == ["1", "1.1", "1.0"]
    assert keys(refused(readings, "0;0;0;0\n1;1;1.1;1\n2;2;2;2.1", top=2)) == ["first_column"]


@pytest.mark.parametrize(
    ("content", "top", "expected"),
    [
        ("1,234;1,235;1,236", 2, "1.234"),
        ("1,234;1,235;1,236\n0,5;0,5;0,5", 2000, "1.234"),
        ("1,234;1,235;1,236\n500.5;500.5;500.5", 2000, "1234"),
        ("1.234;1.235;1.236\n0,5;0,5;0,5", 2, None),
        ("2,500;2,501;2,502\n5,000;5,001;5,002\n10,000;9,999;9,998", 10000, "2500"),
        ("1,234;1,235;1,236", 2000, None),
        ("1,500;1,501;1,502", 1000, None),
    ],
)
def test_a_doubtful_mark_is_settled_by_the_file_or_the_range_or_else_asked(content, top, expected):
    if expected:
        assert numbers(content, top=top)[0][0] == expected
    else:
        assert keys(refused(readings, content, top=top)) == ["decimal_mark"]


def test_an_answer_settles_the_mark_unless_it_is_no_choice():
    assert numbers("1,234;1,235;1,236", top=2000, decimal_mark="point")[0][0] == "1234"
    assert numbers("1,234;1,235;1,236", top=2000, decimal_mark="comma")[0][0] == "1.234"
    assert keys(refused(readings, "1,234;1,235;1,236", top=2000, decimal_mark="yes")) == ["decimal_mark"]


def test_the_mark_is_settled_in_the_unit_of_the_file():
    content = "p;M1;M2\nbar;bar;bar\n1,234;1,235;1,236"
    assert numbers(content, top=2000, unit="mbar")[0][0] == "1.234"


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("p/kPa;M1 [kPa];M2 in kPa", ("kPa", "kPa")),
        ("Unit: kPa\nReference;M1;M2", ("kPa", "kPa")),
        ("Reference (kPa);M1;M2", ("kPa", "kPa")),
        ("Reference;M1;M2\nkPa;kPa;kPa", ("kPa", "kPa")),
        (";Anzeige in kPa;\nNormal;M1;M2", ("kPa", "kPa")),
        ("Эталон, кгс/см²;М1, кгс/см2;М2, кгс/см2", ("kgf/cm²", "kgf/cm²")),
        ("Paine (psi);Nouseva (psi);Laskeva (psi)", ("psi", "psi")),
    ],
)
def test_units_are_found_wherever_the_file_names_them(head, expected):
    result = readings(table(head))
    assert (result.reference_unit, result.reading_unit) == expected


def test_readings_without_a_unit_are_told_by_their_size_or_asked():
    assert readings("Reference (kPa);M1;M2\n3000;30.1;30.2").reading_unit == "bar"
    assert keys(refused(readings, table("Reference (kgf/cm2);M1;M2"))) == ["reading_unit"]
    assert keys(refused(readings, table("Reference (mpa);M1;M2"))) == ["unit_mpa"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Ref;M1;M2\n\n10;OL;10", "Row 3, column B (M1): “OL” is not a number."),
        ("Ref;M1;M2\n10;10;10\nOL;OL;OL", "Row 3, column B (M1): “OL” is not a number."),
        ("Ref;M1;M2\n10;10;10\nabout 20;;", "Row 3, column A (Ref): “about 20” is not a number."),
        ("Ref;M1;M2\n10;10²;10", "“10²” is not a number."),
        ("Ref;M1;M2\n;10;10", "Row 2, column A (Ref): This is empty"),
        ("Ref;M1;M2\n10;#DIV/0!;10", "shows the error “#DIV/0!”"),
        ("Ref,M1,M2\n10,0,10,1,10,2", "Row 2, column F: This row has more cells"),
        ("Ref;M1;M3\n10;10;10", "no column for M2"),
        ("Ref;M1 down;M2 up\n10;10;10", "Odd series go up"),
        ("Ref (atm);M1;M2\n10;10;10", "atm, which cannot be converted to bar"),
        ("Ref;M1;M2\n10;10 bar;10\n20;290 psi;20", "Use one unit"),
        ("Ref;M1;M2\n10;10;10\nLunch\n10;10;10", "Row 3: “Lunch” stands among the numbers"),
        ("Ref;M1;M2\n10;10;10\nRef;M1;M2\n10;10;10", "Row 3: A second table"),
        ("10 10.1 10.2\n20 20.2", "Row 2: With spaces between cells"),
        ('Ref;M1;M2\n"10;10;10\n20;20;20', "Row 2: A quote opens here"),
        ("Reference;0;30;60\nM1;0;30.1;60\nM2;0;30.2;60", "Row 2: The series stand in rows"),
        ("0;0;0\nRef;M1;M2\n10;10;10", "Row 1: These numbers stand above the headings"),
        ("Ref [furlong];M1;M2\n10;10;10", "furlong, which cannot be converted"),
        ("Ref;M1;M2\nbar;turns;turns\n10;10;10", "turns, which cannot be converted"),
        ("Ref;M1;M2", "no rows"),
        ("\n \n", "empty"),
    ],
)
def test_bad_input_is_refused_with_its_cause_and_place(content, expected):
    assert expected in str(refused(readings, content))


def test_two_columns_for_one_series_are_asked_about():
    content = "Ref;M1;M2;M1;M2\n10;1;2;3;4"
    assert keys(refused(readings, content)) == ["m1"]
    assert numbers(content, m1="D", m2="E") == [["10", "3", "4"]]


def block(text, top=60, **answers):
    return read_block(text, ranges=[ends(0, top)] * 3, answers=answers)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12,10\r\n24,2\r\n", [["12.10"], ["24.2"]]),
        ("\t1,5\n\n2\tOL\n", [["", "1.5"], ["", ""], ["2", "OL"]]),
        ("OL\n1,234", [["OL"], ["1.234"]]),
        ("1.5,2.5\n3.5,4.5", [["1.5", "2.5"], ["3.5", "4.5"]]),
        ("1,5 2,5", [["1.5", "2.5"]]),
        ("1\xa0234,5", [["1234.5"]]),
        ("M1\n12,1", None),
        ("Reference\tM1\n0\t0", None),
        ("Bench 2\t\n0\t0", None),
    ],
)
def test_a_pasted_block_keeps_each_cell_in_its_place(text, expected):
    assert block(text) == expected


def test_a_doubtful_block_is_asked_about():
    assert keys(refused(block, "1,234", top=2000)) == ["decimal_mark"]
    assert keys(refused(block, "1 234", top=2000)) == ["spaces"]
    assert block("1 234", top=2000, spaces="cells") == [["1", "234"]]


def corrections(content, **answers):
    columns = {"pressure": ["Pressure", "Druck"], "correction": ["Correction"], "uncertainty": ["U"]}
    ranges = {"pressure": ends(0, 60)}
    return read_columns(
        content, columns=columns, required=["pressure", "correction"], ranges=ranges, answers=answers
    )


def test_any_table_of_numbers_is_read_by_its_headings():
    result = corrections("Certificate 7\nU (k=2);Correction [mbar];Druck in bar\n;-1,250;10,000")
    assert result.rows == [(3, {"pressure": "10.000", "correction": "-1.250"})]
    assert result.units == {"pressure": "bar", "correction": "mbar"}
    assert result.headings["pressure"] == "Druck in bar"


def test_columns_without_headings_are_taken_in_order():
    assert corrections("10\t0.1\t0.02").rows == [
        (1, {"pressure": "10", "correction": "0.1", "uncertainty": "0.02"})
    ]


def test_a_required_column_or_cell_that_is_missing_is_named():
    assert "no column “Correction”" in str(refused(corrections, "Pressure;U\n10;0.1"))
    assert "Row 2, column B (Correction)" in str(refused(corrections, "Pressure;Correction;U\n10;;0.1"))
