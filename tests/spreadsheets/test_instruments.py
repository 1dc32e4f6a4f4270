from datetime import date

import pytest

from calibration.spreadsheets import ListedInstrument, export, read_instruments
from calibration.spreadsheets.export_xlsx import as_xlsx
from tests.spreadsheets.files import column, instruments, keys, listed, refused, sample


def test_the_clean_sample_reads_right():
    first, second, third = instruments(sample("instruments.clean.csv"))
    assert first == ListedInstrument(
        row=2,
        tag="PI-101",
        serial_number="004711",
        description="Boiler gauge",
        maker="Example Gauges",
        model="G100",
        range=("0", "16"),
        unit="bar",
        accuracy_class="1.0",
        interval_months=24,
        last_calibrated=date(2025, 3, 14),
    )
    assert (second.range, third.serial_number, third.unit) == (("-1", "0"), "7E1204", "MPa")


def test_the_german_sample_reads_right():
    rows = instruments(sample("instruments.german-excel.csv"))
    assert [
        (
            r.row,
            r.tag,
            r.serial_number,
            r.range,
            r.unit,
            r.accuracy_class,
            r.last_calibrated,
            r.interval_months,
        )
        for r in rows
    ] == [
        (4, "PI-101", "004711", ("0", "16"), "bar", "1.0", date(2025, 3, 14), 24),
        (5, "PI-102", "", ("-1", "0"), "bar", "1.6", date(2025, 11, 28), 24),
        (7, "PI-103", "", ("0", "10"), "kgf/cm²", "2.5", None, 24),
        (8, "PT-201", "7E1204", ("0", "2.5"), "MPa", "0.25", date(2026, 1, 31), 12),
    ]


@pytest.mark.parametrize("page", ["cp1251", "cp866", "koi8_r", "utf-16", "utf-8"])
def test_a_russian_list_reads_in_any_of_its_code_pages(page):
    text = (
        "Наименование;Тип;Заводской номер;Диапазон измерений;Класс точности;Дата поверки;МПИ, лет\n"
        "Манометр;МП-100;б/н;от 0 до 1,6 МПа;1,5;14 марта 2025 г.;2"
    )
    (row,) = instruments(text.encode(page))
    assert (row.description, row.model, row.serial_number) == ("Манометр", "МП-100", "")
    assert (row.range, row.unit, row.interval_months) == (("0", "1.6"), "MPa", 24)
    assert row.last_calibrated == date(2025, 3, 14)


def test_a_code_page_that_cannot_be_told_is_asked():
    content = column("Description", "Mèche").encode("cp1252")
    assert keys(refused(listed, content)) == ["encoding"]
    assert instruments(content, encoding="cp1250")[0].description == "Mčche"


def test_a_stray_byte_in_utf8_is_refused_with_its_row():
    content = column("Description", "Gerät für Öl", "x").encode() + b"\xe4"
    assert str(refused(listed, content)).startswith("Row 3: A character here")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("-1-0 bar", (("-1", "0"), "bar", "")),
        ("0...-1 bar", (("-1", "0"), "bar", "")),
        ("-1 - +1,5 bar", (("-1", "1.5"), "bar", "")),
        ("−1/3 barg", (("-1", "3"), "bar", "gauge")),
        ("0 bar to 16 bar abs", (("0", "16"), "bar", "absolute")),
        ("(0÷25) кгс/см2", (("0", "25"), "kgf/cm²", "")),
        ("0-10 000 psia", (("0", "10000"), "psi", "absolute")),
        ("±100 mbar", (("-100", "100"), "mbar", "")),
        ("0 to 4 bar absolute", (("0", "4"), "bar", "absolute")),
        ("0 to 100 inH₂O (4 °C)", (("0", "100"), "inH₂O (4 °C)", "")),
        ("-20...60 °C", (("-20", "60"), "°C", "")),
        ("0-150mm", (("0", "150"), "mm", "")),
        ("bar 0-10", (("0", "10"), "bar", "")),
        ("0...16 [bar]", (("0", "16"), "bar", "")),
        ("0-10", (("0", "10"), "", "")),
        ("-30 inHg to 100 psi", (None, "", "")),
        ("0-10 bar / 0-150 psi", (None, "", "")),
    ],
)
def test_a_range_is_read_as_people_write_it(cell, expected):
    (row,) = instruments(column("Range", cell))
    assert (row.range, row.unit, row.pressure_type) == expected
    assert (cell in row.notes) == (row.range is None)


@pytest.mark.parametrize(
    "content",
    [
        "Tag;Min;Max;Unit\nA;-1;2,5;bar",
        "Tag;Range;\n;from;to\nA;-1 bar;2,5 bar",
        "Tag;Range [bar]\nA;-1..2.5",
    ],
)
def test_a_range_and_its_unit_may_have_columns_of_their_own(content):
    assert [(row.range, row.unit) for row in instruments(content)] == [(("-1", "2.5"), "bar")]


@pytest.mark.parametrize(
    ("heading", "cell", "key", "answer", "field", "expected"),
    [
        ("Range", "0-1,000 psi", "decimal_mark", "point", "range", ("0", "1000")),
        ("Range", "16 bar", "range_start", "zero", "range", ("0", "16")),
        ("Range", "0-100 inH2O", "unit_inh2o", "inH2O_20C", "unit", "inH₂O (20 °C)"),
        ("Due", "03/04/2026", "date_order", "mdy", "due_date", date(2026, 3, 4)),
        ("Due", "25-03-14", "date_order", "ymd", "due_date", date(2025, 3, 14)),
        ("Due", "02/2026", "day_of_month", "last", "due_date", date(2026, 2, 28)),
        ("Due", "Mar-27", "day_of_month", "last", "due_date", date(2027, 3, 31)),
        ("Due", "03/27", "day_of_month", "first", "due_date", date(2027, 3, 1)),
        ("Status", "On loan", "status_on_loan", "retired", "status", "retired"),
        ("Status", "?", "status_3f", "out_of_service", "status", "out_of_service"),
        ("Interval", "2", "interval_unit", "years", "interval_months", 24),
        ("Interval", "365", "interval_unit", "days", "interval_months", 12),
    ],
)
def test_a_doubt_is_asked_and_its_answer_is_taken(heading, cell, key, answer, field, expected):
    assert keys(listed(column(heading, cell))) == [key]
    assert getattr(instruments(column(heading, cell), **{key: answer})[0], field) == expected


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2026", "25/04/2026"],
        ["4/3/26", "4/25/26"],
        ["03.04.2026", "4/25/2026"],
        ["03-Abr-26"],
        ["April 3rd, 2026"],
        ["2026-04-03 00:00:00"],
        ["46115"],
    ],
)
def test_a_date_is_settled_by_its_form_or_by_the_others(cells):
    assert instruments(column("Due date", *cells))[0].due_date == date(2026, 4, 3)


def test_dates_in_both_orders_settle_nothing():
    assert keys(listed(column("Due", "03/04/2026", "25/04/2026", "04/25/2026"))) == ["date_order"]


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Range", "big", "is not a range"),
        ("Range", "16-10 bar", "must end above"),
        ("Range", "01. Okt", "is a date"),
        ("Range", "2026-01-10", "is a date"),
        ("Range", "-10 -5 kPa", "is not a range"),
        ("Range", "0-1.2.3 bar", "is not a number"),
        ("Class", "about 1.0", "is not an accuracy class"),
        ("Class", "#REF!", "shows the error"),
        ("Serial", "1,23457E+11", "has rounded this"),
        ("Due", "31.02.2026", "is not a date"),
        ("Interval", "45 days", "whole number of months"),
        ("Interval", "601 months", "whole number of months"),
        ("Due", "27-Mar", "is not a date"),
    ],
)
def test_a_bad_cell_is_a_problem_with_its_row_and_column(heading, cell, expected):
    (problem,) = listed(column(heading, cell)).problems
    assert str(problem).startswith(f"Row 2, column B ({heading}): ")
    assert expected in problem.message


@pytest.mark.parametrize("cell", ["±0.02 mm", "0.1 % of reading", "F1"])
def test_a_limit_that_is_no_share_of_the_span_becomes_a_note(cell):
    (row,) = instruments(column("Accuracy", cell))
    assert (row.accuracy_class, row.notes) == ("", f"Accuracy: {cell}")


def test_a_row_needs_something_to_know_it_by():
    assert [problem.row for problem in listed("Tag;Maker\nA;X\n;Y").problems] == [3]


def test_an_unquoted_separator_is_a_problem():
    assert "more cells" in str(listed("Tag,Description,Serial\nA,Gauge, large,17").problems[0])


def test_totals_repeated_headings_and_bare_counters_are_no_instruments():
    rows = instruments("Pos;Tag;Class\n1;A;1\nPos;Tag;Class\n2;B;1\n3;;\n;Total;2")
    assert [row.tag for row in rows] == ["A", "B"]


def test_a_list_of_one_column_keeps_its_commas():
    assert [row.description for row in instruments("Description\nGauge, large\nGauge")] == [
        "Gauge, large",
        "Gauge",
    ]


def test_unknown_headings_are_shown_for_the_user_to_match():
    content = "Tunnus;Nimi\nA-1;Mittari\nA-2;Anturi"
    result = listed(content)
    assert [(column.letter, column.heading, column.field, column.samples) for column in result.columns] == [
        ("A", "Tunnus", "", ["A-1", "A-2"]),
        ("B", "Nimi", "", ["Mittari", "Anturi"]),
    ]
    assert "Say which column" in str(result.problems[0])
    assert [row.tag for row in instruments(content, matching={0: "tag"})] == ["A-1", "A-2"]


def test_a_list_without_headings_loses_no_row():
    assert len(instruments("A-1;Gauge\nA-2;Gauge", matching={0: "tag"})) == 2


def test_the_users_matching_wins_over_the_headings():
    (row,) = instruments("Tag;Serial;Model\nA;B;C", matching={1: "tag", 2: ""})
    assert (row.tag, row.serial_number, row.model) == ("B", "", "")


def test_two_columns_for_one_field_are_asked_about():
    assert keys(listed("Tag;Asset no\nA;B")) == ["column_tag"]
    assert instruments("Tag;Asset no\nA;B", column_tag="B")[0].tag == "B"


@pytest.mark.parametrize(
    "save", [lambda *table: b"".join(export.as_csv(*table)), lambda *t: as_xlsx(*t).read()]
)
@pytest.mark.parametrize("heading", ["Tolerance", "Limit"], ids=["today", "0.1.0"])
def test_the_labs_own_export_reads_back(save, heading):
    cells = {
        "Lab number": "I-00007",
        "Tag": "=A1+B2",
        "Kind": "Pressure transmitter",
        "Serial number": "004711",
        "Range": "−1 to 1.250 bar",
        heading: "±0.25 % of span",
        "Status": "In use",
        "Last calibrated": date(2025, 3, 4),
        "Interval (months)": 3,
        "Due date": date(2025, 6, 4),
        "Recall": "Overdue",
    }
    assert instruments(save(list(cells), [list(cells.values())])) == [
        ListedInstrument(
            row=2,
            number="I-00007",
            tag="=A1+B2",
            kind="transmitter",
            serial_number="004711",
            range=("-1", "1.250"),
            unit="bar",
            accuracy_class="0.25",
            last_calibrated=date(2025, 3, 4),
            interval_months=3,
            due_date=date(2025, 6, 4),
            status="in_use",
        )
    ]


def test_the_labs_own_export_is_known_to_use_the_point():
    (row,) = instruments("Lab number\tRange\nI-00007\t0 to 1.250 bar")
    assert row.range == ("0", "1.250")


def test_progress_is_reported_up_to_the_last_row():
    steps = []
    content = column("Maker", *["X"] * 1500)
    read_instruments(content, matching=None, answers={}, progress=lambda *step: steps.append(step))
    assert steps == [(1000, 1500), (1500, 1500)]


def test_a_bare_tolerance_is_not_taken_for_a_class():
    rows = instruments("Tag;Tolerance\nA;0.02\nB;0.5 %")
    assert [(row.accuracy_class, row.notes) for row in rows] == [("", "Tolerance: 0.02"), ("0.5", "")]
