from decimal import Decimal

import pytest
from pint import UnitRegistry

from calibration.metrology import units
from calibration.metrology.units import labels, registry, table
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


LABELS = "C F mil gal oz Mbar mpa Мм inH2O grad Nm³ kg/cm2 psig HRC ppb"


def test_every_spelling_in_the_table_reads_as_its_own_row():
    for name in table.ROWS:
        for symbol in set(labels.symbols_of(name)) - set(table.AMBIGUOUS):
            assert labels.unit_of(symbol) == (("", name, 1),)
        for word in (word for word in table.ROWS[name].words.split() if word[0] != "?"):
            assert labels.unit_of(word) == labels.unit_of(word.upper()) == (("", name, 1),)


@pytest.mark.parametrize("label", LABELS.split())
def test_a_label_converts_to_no_unit(label):
    assert not any(
        units.ratio(label, labels.symbols_of(name)[0]) for name in table.ROWS.keys() - {"coulomb", "farad"}
    )
    assert (labels.unit_of(label), units.ratio(label, label)) == (None, 1)


@pytest.mark.parametrize(
    ("source", "target", "ratio"),
    [
        ("mm Hg", "Па", "133.322387415"),
        ("Мпа", "mbar", "10000"),
        ("Nm", "N·mm", "1000"),
        ("min", "с", "60"),
        ("м", "мм", "1000"),
        ("t", "kg", "1000"),
        ("мТл", "T", "0.001"),
        ("град", "′", "60"),
        ("K", "°C", None),
        ("%RH", "%", None),
        ("dB", "%", None),
        ("Hz", "Bq", None),
        ("rad/s", "Hz", None),
    ],
)
def test_typed_units_convert_exactly_or_not_at_all(source, target, ratio):
    assert units.ratio(source, target) == (ratio and Decimal(ratio))


def test_the_table_agrees_with_pints_own_definitions():
    theirs = UnitRegistry()
    names = {"degreecelsius": "delta_degC", "fahrenheit": "delta_degF", "one": "", "kgf_per_cm2": "kgf/cm**2"}
    names |= {"gon": "grade", "milligon": "milligrade", "in_water_0": "inH2O", "cm_water_0": "cmH2O"}
    # Pint counts a revolution as 2π, and has other densities for water at a temperature.
    apart = {"rpm", "decibel", "humidity"} | {name for name in table.ROWS if "water" in name} - set(names)
    for name in table.ROWS.keys() - apart:
        base = theirs.Quantity(1, names.get(name, name)).to_base_units().magnitude
        assert float(registry.measure((("", name, 1),))[0]) == close(base, 1e-12), name
