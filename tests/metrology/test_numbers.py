from decimal import Decimal

import pytest

from calibration.metrology.numbers import parse_number


@pytest.mark.parametrize(
    ("typed", "digits"),
    [
        ("12,10", "12.10"),
        ("1,234", "1.234"),
        ("1.234", "1.234"),
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1 234,5", "1234.5"),
        ("1\u202f234\u202f567", "1234567"),
        ("1'234.5", "1234.5"),
        (" −0,5\n", "-0.5"),
        ("\ufeff+,5", "0.5"),
        ("2,5E-3", "0.0025"),
        ("-0.00", "0.00"),
        (0.1, "0.1"),
        (10**15, "1000000000000000"),
        (Decimal("1e-30"), "1E-30"),
    ],
)
def test_a_number_is_read_as_typed_and_keeps_its_digits(typed, digits):
    assert str(parse_number(typed)) == digits


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        *(
            (each, "not a number")
            for each in ("OL", "1,2,3", "1,234,567", "12 5", "1_000", "5 bar", "nan", "٣", "-")
        ),
        *((each, "is needed") for each in ("", " ", None, True, [1])),
        *((each, "not a finite") for each in (float("inf"), float("nan"), Decimal("sNaN"))),
        ("1.1e15", "too large"),
        ("-9e-31", "too small"),
        ("1." + "0" * 63, "at most 64"),
        (Decimal("1." + "0" * 64), "at most 64"),
    ],
)
def test_anything_else_is_refused_with_its_cause(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(typed)
