import pytest

from calibration.spreadsheets import MAX_BYTES, limits
from tests.spreadsheets.files import column, listed, ods, ods_cell, ods_row, readings, refused, xlsx, zipped

TOO_MUCH = {
    "bytes": (lambda: b"x" * (MAX_BYTES + 1), "20 MB"),
    "rows": (lambda: "Tag\n" + "A\n" * 200_001, "200,000"),
    "blank lines": (lambda: "\n" * 2_000_000, "200,000"),
    "columns": (lambda: "a;" * 257, "256"),
    "cells": (lambda: ";" * 10_000_001, "10,000,000"),
    "cell": (lambda: "Tag\n" + "A" * 40_000, "32,767"),
    "longer cell": (lambda: "Tag\n" + "A" * 400_000, "32,767"),
    "zip bomb": (lambda: zipped({"xl/sharedStrings.xml": b" " * 25_000_000}), "unpacks to more"),
    "parts": (lambda: zipped(dict.fromkeys(map(str, range(2001)), "")), "2000"),
    "sheets": (lambda: xlsx(**{f"s{n}": [] for n in range(101)}), "100"),
    "xlsx rows": (lambda: zipped({"xl/worksheets/sheet1.xml": "<row></row>" * 201_000}), "200,000"),
    "ods rows": (lambda: ods([ods_row(ods_cell("A"), times=10**9)]), "200,000"),
    "ods columns": (lambda: ods([ods_row(ods_cell("A", times=10**9))]), "256"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_a_file_past_a_limit_is_refused_with_that_limit(name):
    make, expected = TOO_MUCH[name]
    assert expected in str(refused(listed, make()))


def test_a_list_of_exactly_the_limit_is_read(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    assert len(listed(column("Maker", *"abcde")).rows) == 5
    assert "more rows" in str(refused(listed, column("Maker", *"abcdef")))


def test_a_table_of_numbers_has_a_lower_limit():
    assert "10,000" in str(refused(readings, "1;2;3\n" * 10_001))
    assert "100,000" in str(refused(readings, ("1;" * 200 + "\n") * 501))


def test_a_flood_of_problems_is_cut_short():
    problems = listed(column("Due", *["soon", "2027-01-31"] * 500)).problems
    assert len(problems) == 101
    assert "There are more" in str(problems[-1])
