from decimal import Decimal

import pytest

from calibration.metrology import units
from tests.metrology.builders import close


@pytest.mark.parametrize(
    ("typed", "unit", "pressure_type"),
    [
        ("kg/cm2", "kgf/cm²", None),
        ("кгс/см²", "kgf/cm²", None),
        ("Psi", "psi", None),
        ("psig", "psi", "gauge"),
        ("PSIA", "psi", "absolute"),
        ("psid", "psi", "differential"),
        ("barg", "bar", "gauge"),
        ("bar (abs)", "bar", "absolute"),
        ("kPa(a)", "kPa", "absolute"),
        ("МПа", "MPa", None),
        ("mPa", "mPa", None),
        ("мм рт. ст.", "mmHg", None),
        ("inH2O @ 60°F", "inH₂O (60 °F)", None),
        ("inH2O (4 °C) g", "inH₂O (4 °C)", "gauge"),
        ("мм вод. ст. при 4 °С", "mmH₂O (4 °C)", None),
    ],
)
def test_a_unit_is_read_as_typed(typed, unit, pressure_type):
    assert (units.pressure_unit(typed), units.implied_pressure_type(typed)) == (unit, pressure_type)


def test_every_printed_symbol_reads_as_itself_with_no_suffix():
    assert [units.pressure_unit(unit) for unit in units.PASCALS] == list(units.PASCALS)
    assert not any(map(units.implied_pressure_type, units.PASCALS))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("mpa", "megapascal"),
        ("inH2O", "temperature"),
        ("mmH2O 15 °C", "temperature"),
        *((each, "not a known") for each in ("furlong", "", "g", "mA", None, 5)),
    ],
)
def test_an_unknown_or_ambiguous_unit_is_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        units.pressure_unit(typed)


@pytest.mark.parametrize(
    ("unit", "pascals"),
    [
        ("psi", 6894.757293168),
        ("kgf/cm²", 98066.5),
        ("mmHg", 133.322387415),
        ("inH₂O (conventional)", 249.08891),
        ("inH₂O (4 °C)", 249.0819),
        ("inH₂O (60 °F)", 248.8401),
        ("inH₂O (20 °C)", 248.6422),
        ("mmH₂O (conventional)", 9.80665),
    ],
)
def test_a_unit_has_its_defined_size(unit, pascals):
    assert units.factor(unit, "Pa") == close(pascals, 1e-13)


def test_signals_convert_only_within_their_quantity():
    assert units.convert(Decimal(20), "mA", "A") == Decimal("0.02")
    assert not units.convertible("V", "bar")
    with pytest.raises(ValueError, match="cannot be converted"):
        units.convert(Decimal(1), "mV", "mV/V")
