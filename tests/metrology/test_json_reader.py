import pytest

from calibration.metrology import Refusal
from calibration.metrology.json_reader import read_json
from tests.metrology.builders import problems


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_is_read_however_an_editor_saved_it(encoding):
    assert read_json('{"unit": "МПа"}'.encode(encoding)) == {"unit": "МПа"}


def test_numbers_keep_their_digits():
    assert str(read_json(b"[12.10]")[0]) == "12.10"


@pytest.mark.parametrize(
    "number",
    ["NaN", "-Infinity", "1e400", "1e" + "9" * 30, "9" * 5000, "1." + "0" * 5000],
    ids=lambda number: number[:9],
)
def test_an_unusable_number_is_refused_by_its_field(number):
    content = f'{{"method": "decision", "deviation": {number}, "expanded_uncertainty": 1, "limit": 1}}'
    assert list(problems(read_json(content.encode()))) == ["deviation"]


FAULTS = [
    (b"", "line 1, column 1"),
    (b'{\n"a": }', "line 2, column 6"),
    ('{\n"unit": "МПа"}'.encode("cp1251"), "Line 2 is not UTF-8"),
    (b'{"a": 1, "b": 2, "b": 3}', "“b” stands twice"),
    (b"[" * 51 + b"]" * 51, "50 levels"),
    (b"[" * 100_000 + b"]" * 100_000, "50 levels"),
    (b"1" + b" " * 10 * 2**20, "10 MB"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_faulty_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_json(content)


def test_a_file_on_the_limits_is_read():
    assert str(read_json((b"[" * 50 + b"1" + b"]" * 50).ljust(10 * 2**20))) == "[" * 50 + "1" + "]" * 50
