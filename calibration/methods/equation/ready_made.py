"""The methods of RMG 115-2019, clauses 7 and 8, as procedures to copy.

The last five carry the figures of worked examples from EA-4/02 M:2022: S11, S4, S2, S10 and S5.
"""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.methods.equation.definition import EQUATION, SINGLE


@dataclass(frozen=True)
class Template:
    name: Any
    about: Any
    definition: dict[str, Any]
    method: str = EQUATION


def _read(name: str, label: str, unit: str, example: str, **more: Any) -> dict[str, Any]:
    count = len(example.split())
    return {
        "name": name,
        "label": label,
        "unit": unit,
        "source": "reading",
        "count": count,
        "example": example,
        **more,
    }


def _standard(name: str, label: str, unit: str, uncertainty: str, **more: Any) -> dict[str, Any]:
    return {
        "name": name,
        "label": label,
        "unit": unit,
        "source": "standard",
        "example_uncertainty": uncertainty,
        **more,
    }


def _term(
    name: str, label: str, unit: str, size: str, spread: str = "rectangular", estimate: str = "0"
) -> dict[str, Any]:
    return {
        "name": name,
        "label": label,
        "unit": unit,
        "source": "type_b",
        "size": size,
        "spread": spread,
        "estimate": estimate,
    }


def _constant(name: str, label: str, unit: str, estimate: str) -> dict[str, Any]:
    return {"name": name, "label": label, "unit": unit, "source": "constant", "estimate": estimate}


def _resolution(name: str, unit: str) -> dict[str, Any]:
    return {"name": name, "label": "Resolution of the item", "unit": unit, "source": "resolution"}


_MEASURE = {"item_acts_as": "measure", "converts_units": True}
_INDICATOR = {"item_acts_as": "indicator", "converts_units": True}
_VOLTS = {**_INDICATOR, "quantity": "Voltage", "unit": "V", "example_point": "10"}
_OHMS = {
    **_MEASURE,
    **{"quantity": "Resistance", "unit": "Ω", "states": "value", "symbol": "x", "example_point": "100"},
}

TEMPLATES = {
    "measure-by-coefficient": Template(
        _("Measure, by a calibration coefficient"),
        _(
            "Direct or differential, on a comparator whose coefficient K is known (55, 59). Take x_ref "
            "out for a direct measurement."
        ),
        {
            **_OHMS,
            "equation": "x_ref + (y + Δy)/K + Δx",
            "inputs": [
                _standard("x_ref", "Reference measure", "Ω", "0.0002"),
                _read("y", "Comparator's reading", "µV", "12.1 12.4 11.9 12.2 12.3"),
                _term("Δy", "Comparator's zero and resolution", "µV", "0.1"),
                _term("K", "Calibration coefficient", "µV/Ω", "5", "expanded", "10000"),
                _term("Δx", "Temperature of the measure", "Ω", "0.0001"),
            ],
        },
    ),
    "measure-by-ratio": Template(
        _("Measure, substitution by ratio"),
        _("The measure and the standard are read in turn on one instrument (62)."),
        {
            **_OHMS,
            "equation": "(x_ref + Δx)·y_cal/y_ref·δ",
            "inputs": [
                _standard("x_ref", "Reference measure", "Ω", "0.0002"),
                _term("Δx", "Temperature of the reference", "Ω", "0.0001"),
                _read("y_cal", "Reading with the item", "mV", "1000.012 1000.014 1000.011 1000.013 1000.012"),
                _read(
                    "y_ref",
                    "Reading with the reference",
                    "mV",
                    "1000.001 1000.002 1000.000 1000.002 1000.000",
                ),
                _term("δ", "Stability of the current", "", "0.000001", estimate="1"),
            ],
            "correlations": [{"first": "y_cal", "second": "y_ref", "r": "paired"}],
        },
    ),
    "measure-between-standards": Template(
        _("Measure, between two standards"),
        _("Interpolates between a smaller and a larger standard (63)."),
        {
            **_OHMS,
            "equation": "x_1 + (y − y_1)·(x_2 − x_1)/(y_2 − y_1)",
            "inputs": [
                _standard("x_1", "Lower standard", "Ω", "0.0002", estimate="0.9·point"),
                _read("y", "Reading with the item", "mV", "1000.12 1000.14 1000.11 1000.13"),
                _read("y_1", "Reading with the lower standard", "mV", "900.01 900.02 900.00 900.01"),
                _standard("x_2", "Upper standard", "Ω", "0.0002", estimate="1.1·point"),
                _read("y_2", "Reading with the upper standard", "mV", "1100.02 1100.01 1100.03 1100.02"),
            ],
        },
    ),
    "additive-correction": Template(
        _("Instrument, additive correction"),
        _(
            "What is to be added to the instrument's reading (65, 66). Put its nominal function of x_ref "
            "in a step if it has one."
        ),
        {
            **_VOLTS,
            "states": "correction",
            "symbol": "Δ",
            "example_digit": "0.001",
            "equation": "−(y + Δy − x_ref) + Δx",
            "inputs": [
                _read("y", "Instrument's reading", "V", "10.003 10.004 10.003 10.002 10.003"),
                _resolution("Δy", "V"),
                _standard("x_ref", "Value applied", "V", "0.0002"),
                _term("Δx", "Leads and thermal voltages", "V", "0.001 % of reading + 0.00001"),
            ],
        },
    ),
    "multiplicative-correction": Template(
        _("Instrument, coefficient or multiplicative correction"),
        _("K = y/x_ref at each point (69). For the correction factor, turn the fraction over (67, 68)."),
        {
            **_VOLTS,
            "states": "coefficient",
            "symbol": "K",
            "result_unit": "V/V",
            "target": "1",
            "example_digit": "0.001",
            "equation": "(y + Δy)/x_ref·δ",
            "inputs": [
                _read("y", "Instrument's reading", "V", "10.003 10.004 10.003 10.002 10.003"),
                _resolution("Δy", "V"),
                _standard("x_ref", "Value applied", "V", "0.0002"),
                _term("δ", "Loading of the source", "", "0.00001", estimate="1"),
            ],
        },
    ),
    "block-calibrator": Template(
        _("Temperature block calibrator"),
        _("A measure, read directly with a standard thermometer (54, 56)."),
        {
            **{
                "quantity": "Temperature",
                "unit": "°C",
                "states": "value",
                "symbol": "t_X",
                "rule": "trapezoidal",
            },
            **_MEASURE,
            **{"example_point": "180", "example_digit": "0.1"},
            "equation": "t_S + δt_S + δt_D − δt_iX + δt_R + δt_A + δt_H + δt_V",
            "inputs": [
                _standard("t_S", "Standard thermometer", "°C", "0.03", count=1, example="180.1"),
                _term("δt_S", "Resistance bridge", "K", "0.01", "standard"),
                _term("δt_D", "Drift of the standard", "K", "0.04"),
                _resolution("δt_iX", "K"),
                _term("δt_R", "Radial difference in the block", "K", "0.1"),
                _term("δt_A", "Axial inhomogeneity", "K", "0.25"),
                _term("δt_H", "Hysteresis", "K", "0.05"),
                _term("δt_V", "Instability", "K", "0.03"),
            ],
        },
    ),
    "gauge-block": Template(
        _("Gauge block"),
        _(
            "A measure, compared with a standard of the same length (58, 60). Its model is not linear, so"
            " it uses Monte Carlo."
        ),
        {
            **{
                "quantity": "Length",
                "unit": "mm",
                "result_unit": "nm",
                "states": "deviation",
                "symbol": "Δl_X",
            },
            **{**_MEASURE, "rule": "monte_carlo", "example_point": "50"},
            "equation": "l_S + δl_D + δl + δl_C − L·(α·δt + δα·θ) − δl_V − L",
            "inputs": [
                _standard("l_S", "Standard gauge block", "nm", "30", estimate="point"),
                _term("δl_D", "Drift of the standard", "nm", "30", "triangular"),
                _read(
                    "δl",
                    "Difference observed",
                    "nm",
                    "-100 -90 -85 -95 -100",
                    type_a="pooled",
                    pooled_deviation="12",
                ),
                _term("δl_C", "Comparator", "nm", "32"),
                _constant("L", "Nominal length", "nm", "point"),
                _constant("α", "Mean expansion coefficient", "1/K", "11.5e-6"),
                _term("δt", "Difference in temperature", "K", "0.05"),
                _term("δα", "Difference in expansion", "1/K", "2e-6", "triangular"),
                _term("θ", "Departure from 20 °C", "K", "0.5"),
                _term("δl_V", "Contact off the centre", "nm", "6.7"),
            ],
        },
    ),
    "weight": Template(
        _("Weight"),
        _("A measure, by substitution on a mass comparator (61, 64)."),
        {
            **_MEASURE,
            **{"quantity": "Mass", "unit": "g", "states": "value", "symbol": "m_X", "example_point": "10000"},
            "equation": "m_S + δm_D + δm + δm_C + δB",
            "inputs": [
                _standard("m_S", "Standard weight", "g", "0.045"),
                _term("δm_D", "Drift of the standard", "g", "0.015"),
                _read(
                    "δm",
                    "Difference observed",
                    "g",
                    "0.01 0.03 0.02",
                    type_a="pooled",
                    pooled_deviation="0.025",
                ),
                _term("δm_C", "Eccentricity and magnetism", "g", "0.01"),
                _term("δB", "Air buoyancy", "g", "0.0001 % of point"),
            ],
        },
    ),
    "caliper": Template(
        _("Caliper"),
        _("An instrument that measures a standard directly (70)."),
        {
            **{
                "quantity": "Length",
                "unit": "mm",
                "states": "deviation",
                "symbol": "E_X",
                "rule": "trapezoidal",
            },
            **{**_INDICATOR, "points": "50; 100; 150", "example_point": "150", "example_digit": "0.05"},
            "equation": "l_iX − l_S + L·α·Δt + δl_iX + δl_M",
            "inputs": [
                _read("l_iX", "Caliper's reading", "mm", "150.10"),
                _standard("l_S", "Gauge block", "mm", "0.000924"),
                _constant("L", "Nominal length", "mm", "point"),
                _constant("α", "Mean expansion coefficient", "1/K", "11.5e-6"),
                _term("Δt", "Difference in temperature", "K", "2"),
                _resolution("δl_iX", "mm"),
                _term("δl_M", "Force, flatness and parallelism", "mm", "0.05"),
            ],
        },
    ),
    "thermocouple": Template(
        _("Thermocouple"),
        _(
            "An instrument against a reference instrument, in two stages: the furnace's temperature, then"
            " the voltage (71, 72)."
        ),
        {
            **{
                "quantity": "Temperature",
                "unit": "°C",
                "result_unit": "µV",
                "states": "value",
                "symbol": "V_X",
                "example_point": "1000",
            },
            **_INDICATOR,
            "equation": "V_iX + δV_iX1 + δV_iX2 + δV_RX + δV_LX + (t − t_X)/C_X − δt_0X/C_X0",
            "steps": [
                {
                    "name": "t_X",
                    "equation": "t_S + C_S·(δV_iS1 + δV_iS2 + δV_RS) − C_S/C_S0·δt_0S + δt_D + δt_F",
                }
            ],
            "inputs": [
                _read("V_iX", "Voltage of the item", "µV", "36248", type_a="pooled", pooled_deviation="1.6"),
                _term("δV_iX1", "Voltmeter's certificate", "µV", "2", "expanded"),
                _term("δV_iX2", "Voltmeter's resolution", "µV", "0.5"),
                _term("δV_RX", "Parasitic voltages", "µV", "2"),
                _term("δV_LX", "Compensating cables", "µV", "5"),
                _constant("t", "Temperature of the point", "°C", "point"),
                _constant("C_X", "Item's sensitivity at the point", "K/µV", "0.026"),
                _term("δt_0X", "Item's reference junction", "K", "0.1"),
                _constant("C_X0", "Item's sensitivity at 0 °C", "K/µV", "0.039"),
                _standard(
                    "t_S",
                    "Reference thermocouple",
                    "°C",
                    "0.3",
                    count=1,
                    example="1000.5",
                    type_a="pooled",
                    pooled_deviation="0.1",
                ),
                _constant("C_S", "Reference's sensitivity at the point", "K/µV", "0.077"),
                _term("δV_iS1", "Voltmeter's certificate", "µV", "2", "expanded"),
                _term("δV_iS2", "Voltmeter's resolution", "µV", "0.5"),
                _term("δV_RS", "Parasitic voltages", "µV", "2"),
                _constant("C_S0", "Reference's sensitivity at 0 °C", "K/µV", "0.189"),
                _term("δt_0S", "Reference junction", "K", "0.1"),
                _term("δt_D", "Drift of the reference", "K", "0.3"),
                _term("δt_F", "Uniformity of the furnace", "K", "1"),
            ],
        },
    ),
    "single-measurement": Template(
        _("Single direct measurement"),
        _(
            "One reading with its known corrections and error bounds, by R 50.2.038-2004. It carries that"
            " document's voltmeter."
        ),
        {
            **{"quantity": "Voltage", "unit": "V", "states": "value", "example_point": "0.9"},
            "converts_units": True,
            "inputs": [_read("x", "Reading", "V", "0.9")],
            "known_corrections": [{"name": "loading", "amount": "0.004"}],
            "bounds": [
                {"name": "basic", "amount": "0.5 % of 1.5"},
                {"name": "magnetic_field", "amount": "1.5 % of 1.5"},
                {"name": "temperature", "amount": "60 % of basic"},
            ],
        },
        SINGLE,
    ),
    "blank": Template(_("An empty procedure"), _("Start from your own equation."), {}),
}
OF_TEMPLATES = {
    text
    for definition in (template.definition for template in TEMPLATES.values())
    for text in (definition.get("quantity"), *(given["label"] for given in definition.get("inputs", ())))
    if text
}


def translate_label(text: str) -> str:
    """Translates a quantity or an input's label that is still as a template gave it."""
    return gettext(text) if text in OF_TEMPLATES else text
