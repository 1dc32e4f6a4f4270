"""Lists as labs keep them: no column is guessed, and no row is dropped in silence."""

import csv
import json
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.spreadsheets import left_out, read_instruments
from calibration.spreadsheets.instrument_headings import known_field
from tests.spreadsheets.files import SAMPLES, column, instruments, keys, listed, refused, sample, xlsx

KNOWN = {
    "tag": [
        "Asset Tag",
        "Gauge ID No.",
        "Control #",
        "Equipment Number",
        "Inventar-Nr.",
        "Инв. №",
        "AssetID",
    ],
    "serial_number": [
        "Gage S/N",
        "Manufacturer's Serial No.",
        "Serien-Nr.",
        "Заводской номер СИ",
        "Nº de serie",
    ],
    "description": [
        "Equipment Description",
        "Gerätebezeichnung",
        "Наименование прибора",
        "Nombre del equipo",
    ],
    "last_calibrated": [
        *("Date of last calibration", "Last Cal. Date (dd/mm/yyyy)", "Datum der letzten Kalibrierung"),
        *("Дата последней поверки", "Fecha de última calibración", "LastCalDate"),
    ],
    "due_date": [
        *("Next Cal Due", "Calibration Due Date", "Nächste Kalibrierung", "Дата следующей поверки"),
        *("Próxima calibración", "next_cal_date"),
    ],
    "interval_months": [
        *("Cal Freq", "Calibration Interval (months)", "Kalibrierintervall in Monaten"),
        *("Межповерочный интервал, мес.", "Frecuencia de calibración"),
    ],
    "range": ["Range / Unit", "Calibrated Range", "Диапазон измерения давления", "Rango de medición"],
    "status": ["Status", "Equipment Status", "Zustand", "Состояние", "Estado"],
}
DECOYS = {
    "2031-01-31": [
        *("Warranty Expires", "Next service", "Purchase date", "Due date (warranty)", "Nächste Wartung"),
        *("Дата следующего ремонта", "Próximo mantenimiento", "Last service date", "Battery due"),
    ],
    "4-20 mA": ["Output range", "Temperature range"],
    "J. Smith": ["Last calibrated by", "Location"],
    "C-991": ["Certificate serial", "Customer ID", "Location tag"],
    "36": ["Service interval", "Days until due", "Warranty period", "Wartungsintervall"],
}


def fates(result):
    accounts = result.accounts({row.row: "Read" for row in result.rows})
    return [[(span.name, span.fate) for span in account.rows] for account in accounts]


def test_a_heading_is_known_only_if_all_its_words_belong():
    assert {name: known_field(name) for names in KNOWN.values() for name in names} == {
        name: field for field, names in KNOWN.items() for name in names
    }
    assert [name for names in DECOYS.values() for name in names if known_field(name)] == []


@st.composite
def layouts(draw):
    fields = ["tag", *draw(st.lists(st.sampled_from(list(KNOWN)[1:]), unique=True, min_size=1))]
    decoys = [(name, value) for value, names in DECOYS.items() for name in names]
    columns = [(draw(st.sampled_from(KNOWN[field])), field) for field in fields]
    return draw(st.permutations(columns + draw(st.lists(st.sampled_from(decoys), unique=True, max_size=4))))


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(
    layouts(),
    st.integers(1, 5),
    st.sampled_from([[], [["Register of gauges"], []], [["Customer:", "Example Works"]]]),
    st.sampled_from([None, "headings", "blank"]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%y", "%m/%d/%Y"]),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_a_list_among_decoys_is_read_right_and_accounted_for(
    columns, count, titles, between, style, mark, total
):
    def known(n):
        last, due = date(2025, n + 1, 14), date(2026, n + 1, 20)
        return {
            "tag": (f"PG-{n}",) * 2,
            "serial_number": (f"00{n}71",) * 2,
            "description": ("Gauge, large",) * 2,
            "last_calibrated": (last.strftime(style), last),
            "due_date": (due.strftime(style), due),
            "interval_months": ("12", 12),
            "range": (f"0 to {n + 1} bar", ("0", str(n + 1))),
            "status": [("Active", "in_use"), ("списан", "retired"), ("Defekt", "out_of_service")][n % 3],
        }

    headings = [heading for heading, _field in columns]
    body = [[known(n).get(field, (field,))[0] for _heading, field in columns] for n in range(count)]
    body[1:1] = {"headings": [headings], "blank": [[]], None: []}[between] if count > 1 else []
    lines, file = [*titles, headings, *body, *[["Total:"]] * total], StringIO()
    csv.writer(file, delimiter=mark).writerows(lines)
    result, given_fields = listed(file.getvalue()), {field for _heading, field in columns}
    assert (result.problems, result.questions) == ([], [])
    assert [{field: getattr(row, field) or None for field in KNOWN} for row in result.rows] == [
        {field: known(n)[field][1] if field in given_fields else None for field in KNOWN}
        for n in range(count)
    ]
    assert result.accounts({})[0].row_count == len(lines)


def test_a_heading_with_a_foreign_word_is_proposed_and_left_unused():
    result = listed(sample("list-warranty.csv"))
    assert (result.rows[0].due_date, result.questions) == (None, [])
    assert [proposal.key for proposal in result.proposals] == ["column_due_date"]
    assert "Warranty" in result.columns[4].reason
    assert instruments(sample("list-warranty.csv"), column_due_date="E")[0].due_date == date(2029, 1, 31)


def test_a_group_above_the_headings_counts_as_a_word_of_them():
    assert instruments(";;Warranty;\nTag;Serial;Start;Expiry\nA;1;2020-01-01;2029-01-31")[0].due_date is None


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Calibrated", ["yes", "no"]),
        ("Frequency", ["50 Hz", "60 Hz"]),
        ("State", ["TX", "OH"]),
        ("Due", ["12", "-3"]),
    ],
)
def test_a_column_whose_values_do_not_fit_is_only_proposed(heading, cells):
    result = listed(column(heading, *cells))
    assert (result.problems, result.questions, result.columns[1].field) == ([], [], "")
    assert "do not fit" in result.columns[1].reason


def test_two_dates_of_recall_are_asked_about_unless_they_agree():
    assert keys(listed("Tag;Due date;Next Cal Due\nA;2026-01-01;2027-01-01")) == ["column_due_date"]
    assert instruments("Tag;Due date;Next Cal Due\nA;2026-01-01;2026-01-01")[0].due_date == date(2026, 1, 1)


@pytest.mark.parametrize("answers", [{}, {"first_row": "instrument"}])
def test_one_known_word_makes_no_row_the_headings(answers):
    assert len(instruments(sample("list-no-headings.csv"), matching={0: "tag"}, **answers)) == 5


def test_the_first_row_is_asked_about_and_the_answer_obeyed():
    content = "Wrench;OEM;Shop\nGauge;Volta;Yard\nMeter;Volta;Yard"
    assert keys(listed(content)) == ["first_row"]
    counts = [
        len(instruments(content, matching={0: "description"}, first_row=row))
        for row in ("instrument", "headings")
    ]
    assert counts == [3, 2]
    assert len(instruments("Tag;Serial;Model\nA;1;X", matching={0: "tag"}, first_row="instrument")) == 2


def test_instruments_that_were_sorted_above_the_headings_are_asked_about():
    content = "A-1;Gauge;401\nTag;Description;Serial\nZ-1;Gauge;402"
    assert keys(listed(content)) == ["rows_above"]
    assert [row.tag for row in instruments(content, rows_above="instruments")] == ["A-1", "Z-1"]


def test_every_row_has_its_fate():
    content = (
        "Register;;;\n\nTag;Description;Serial;Remarks\nA-1;Gauge;1;\nSubtotal;1;;\n"
        "Page 1 of 2;;;\nRegister;;;\n"
        "TAG;Description;Serial;Remarks\nBoiler house;;;\nA-2;Total station;2;\n"
        ";;;Spare\nTotal instruments: 2;;;"
    )
    assert keys(listed(content)) == ["lone_cells"]
    assert [
        fate.removeprefix("Skipped: ") for _rows, fate in fates(listed(content, lone_cells="notes"))[0]
    ] == [
        *("a title or a note above the table", "Empty", "Headings", "Read", "a total", "a page number"),
        *("the title again", "the headings again", "a subheading or a note", "Read"),
        *("no tag, serial number or description", "a total"),
    ]


def test_a_second_table_with_other_headings_spoils_the_list():
    assert [problem.row for problem in listed("Tag;Serial\nA;1\nSerial;Tag\n2;B").blockers] == [3]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (sample("list-retired.csv"), ["in_use", "retired", "retired"]),
        (column("Date withdrawn", "", "2020-03-01", "2150-01-01"), ["", "retired", ""]),
        (column("Ausgemustert", "nein", "x"), ["", "retired"]),
        (column("Active?", "Y", "N"), ["in_use", "retired"]),
        (column("Estado", "En uso", "Fuera de servicio", "De baja"), ["in_use", "out_of_service", "retired"]),
    ],
)
def test_a_status_is_read_from_its_word_or_from_a_withdrawal(content, expected):
    assert [row.status for row in instruments(content)] == expected


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *[
            ("Interval", cell)
            for cell in ("0", "0 days", "NCR", "No cal. required", "nicht kalibrierpflichtig")
        ],
        ("Due date", "Reference only"),
        ("Status", "Индикатор"),
        ("Cal required?", "No"),
    ],
)
def test_an_item_may_need_no_calibration(heading, cell):
    (row,) = instruments(column(heading, cell))
    assert (row.needs_no_calibration, row.interval_months, row.due_date) == (True, None, None)


def test_an_interval_of_zero_beside_a_due_date_is_asked_about():
    content = "Tag;Interval;Due date\nA;0;2027-03-01"
    assert keys(listed(content)) == ["due_without_interval"]
    assert instruments(content, due_without_interval="due")[0].due_date == date(2027, 3, 1)


def test_an_interval_may_have_its_unit_in_a_column():
    rows = instruments("Tag;Cal Freq;Unit\nA;6;Months\nB;2;Year(s)")
    assert [(row.interval_months, row.unit) for row in rows] == [(6, ""), (24, "")]


def test_a_workbooks_month_and_year_is_no_first_of_the_month():
    content = xlsx(List=[["Tag", "Due"], ["A", (date(2027, 3, 1), "mmm-yy")], ["B", date(2027, 4, 1)]])
    assert [row.due_date for row in instruments(content, day_of_month="last")] == [
        date(2027, 3, 31),
        date(2027, 4, 1),
    ]


def test_a_spanish_list_with_a_german_name_reads_unasked():
    assert instruments(sample("list-spanish-cp1252.csv"))[0].maker == "Bärmann"


SHEETS = xlsx(
    Cover=[["Our gauges"]],
    North=[
        ["Tag", "Serial", "Due"],
        ["N-1", (17, "0000"), "2027-01-31"],
        ["N-2", (18, "0000"), "31.02.2027"],
    ],
    South=[["Serial", "Tag"], ["19", "S-1"]],
    Scrapped=[["Tag", "Serial", "Due"], ["X-1", "20"]],
)


def test_one_sheet_or_all_are_read_and_each_is_accounted_for():
    assert keys(refused(listed, SHEETS)) == ["sheet"]
    assert fates(listed(SHEETS, sheet="South"))[1] == [("1–3", "Skipped: this sheet is not read")]
    assert keys(listed(SHEETS, sheet="all")) == ["status_sheet4"]
    result = listed(SHEETS, sheet="all", status_sheet4="retired")
    assert [(*result.place_of(row.row), row.tag, row.status) for row in result.rows] == [
        ("North", 2, "N-1", ""),
        ("North", 3, "N-2", ""),
        ("South", 2, "S-1", ""),
        ("Scrapped", 2, "X-1", "retired"),
    ]
    assert str(result.problems[0]).startswith("Sheet “North”, row 3, column C (Due): ")


@pytest.mark.parametrize(
    ("content", "answers"),
    [
        (SHEETS, {"sheet": "all"}),
        ("Tag,Description,Serial\nA,Gauge,1\nB,Gauge, large,2", {}),
        ("Tag;Interval;Class\nA;365;1\n=B;30;bad", {"interval_unit": "days"}),
    ],
    ids=["workbook", "overflow", "days"],
)
def test_the_rows_left_out_read_back_as_they_were(content, answers):
    first = listed(content, **answers)
    file, _ending = left_out.as_file(first, {problem.row: "Bad." for problem in first.faults}, answers)
    again = listed(file)
    (row,) = again.rows
    assert [problem.message for problem in again.problems] == [problem.message for problem in first.problems]
    assert (row.tag, row.serial_number, row.interval_months) == (
        first.rows[1].tag,
        first.rows[1].serial_number,
        first.rows[1].interval_months,
    )


def test_a_custom_field_is_matched_by_name_but_takes_no_column_that_labweb_needs():
    def fields(content):
        result = read_instruments(content, answers={}, custom_names=["Asset no", "Warranty expires"])
        return [found.field for found in result.columns]

    assert fields("Asset No;WARRANTY EXPIRES\nA;2029-01-31") == ["tag", "custom:Warranty expires"]
    assert fields("Tag;Asset No\nA;B") == ["tag", "custom:Asset no"]


def test_the_command_names_a_proposal_beside_its_json():
    out, err = StringIO(), StringIO()
    options = ["--customer", "A", "--dry-run", "--json"]
    call_command("import_instruments", SAMPLES / "list-warranty.csv", *options, stdout=out, stderr=err)
    assert [(row["due_date"], row["status"]) for row in json.loads(out.getvalue())] == [(None, "in_use")]
    assert "add --column E=due_date" in err.getvalue()
    assert "Rows in all: 2." in err.getvalue()


@pytest.mark.parametrize(
    ("heading", "needed", "exempt"),
    [
        ("No Cal Required", "FALSE", "TRUE"),
        ("Calibration not required", "no", "x"),
        ("No requiere calibración", "No", "Sí"),
        ("Cal required (yes/no)", "yes", "no"),
        ("Подлежит поверке", "да", "нет"),
    ],
)
def test_a_yes_or_no_is_read_in_the_sense_of_its_heading(heading, needed, exempt):
    assert [row.needs_no_calibration for row in instruments(column(heading, needed, exempt))] == [False, True]


@pytest.mark.parametrize(
    ("heading", "cell", "months"),
    [
        ("Frequency (per year)", "4", 3),
        ("Calibration frequency (times/year)", "2", 6),
        ("Периодичность", "2 раза в год", 6),
        ("Cal Freq", "Every two years", 24),
        ("Frequency (years)", "2", 24),
    ],
)
def test_so_many_times_a_year_is_not_so_many_years(heading, cell, months):
    assert instruments(column(heading, cell))[0].interval_months == months


@pytest.mark.parametrize(
    "content",
    [
        "Tag;Status;Active\nA;Current;Yes\nB;Overdue;No",
        "Tag;Status;Equipment Status\nA;OK;In use\nB;Overdue;Scrapped",
        column("Inactive", "No", "Yes"),
        column("Date Archived", "0000-00-00", "2021-05-16"),
        column("Year withdrawn", "", "2019"),
        column("Cal Due", "2027-03-14", "Retired"),
        column("Gage Status", "1 - Active", "2 - Inactive"),
        column("Status", "Due in 30 days", "Retired (broken)"),
        column("Состояние", "В эксплуатации", "Списан по акту №5"),
    ],
)
def test_a_retired_instrument_is_seen_wherever_the_list_says_so(content):
    assert [row.status == "retired" for row in instruments(content)] == [False, True]


def test_statuses_that_contradict_are_asked_about():
    assert keys(listed(column("Status", "Lost - in use"))) == ["status_lost_in_use_2d"]
    assert keys(listed("Tag;Status;Active\nA;Scrapped;Yes\nB;OK;No")) == ["column_status"]


def test_a_sheet_of_scrapped_instruments_is_asked_about_when_read_alone_or_mended():
    assert keys(listed(SHEETS, sheet="Scrapped")) == ["status_sheet4"]
    first = listed(xlsx(Live=[["Tag"], ["A"]], **{"Scrapped 2020": [["Tag"], ["B"]]}), sheet="all")
    file, _ending = left_out.as_file(first, {first.rows[1].row: "Bad."}, {})
    assert keys(listed(file)) == ["status_sheet1"]
    assert instruments(file, status_sheet1="retired")[0].status == "retired"
    assert keys(listed(xlsx(**{"Repair shop": [["Tag"], ["A"]]}))) == []


def test_the_rows_under_a_subheading_such_as_retired_are_asked_about():
    content = "Tag;Description;Serial\nA1;Gauge;1\n;RETIRED;\nA2;Gauge;2\n;MASS LAB;\nA3;Balance;3"
    assert keys(listed(content, lone_cells="notes")) == ["status_row3"]
    rows = instruments(content, lone_cells="notes", status_row3="retired")
    assert [row.status for row in rows] == ["", "retired", ""]


def test_a_summary_by_status_is_no_second_list():
    content = xlsx(Summary=[["Status", "Count"], ["Active", "1"]], List=[["Tag", "Model"], ["A", "G"]])
    assert [row.tag for row in instruments(content)] == ["A"]


@pytest.mark.parametrize(
    "foot",
    [
        *("TOTAL EQUIPMENT;2", "Workshop Total;2", "Anzahl Prüfmittel:;2", "Итого по цеху №1;2"),
        *(
            "Total de equipos;2",
            ";Total cost",
            "Prepared by:;J. Smith",
            "Printed 12/20/2026",
            ";End of report",
        ),
    ],
)
def test_a_total_or_a_signature_is_no_instrument(foot):
    rows = instruments(f"Tag;Description;Serial\nA1;Gauge;11\n;Total station;12\n{foot}")
    assert [row.serial_number for row in rows] == ["11", "12"]


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("Next External Calibration", "due_date"),
        ("Дата проведения следующей поверки", "due_date"),
        ("Próxima calibración programada", "due_date"),
        ("Calibration Date (Current)", "last_calibrated"),
        ("geprüft am", "last_calibrated"),
        ("Recommended Calibration Interval (months)", "interval_months"),
        ("Test Equipment Description", "description"),
        ("Serial Number (if available)", "serial_number"),
        ("Property Tag Number", "tag"),
        ("Range / Least Count", "range"),
    ],
)
def test_a_word_that_only_explains_a_heading_is_not_foreign(heading, field):
    assert known_field(heading) == field


def test_a_check_between_calibrations_gives_way_to_the_due_date():
    assert instruments("Tag;Next Check;Due Date\nA;2026-12-30;2027-03-14")[0].due_date == date(2027, 3, 14)


@pytest.mark.parametrize(
    "head", ["ID;Calibration;\n;Date;Due Date", "Инв. №;Дата поверки;\n;последней;следующей"]
)
def test_the_dates_may_stand_under_one_merged_heading(head):
    (row,) = instruments(f"{head}\nA;14.03.2026;14.03.2027")
    assert (row.last_calibrated, row.due_date) == (date(2026, 3, 14), date(2027, 3, 14))


def test_a_row_counter_or_a_place_is_no_field():
    rows = instruments("S.No;Item;Equipment;Bereich\n1;1;Gauge;Halle 1\n2;2;Oven;Halle 2")
    assert [(row.serial_number, row.description, row.range) for row in rows] == [
        ("", "Gauge", None),
        ("", "Oven", None),
    ]


@pytest.mark.parametrize("heading", ["Max frequency", "Lab ID", "Last certificate", "Страна-производитель"])
def test_an_explaining_word_makes_no_other_column_known(heading):
    assert known_field(heading) == ""


def test_total_may_be_a_manufacturer_or_an_owner():
    assert [row.tag for row in instruments("Owner;Tag\nTotal;1001\nShell;1002\nTotal;2")] == ["1001", "1002"]
