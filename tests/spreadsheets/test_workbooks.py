from datetime import date

import pytest

from tests.spreadsheets.files import (
    instruments,
    keys,
    listed,
    numbers,
    ods,
    ods_cell,
    ods_row,
    readings,
    refused,
    sample,
    xlsx,
    zipped,
)

HEAD = ["Reference", "M1", "M2"]


def test_an_xlsx_number_gains_the_zeros_it_shows_and_loses_no_digit():
    content = xlsx(One=[[], HEAD, [(12.1, "0.00"), 0.1 + 0.2, (12.126, "#,##0.0")], [1.234, 1.235, "1,5"]])
    assert numbers(content, top=2000) == [["12.10", "0.3", "12.126"], ["1.234", "1.235", "1.5"]]
    assert readings(content).points[0].row == 3


def test_an_xlsx_error_is_no_empty_cell():
    assert "Row 2, column B (M1)" in str(refused(readings, xlsx(One=[HEAD, [1, "#DIV/0!", 1]])))


def test_an_xls_sheet_reads_like_the_same_table_as_text():
    content = sample("two-sheets.xls")
    assert numbers(content, sheet="Readings") == numbers(sample("annex-b.russian-excel.csv"))


@pytest.mark.parametrize(
    "content",
    [
        sample("two-sheets.xls"),
        xlsx(
            Cover=[["Plant 2"]],
            List=[["Serial", "Class", "Last cal"], [(4711, "000000"), (0.0025, "0.00%"), date(2025, 3, 4)]],
        ),
        ods(
            [
                ods_row(*map(ods_cell, ["Serial", "Class", "Last cal"])),
                ods_row(
                    ods_cell("004711", 4711),
                    ods_cell("0,25 %", 0.0025, kind="percentage"),
                    ods_cell("03/04/25", "2025-03-04", kind="date"),
                ),
            ]
        ),
    ],
    ids=["xls", "xlsx", "ods"],
)
def test_a_workbook_keeps_leading_zeros_per_cent_and_dates(content):
    (row,) = instruments(content)
    assert (row.serial_number, row.accuracy_class, row.last_calibrated) == (
        "004711",
        "0.25",
        date(2025, 3, 4),
    )


def test_an_ods_sheet_unfolds_its_repeats_but_not_its_empty_million():
    content = ods(
        [
            ods_row(ods_cell(), times=2),
            ods_row(*map(ods_cell, HEAD), ods_cell(times=16381)),
            ods_row(ods_cell("1.200,50", 1200.5), ods_cell("1.201", 1201, times=2)),
            ods_row(ods_cell(times=16384), times=1048570),
        ]
    )
    (point,) = readings(content, top=2000).points
    assert (point.row, point.references, point.readings) == (4, ["1200.50"], ["1201", "1201"])


def test_two_sheets_with_a_table_are_asked_about():
    content = xlsx(Found=[HEAD, [1, 2, 3]], Left=[HEAD, [4, 5, 6]], Empty=[])
    assert keys(refused(readings, content)) == ["sheet"]
    assert numbers(content, sheet="Left") == [["4", "5", "6"]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (xlsx(One=[HEAD])[:500], "damaged"),
        (sample("two-sheets.xls")[:900], "damaged"),
        (zipped({"word/document.xml": "<a/>"}), "damaged"),
        (zipped({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "damaged"),
        (zipped({"META-INF/manifest.xml": "<manifest:encryption-data/>"}), "password"),
        (b"%PDF-1.7", "neither text nor a workbook"),
        (bytes(range(256)), "neither text nor a workbook"),
        (b"<html><table>", "web page"),
    ],
    ids=range(8),
)
def test_what_is_no_table_is_refused_by_name(content, expected):
    assert expected in str(refused(listed, content))
