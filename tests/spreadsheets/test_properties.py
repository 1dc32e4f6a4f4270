import csv
from contextlib import suppress
from datetime import date
from decimal import Decimal
from io import StringIO

from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.spreadsheets import Unreadable, read_block, read_columns
from calibration.spreadsheets.dates import DateReader
from calibration.spreadsheets.numbers import DecimalMarks, NumberColumn
from tests.spreadsheets.files import ends, instruments, listed, numbers, readings

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
STYLES = st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")])


def decimals(low, high):
    return (
        st.integers(0, 4).flatmap(lambda places: st.decimals(low, high, places=places)).map(lambda n: n + 0)
    )


def written(number, style):
    return f"{number:,f}".translate({ord("."): style[0], ord(","): style[1]})


def saved(rows, separator):
    buffer = StringIO()
    csv.writer(buffer, delimiter=separator).writerows(rows)
    return buffer.getvalue()


@seeded
@given(st.lists(decimals(-5_000_000, 5_000_000) | decimals(-2000, 2000), min_size=1, max_size=5), STYLES)
def test_a_number_is_read_with_its_digits_or_asked_about(values, style):
    cells = [written(value, style) for value in values]
    marks = DecimalMarks([NumberColumn(cells)], {})
    if marks.question:
        marks = DecimalMarks([NumberColumn(cells)], {"decimal_mark": "point" if style[0] == "." else "comma"})
    assert [marks.read(0, cell) for cell in cells] == [f"{value:f}" for value in values]


@seeded
@given(
    st.lists(st.dates(date(1970, 1, 1), date(2069, 12, 31)), min_size=1, max_size=4),
    st.sampled_from(
        [
            ("%d/%m/%Y", "dmy"),
            ("%m/%d/%y", "mdy"),
            ("%d.%m.%y", "dmy"),
            ("%y-%m-%d", "ymd"),
            ("%m-%d-%y", "mdy"),
            ("%Y/%m/%d", ""),
            ("%d-%b-%y", ""),
            ("%B %d, %Y", ""),
        ]
    ),
)
def test_a_date_is_read_right_or_asked_about(days, style):
    cells = [day.strftime(style[0]) for day in days]
    dates = DateReader(cells, {})
    if dates.questions:
        dates = DateReader(cells, {"date_order": style[1]})
    assert [dates.read(cell) for cell in cells] == days


@seeded
@given(
    st.lists(st.lists(decimals(0, 2000), min_size=3, max_size=3), min_size=1, max_size=6),
    STYLES,
    st.sampled_from(",;\t|"),
    st.permutations(range(3)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([[], [["Prüfung, Platz 2"], []]]),
)
def test_readings_survive_any_way_of_saving_them(values, style, separator, order, encoding, titles):
    rows = [["Reference", "M1", "M2"], *([written(value, style) for value in row] for row in values)]
    content = saved([*titles, *([row[index] for index in order] for row in rows)], separator).encode(encoding)
    answer = "point" if style[0] == "." else "comma"
    assert numbers(content, top=2000, decimal_mark=answer) == [[f"{n:f}" for n in row] for row in values]


@seeded
@given(st.lists(st.text('aäЖ1,;|"\t\n ', max_size=12), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_texts_survive_separators_quotes_and_line_breaks(texts, separator):
    rows = [["Tag", "Description", "Maker"], *([f"T-{n}", f"x{text}", "M"] for n, text in enumerate(texts))]
    read = instruments(saved(rows, separator))
    assert [(row.row, row.description) for row in read] == [
        (n, " ".join(f"x{text}".split())) for n, text in enumerate(texts, start=2)
    ]


PIECES = [
    *[
        "Reference",
        "M1",
        "M2",
        "up",
        "down",
        "Tag",
        "Range",
        "Max",
        "Min",
        "Unit",
        "Class",
        "Due",
        "Interval",
    ],
    *[
        "bar",
        "mpa",
        "mA",
        "vented",
        "0",
        "1",
        "2",
        "1,234",
        "1.5",
        "1e99",
        "0-10",
        "3/4/25",
        "-",
        "",
        "",
        '"',
        "x",
    ],
]
JUMBLES = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)),
    st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=5),
    st.sampled_from(";,\t "),
)


@settings(seeded, max_examples=400)
@given(JUMBLES | st.text(max_size=40) | st.binary(max_size=40))
def test_anything_is_read_or_refused_and_never_crashes(content):
    with suppress(Unreadable):
        assert all(Decimal(row[0]).is_finite() for row in numbers(content))
    with suppress(Unreadable):
        readings(content, output=(4, 20, "mA"))
    with suppress(Unreadable):
        listed(content)
    with suppress(Unreadable):
        read_columns(content, columns={"a": ["M1"], "b": ["M2"]}, required=["a"], ranges={}, answers={})
    if isinstance(content, str):
        with suppress(Unreadable):
            read_block(content, ranges=[ends(0, 10), None], answers={})
