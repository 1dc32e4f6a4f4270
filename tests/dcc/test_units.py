import pytest

from calibration.metrology.units import SIGNALS
from certificates.dcc import units
from tests.dcc.checking import is_d_si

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
