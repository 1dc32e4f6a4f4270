"""The uncertainty budgets of EA-4/02, the GUM and its first supplement."""

from collections.abc import Callable
from itertools import combinations
from math import sqrt
from typing import Any

from django.utils.translation import gettext as _

from certificates.validation.examples import Document, Example, Figure, Source, at, evaluated

_SAMPLED = {"rule": "monte_carlo", "probability": 0.95, "trials": 1_000_000, "seed": 1}
_TRAPEZOID = {"rule": "trapezoidal"}


def normal(u: float, value: float = 0, **more: Any) -> Document:
    return {"value": value, "distribution": "normal", "standard_uncertainty": u, **more}


def certified(expanded: float, value: float = 0) -> Document:
    return {"value": value, "distribution": "normal", "expanded_uncertainty": expanded, "k": 2}


def bounded(half_width: float, value: float = 0, shape: str = "rectangular", **more: Any) -> Document:
    return {"value": value, "distribution": shape, "half_width": half_width, **more}


def budget(
    equation: str, coverage: Document | None = None, paired: str = "", /, **inputs: Document | float
) -> Callable[[], Document]:
    """Sets up a budget. A bare number is a constant. `paired` names the inputs that were read together."""
    pairs = combinations(paired.split(), 2)
    return evaluated(
        {
            "method": "budget",
            "equation": equation,
            "inputs": [
                {"name": name, **(given if isinstance(given, dict) else {"value": given})}
                for name, given in inputs.items()
            ],
            "correlations": [{"between": list(pair), "r": "paired"} for pair in pairs],
            "coverage": coverage or {"rule": "fixed"},
        }
    )


def _figures(**published: str) -> list[Figure]:
    names = {
        "value": _("Value"),
        "standard_uncertainty": _("Standard uncertainty u"),
        "k": _("Coverage factor k"),
        "expanded_uncertainty": _("Expanded uncertainty U"),
    }
    return [Figure(names[key], figure, at(key)) for key, figure in published.items()]


def _sampled_u(published: str, within: str) -> Figure:
    return Figure(_("u, by Monte Carlo"), published, at("monte_carlo", "standard_uncertainty"), within)


def _interval(kind: str, low: str, high: str, within: str) -> list[Figure]:
    labels = (_("95 per cent interval, from"), _("95 per cent interval, to"))
    return [
        Figure(labels[end], published, at("monte_carlo", f"{kind}_interval", end), within)
        for end, published in enumerate((low, high))
    ]


def _transcribed() -> str:
    return _(
        "The figures are as public test suites transcribe them, and were not compared with the original."
    )


def ea_4_02() -> Source:
    weight = budget(
        "m_S + dm_D + dm + dm_C + dB",
        m_S=certified(0.045, 10000.005),
        dm_D=bounded(0.015),
        dm=normal(0.025 / sqrt(3), 0.02),
        dm_C=bounded(0.01),
        dB=bounded(0.01),
    )
    gauge_block = budget(
        "l_S + dl_D + dl + dl_C - L*(alpha*dt + d_alpha*theta) - dl_V",
        _SAMPLED,
        l_S=certified(30, 50_000_020),
        dl_D=bounded(30, shape="triangular"),
        dl=normal(12 / sqrt(5), -94),
        dl_C=bounded(32),
        L=50e6,
        alpha=11.5e-6,
        dt=bounded(0.05),
        dl_V=bounded(6.7),
        d_alpha=bounded(2e-6, shape="triangular"),
        theta=bounded(0.5),
    )
    furnace = budget(
        "t_S + C_S*(dV_iS1 + dV_iS2 + dV_R) - C_S/C_S0*dt_0S + dt_S + dt_D + dt_F",
        t_S=normal(0.1, 1000.5),
        C_S=0.077,
        C_S0=0.189,
        dV_iS1=certified(2),
        dV_iS2=bounded(0.5),
        dV_R=bounded(2),
        dt_0S=bounded(0.1),
        dt_S=certified(0.3),
        dt_D=bounded(0.3),
        dt_F=bounded(1),
    )
    voltage = budget(
        "V_iX + dV_iX1 + dV_iX2 + dV_R + dV_LX + dt/C_X - dt_0X/C_X0",
        V_iX=normal(1.6, 36248),
        dV_iX1=certified(2),
        dV_iX2=bounded(0.5),
        dV_R=bounded(2),
        dV_LX=bounded(5),
        dt=normal(0.641, -0.5),
        C_X=0.026,
        dt_0X=bounded(0.1),
        C_X0=0.039,
    )
    caliper = budget(
        "l_iX - l_S + L*alpha*dt + dl_iX + dl_M",
        _TRAPEZOID,
        l_iX=150.1,
        l_S=bounded(0.0008, 150),
        L=150,
        alpha=11.5e-6,
        dt=bounded(2),
        dl_iX=bounded(0.025),
        dl_M=bounded(0.05),
    )
    calibrator = budget(
        "t_S + dt_S + dt_D - dt_iX + dt_R + dt_A + dt_H + dt_V",
        _TRAPEZOID,
        t_S=certified(0.03, 180.1),
        dt_S=normal(0.01),
        dt_D=bounded(0.04),
        dt_iX=bounded(0.05),
        dt_R=bounded(0.1),
        dt_A=bounded(0.25),
        dt_H=bounded(0.05),
        dt_V=bounded(0.03),
    )
    examples = [
        Example(
            _("S2: a weight of 10 kg, in g"),
            weight,
            _figures(value="10000.025", standard_uncertainty="0.029"),
        ),
        Example(_("S4: a gauge block of 50 mm, in nm"), gauge_block, [_sampled_u("34.3", "0.15")]),
        Example(
            _("S5: a thermocouple's furnace, in K"),
            furnace,
            _figures(standard_uncertainty="0.641", expanded_uncertainty="1.3"),
        ),
        Example(
            _("S5: the thermocouple's voltage, in µV"),
            voltage,
            _figures(value="36229", standard_uncertainty="25.0"),
        ),
        Example(
            _("S10: a caliper at 150 mm, in mm"), caliper, _figures(k="1.83", expanded_uncertainty="0.06")
        ),
        Example(
            _("S11: a block calibrator at 180 °C, in K"),
            calibrator,
            _figures(standard_uncertainty="0.164", expanded_uncertainty="0.3"),
        ),
    ]
    return Source("EA-4/02 M:2022", _transcribed(), examples)


def gum() -> Source:
    end_gauge = budget(
        "l_s + d0 + d1 + d2 - l_s*(d_alpha*(theta + Delta) + alpha_s*d_theta)",
        {"rule": "student", "probability": 0.99},
        l_s=normal(25, 50_000_623, dof=18),
        d0=normal(5.8, 215, dof=24),
        d1=normal(3.9, dof=5),
        d2=normal(6.7, dof=8),
        alpha_s=bounded(2e-6, 11.5e-6),
        d_alpha=bounded(1e-6, dof=50),
        theta=normal(0.2, -0.1),
        Delta=bounded(0.5, shape="u_shaped"),
        d_theta=bounded(0.05, dof=2),
    )
    resistance = budget(
        "V*cos(phi)/I",
        {"rule": "student"},
        "V I phi",
        V={"readings": [5.007, 4.994, 5.005, 4.990, 4.999]},
        I={"readings": [0.019663, 0.019639, 0.019640, 0.019685, 0.019678]},
        phi={"readings": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433]},
    )
    examples = [
        Example(
            _("H.1: an end gauge, in nm"),
            end_gauge,
            _figures(value="50000838", standard_uncertainty="32", k="2.92"),
        ),
        Example(
            _("H.2: a resistance from correlated readings, in Ω"),
            resistance,
            _figures(value="127.732", standard_uncertainty="0.071"),
        ),
    ]
    return Source("JCGM 100:2008 (GUM)", _transcribed(), examples)


def gum_supplement() -> Source:
    total, unit, even = "a + b + c + d", normal(1), bounded(sqrt(3))
    mass = budget(
        "(m + dm)*(1 + (rho_a - 1.2)*(1/rho_W - 1/rho_R)) - 100000",
        _SAMPLED,
        m=normal(0.05, 100_000),
        dm=normal(0.02, 1.234),
        rho_a=bounded(0.1, 1.2),
        rho_W=bounded(1000, 8000),
        rho_R=bounded(50, 8000),
    )
    examples = [
        Example(
            _("9.2.2, table 2: a sum of four normal inputs"),
            budget(total, _SAMPLED, a=unit, b=unit, c=unit, d=unit),
            _interval("symmetric", "-3.92", "3.92", "0.025"),
        ),
        Example(
            _("9.2.4, table 4: a sum that one rectangular input dominates"),
            budget(total, _SAMPLED, a=even, b=even, c=even, d=bounded(10 * sqrt(3))),
            _interval("symmetric", "-17.0", "17.0", "0.1"),
        ),
        Example(
            _("9.3, table 6: a mass with buoyancy, in mg"),
            mass,
            [_sampled_u("0.0754", "0.0004"), *_interval("shortest", "1.0834", "1.3825", "0.006")],
        ),
        Example(
            _("9.4, table 8: a sum of squares at zero, in millionths"),
            budget("1e6*(a^2 + b^2)", _SAMPLED, a=normal(0.005), b=normal(0.005)),
            [
                Figure(_("Value"), "50", at("monte_carlo", "mean"), "0.5"),
                _sampled_u("50", "0.6"),
                *_interval("shortest", "0", "150", "2"),
            ],
        ),
    ]
    return Source("JCGM 101:2008", _transcribed(), examples)
