"""Pressure balances: on their own, in a run, and which masses to load."""

from itertools import combinations
from math import sqrt
from random import Random

import pytest

from calibration.metrology import evaluate
from calibration.metrology.pressure.loads import propose_load
from tests.metrology.builders import (
    AIR,
    ROOM,
    bridge,
    close,
    codes,
    contributions,
    gauge,
    last_point,
    problems,
)
from tests.metrology.standards import EXACT

# 10 kg on 98 mm² at 9.8 m/s² is 10 bar.
MASSES = [{"name": "A", "mass": 4, "density": 8000}, {"name": "B", "mass": 6, "density": 8000}]
PISTON = {"area": 98e-6, "temperature": 20}
MARKED = {"gravity": 9.80665, "temperature": 20, "piston_temperature": 25}


def loaded(builder=gauge, piston=None, standard=None, **keys):
    balance = {**PISTON, **(piston or {})}
    run = builder(**{"standard": {**EXACT, "balance": balance, **(standard or {})}, "ambient": ROOM, **keys})
    run["points"][1] = {"masses": MASSES, "readings": run["points"][1]["readings"]}
    return run


def test_in_gauge_mode_the_air_buoys_the_masses():
    assert last_point(loaded())["reference"] == close(10 * (1 - AIR / 8000))


def test_in_absolute_mode_the_residual_pressure_is_added_instead():
    piston = {"residual_pressure": 3, "residual_pressure_uncertainty": 2}
    zero, point = evaluate(loaded(piston=piston, pressure_type="absolute", ambient={"gravity": 9.8}))[
        "points"
    ]
    assert (zero["reference"], point["reference"]) == close((0, 10.00003))
    assert contributions(point)["residual_pressure"] == close(2e-5)


def test_the_pressure_solves_the_balance_equation():
    run = loaded(
        piston={"distortion": 1e-8, "temperature": 30},
        standard={"thermal_coefficient": 1e-3},
        pressure_type="absolute",
    )
    pressure = last_point(run)["reference"]
    assert pressure * (1 + 1e-3 * pressure) * 1.01 == close(10)


def test_a_run_and_the_method_on_its_own_agree_row_for_row():
    piston = {
        "area": 98e-6,
        "distortion": 1e-12,
        "distortion_half_width": 1e-13,
        "thermal_coefficient_half_width": 1e-6,
    }
    certified = {"thermal_coefficient": 9e-6, "uncertainty": {"relative": 5e-5}}
    head = {"medium": "liquid", "density": 900, "height": 2, "height_half_width": 0.01}
    shared = {"ambient": {**ROOM, "gravity_half_width": 1e-4}, "head": head, "pressure_type": "gauge"}
    alone = evaluate(
        {
            "method": "pressure-balance",
            "balance": piston | certified,
            "masses": MASSES,
            "piston_temperature": 23,
            "piston_temperature_half_width": 1,
            **shared,
        }
    )
    standard = {**certified, "temperature_half_width": 1, "unit": "psi"}
    point = last_point(loaded(piston={**piston, "temperature": 23}, standard=standard, **shared))
    assert point["reference"] * 1e5 == close(alone["pressure"])
    for code, size in contributions(alone).items():
        assert contributions(point)[code] * 1e5 == close(size), code


def test_a_computed_reference_is_printed_to_the_digits_of_its_uncertainty():
    assert last_point(loaded())["stated_reference"] == "9.999"
    assert (
        last_point(loaded(bridge, standard={"uncertainty": {"absolute": 0.001}}))["stated_reference"]
        == "9.9985"
    )


def test_points_on_a_balance_are_counted_by_their_loads():
    run = loaded()
    run["points"][1:] = [
        {"masses": [{**MASSES[0], "mass": kg}], "readings": [kg, kg]} for kg in (2.5, 5, 7.5, 10)
    ]
    assert codes(run) == []


def test_a_marking_is_brought_to_local_gravity_and_todays_temperature_under_every_policy():
    standard = {**EXACT, "marked": MARKED, "thermal_coefficient": 2e-5, "temperature_half_width": 3}
    ambient = {"gravity": 9.81, "gravity_half_width": 9.81 * 8e-5}
    point = last_point(gauge(standard=standard, ambient=ambient, options={"corrections": "significant"}))
    pressure = 10 * 9.81 / 9.80665 / 1.0001
    (found,) = point["corrections"]
    assert (point["reference"], found["value"], found["applied"]) == close((pressure, pressure - 10, True))
    assert found["standard_uncertainty"] == close(pressure * 1e-4 / sqrt(3))
    assert contributions(point)["gravity"] == close(pressure * 8e-5 / sqrt(3))


def with_point(run, **point):
    return {**run, "points": [{**point, "readings": [1, 1]}]}


@pytest.mark.parametrize(
    ("calculation", "field"),
    [
        (with_point(loaded(), reference=1), "points.0.reference"),
        (with_point(loaded(), reference=1, masses=MASSES), "points.0.reference"),
        (with_point(loaded()), "points.0.masses"),
        (with_point(gauge(), masses=MASSES), "points.0.masses"),
        (with_point(loaded(), masses=[{"mass": 1, "density": 7.9}]), "points.0.masses.0.density"),
        (loaded(ambient={"gravity": 9.8}), "ambient.pressure_hpa"),
        (loaded(piston={"residual_pressure": 1}), "standard.balance.residual_pressure"),
        (loaded(piston={"distortion": 1e-6}), "points.1.masses"),
        (loaded(standard={"thermal_coefficient": 9.1}), "standard.thermal_coefficient"),
        (loaded(standard={"marked": MARKED}), "standard.marked"),
        (loaded(item={"range": [-1, 0]}), "points.1.masses"),
        (loaded(pressure_type="differential", line_pressure=5), "points.1.masses"),
        (gauge(standard={**EXACT, "marked": MARKED}), "ambient.gravity"),
    ],
)
def test_what_a_balance_cannot_give_is_refused(calculation, field):
    assert field in problems(calculation)


SET = [("piston", 0.2), ("0.8", 0.8), ("1", 1), ("2a", 2), ("2b", 2), ("5a", 5), ("5b", 5), ("5c", 5)]


@pytest.mark.parametrize(
    ("target", "load"),
    [
        (0, ""),
        (1, "0.8"),
        (6, "0.8 5a"),
        (11, "0.8 5a 5b"),
        (13.05, "0.8 2a 5a 5b"),
        (99, "0.8 1 2a 2b 5a 5b 5c"),
    ],
)
def test_a_load_is_the_nearest_with_the_fewest_and_first_pieces(target, load):
    assert propose_load(target, SET, {"piston"}) == ["piston", *load.split()]


def test_the_heaviest_piece_is_passed_over_where_others_come_nearer():
    assert propose_load(6, [("5", 5), ("3a", 3), ("3b", 3)], ()) == ["3a", "3b"]


def test_a_pressure_always_gets_some_load():
    assert propose_load(0.01, SET, ()) == ["piston"]


@pytest.mark.parametrize("seed", range(30))
def test_no_other_load_is_nearer_or_as_near_with_fewer_pieces(seed):
    random = Random(seed)
    worths = [random.choice([1, 2, 5, 10]) * 10_000 + random.randint(-2, 2) for _ in range(11)]
    target = random.randint(1, 40) * 10_000
    loads = (load for count in range(1, 12) for load in combinations(worths, count))
    names = propose_load(target / 7, [(str(place), worth / 7) for place, worth in enumerate(worths)], ())
    found = abs(sum(worths[int(name)] for name in names) - target), len(names)
    assert found == min((abs(sum(load) - target), len(load)) for load in loads)


def test_sixty_near_twins_give_the_nearest_load():
    random = Random(1)
    pieces = [(str(place), 10 + random.uniform(0.001, 0.002)) for place in range(60)]
    lightest = sorted(pieces, key=lambda piece: piece[1])[:30]
    assert set(propose_load(300, pieces, ())) == {name for name, _worth in lightest}
    wanted = sum(worth for _name, worth in pieces[::2])
    assert sum(pieces[int(name)][1] for name in propose_load(wanted, pieces, ())) == close(wanted, rel=1e-8)
