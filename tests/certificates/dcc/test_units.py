import pytest

from calibration.metrology.units import SIGNALS
from certificates.dcc import units
from tests.certificates.dcc.builders import column, lengths, written
from tests.certificates.dcc.checking import is_d_si

USUAL = "mm µm nm g mg kg °C K mK V µV Ω kΩ MΩ N·m kg/m³ m/s² µV/K (mV/V)/bar % ppm mL/min 1/K ° pF"


@pytest.mark.parametrize("symbol", [*SIGNALS, *USUAL.split(), ""])
def test_a_usual_unit_is_valid_d_si_and_comes_back_as_printed(symbol):
    written = units.from_symbol(symbol).dsi
    assert is_d_si(written)
    assert units.symbol_of(written) == symbol


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("mV/V", r"\milli\volt\volt\tothe{-1}"),
        ("\u03bcm", r"\micro\metre"),
        ("k\u2126", r"\kilo\ohm"),
        ("мкВ", r"\micro\volt"),
        ("N m", r"\newton\metre"),
        ("m^3/h", r"\metre\tothe{3}\hour\tothe{-1}"),
        ("K⁻¹", r"\kelvin\tothe{-1}"),
    ],
)
def test_other_spellings_are_understood(typed, written):
    assert units.from_symbol(typed).dsi == written


@pytest.mark.parametrize("typed", ["pH", "C", "J/kg·K", "m s", "HRC", "/", "()", "((m)", "m22", "(" * 500])
def test_a_doubtful_label_is_not_guessed_at(typed):
    assert units.from_symbol(typed) is None


TWO_MEANINGS = (
    "lb·ft ft·lb in·lb lb*in lb·ft/s kg·cm kg·m g·cm кг·м kg/cm² kg/cm2 кг/см² lb/in² lb/in^2 kg/mm² t/m² "
    "lb/in kg/mm mV/(kg/cm²) Nm³ Nm3/h нм³/ч Gs Гс гс"
)


@pytest.mark.parametrize("typed", TWO_MEANINGS.split())
def test_a_spelling_with_two_meanings_is_only_a_label(typed):
    assert units.from_symbol(typed) is None
    assert column(written(lengths(unit=typed)), "basic_measurementError", "unitXMLList") == [[f"|{typed}"]]


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("lbf·ft", "N·m", 1.3558179483),
        ("kgf·cm", "Nm", 0.0980665),
        ("lbf/in²", "N/m²", 6894.757293),
        ("lb/ft³", "kg/m³", 16.018463),
        ("kg·m/s²", "g·cm/s²", 1e5),
        ("g/m²", "mg/cm²", 0.1),
        ("kg/m", "g/m", 1000),
        ("lb", "kg", 0.45359237),
        ("lb·ft", "lb·ft", 1),
    ],
)
def test_a_spelling_with_one_meaning_converts(source, target, factor):
    assert float(units.ratio(f"|{source}", f"|{target}")) == pytest.approx(factor)


@pytest.mark.parametrize("other", ["\\kilogram\\metre", "\\newton\\metre", "|kg·m"])
def test_a_torque_in_pounds_is_not_read_as_anything_else(other):
    assert units.ratio("|lb·ft", other) is None


@pytest.mark.parametrize(
    ("quantity", "typed", "is_converted"),
    [
        ("Mass", "lb", True),
        ("Force", "lb", False),
        ("Pull", "lb", False),
        ("Force", "kg", False),
        ("Force", "lbf", True),
        ("Acceleration", "g", False),
        ("Length", "″", False),
        ("Angle", "″", True),
        ("Angle", "min", False),
        ("Temperature", "deg", False),
    ],
)
def test_the_quantity_can_give_a_symbol_another_meaning(quantity, typed, is_converted):
    xml = written(lengths(unit=typed), record={"quantity": quantity})
    first = column(xml, "basic_measurementError", "unitXMLList")[0][0]
    assert first.startswith("\\") is is_converted


@pytest.mark.parametrize(
    ("written", "symbol"),
    [
        (r"\kilogram\metre\tothe{-1}\second\tothe{-2}", "Pa"),
        (r"\metre\per\second\tothe{2}", "m/s²"),
        (r"\furlong", r"\furlong"),
    ],
)
def test_another_labs_unit_is_printed_as_ours_where_it_is_known(written, symbol):
    assert units.symbol_of(written) == symbol
