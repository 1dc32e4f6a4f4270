"""The worked examples of DKD-R 6-1 (03/2014, revision 2): what goes in, and what its tables print."""

from collections.abc import Sequence
from typing import Any

# Tables B1, C1 and D1: the pressure, then M1, M2 and so on.
READINGS_B = (
    "0.00 0.0 0.0",
    "12.02 12.1 12.2",
    "24.03 24.2 24.2",
    "36.04 36.1 36.2",
    "48.04 48.1 48.1",
    "60.05 60.0 60.1",
)
READINGS_C = (
    "50.085 49.850 49.861 49.834",
    "130.191 129.984 130.007 129.967",
    "330.460 330.301 330.335 330.284",
    "530.731 530.616 530.654 530.600",
    "730.990 730.892 730.933 730.879",
    "931.272 931.184 931.226 931.172",
    "1131.138 1131.050 1131.094 1131.046",
    "1331.413 1331.330 1331.359 1331.337",
    "1531.673 1531.630 1531.656 1531.629",
)
READINGS_D = (
    "0.000 0.00000 -0.00003 0.00000 0.00002 0.00000 -0.00002",
    "20.010 0.20009 0.20026 0.20019 0.20033 0.20021 0.20032",
    "40.022 0.40026 0.40063 0.40032 0.40067 0.40033 0.40064",
    "60.033 0.60041 0.60094 0.60049 0.60097 0.60049 0.60092",
    "80.045 0.80053 0.80118 0.80062 0.80120 0.80062 0.80110",
    "100.056 1.00063 1.00139 1.00072 1.00135 1.00075 1.00125",
    "120.068 1.20074 1.20149 1.20080 1.20141 1.20082 1.20132",
    "140.079 1.40080 1.40158 1.40089 1.40150 1.40090 1.40133",
    "160.091 1.60082 1.60157 1.60091 1.60148 1.60091 1.60126",
    "180.102 1.80084 1.80148 1.80097 1.80135 1.80091 1.80111",
    "200.113 2.00079 2.00100 2.00088 2.00114 2.00086 2.00087",
)

# Mean, Δp, h and U.
TABLE_B1 = (
    "0.0 0.0 0.0 0.12",
    "12.2 0.1 0.1 0.13",
    "24.2 0.2 0.0 0.12",
    "36.2 0.1 0.1 0.13",
    "48.1 0.1 0.0 0.12",
    "60.1 0.0 0.1 0.13",
)
# Mean, Δp, b′, h and U.
TABLE_C1 = (
    "49.852 -0.233 0.016 0.011 0.024",
    "129.991 -0.200 0.017 0.023 0.029",
    "330.314 -0.146 0.017 0.034 0.045",
    "530.631 -0.100 0.016 0.038 0.063",
    "730.909 -0.081 0.013 0.041 0.082",
    "931.202 -0.070 0.012 0.042 0.10",
    "1131.071 -0.067 0.004 0.044 0.12",
    "1331.346 -0.067 0.007 0.029 0.14",
    "1531.643 -0.030 0.001 0.026 0.16",
)
# From the second point on: the mean, and f₀, b′, b and h relative to it.
TABLE_D2 = (
    "0.20023 1.5e-4 5.0e-4 6.0e-4 7.0e-4",
    "0.40048 7.5e-5 1.5e-4 1.7e-4 8.6e-4",
    "0.60070 5.0e-5 1.3e-4 1.3e-4 8.0e-4",
    "0.80088 3.7e-5 1.1e-4 1.1e-4 7.1e-4",
    "1.00102 3.0e-5 9.0e-5 1.5e-4 6.3e-4",
    "1.20110 2.5e-5 1.1e-4 1.5e-4 5.2e-4",
    "1.40117 2.1e-5 9.3e-5 1.9e-4 4.3e-4",
    "1.60116 1.9e-5 8.7e-5 2.0e-4 3.5e-4",
    "1.80111 1.7e-5 1.0e-4 2.1e-4 2.3e-4",
    "2.00092 1.5e-5 4.5e-5 7.0e-5 8.0e-5",
)
# From the second point on: S, ΔS, W, U and U′.
TABLE_D3 = (
    "0.0100067 5.2e-6 6.2e-4 6.2e-6 1.1e-5",
    "0.0100064 4.9e-6 5.3e-4 5.3e-6 1.0e-5",
    "0.0100062 4.7e-6 4.9e-4 4.9e-6 9.6e-6",
    "0.0100053 3.8e-6 4.4e-4 4.4e-6 8.2e-6",
    "0.0100045 3.0e-6 3.9e-4 3.9e-6 7.0e-6",
    "0.0100035 2.0e-6 3.4e-4 3.4e-6 5.3e-6",
    "0.0100027 1.2e-6 3.0e-4 3.0e-6 4.2e-6",
    "0.0100016 4.5e-8 2.6e-4 2.6e-6 2.7e-6",
    "0.0100005 -1.0e-6 2.2e-4 2.2e-6 3.2e-6",
    "0.0099990 -2.5e-6 1.3e-4 1.3e-6 3.8e-6",
)

_PISTON = {"thermal_coefficient": "22e-6", "temperature_half_width": "1"}
_ROOM = {"temperature": "21.6", "pressure_hpa": "990", "gravity": "9.812533"}
_LEVEL = {"medium": "gas", "height": "0", "height_half_width": "0.005"}


def _run(sequence: str, unit: str, readings: Sequence[str], **rest: Any) -> dict[str, Any]:
    points = [{"reference": first, "readings": others} for first, *others in map(str.split, readings)]
    return {"method": "dkd-r-6-1", "sequence": sequence, "unit": unit, "points": points, **rest}


CALCULATION_B = _run(
    "C",
    "bar",
    READINGS_B,
    pressure_type="gauge",
    instrument={
        "type": "bourdon",
        "range": [0, 60],
        "scale_interval": "0.5",
        "readable_fraction": 5,
        "limit": {"percent_of_span": "1.0"},
    },
    standard={"uncertainty": {"relative": "1e-4", "minimum": "0.0004"}, **_PISTON},
    ambient=_ROOM,
    head={**_LEVEL, "density": "1.15"},
)
CALCULATION_C = _run(
    "B",
    "mbar",
    READINGS_C,
    pressure_type="absolute",
    instrument={
        "type": "electrical",
        "range": [50, 1550],
        "digit_step": "0.001",
        "limit": {"percent_of_reading": "0.03"},
    },
    standard={"uncertainty": {"relative": "1e-4", "minimum": "0.005"}, **_PISTON},
    ambient=_ROOM,
    head={**_LEVEL, "density": "1.19"},
    extra=[{"name": "Residual gas pressure", "standard_uncertainty": "0.01"}],
)
CALCULATION_D = _run(
    "A",
    "bar",
    READINGS_D,
    pressure_type="gauge",
    instrument={
        "type": "transmitter",
        "range": [0, 200],
        "output": {"unit": "mV/V", "range": [0, 2]},
        "limit": {"percent_of_reading": "0.13"},
    },
    standard={"uncertainty": {"relative": "1e-4", "minimum": "0.001"}},
    readout={"uncertainty": {"relative": "5e-5"}},
    ambient={"temperature": "20", "pressure_hpa": "990"},
    options={"limit_about": "fitted"},
)
