"""What a certificate prints of a run's findings is true of that run."""

import json

import pytest

from calibration import metrology
from calibration.metrology.findings import Figure, Finding, Listing
from calibration.metrology.pressure.findings import ROOM_OUTSIDE
from calibration.models import Run
from calibration.models.languages import writing_in
from calibration.runs import findings
from calibration.runs.reasons import RunWarning, warnings_with_reasons

OLD_TAIL = " Monte Carlo does not assume a shape."


def curved(equation, rule):
    calculation = {
        "method": "budget",
        "equation": equation,
        "inputs": [{"name": "x", "value": 0, "standard_uncertainty": 1}],
        "coverage": {"rule": rule, **({"trials": 1000} if rule == "monte_carlo" else {})},
    }
    found = map(Finding.model_validate, metrology.evaluate(calculation)["findings"])
    return RunWarning(tuple(finding for finding in found if finding.code == "nonlinear_model"))


@pytest.mark.parametrize("equation", ["x + x^2", "x^3"])
def test_monte_carlo_is_named_only_where_it_was_run(equation):
    plain, simulated = curved(equation, "fixed"), curved(equation, "monte_carlo")
    assert ("Monte Carlo" in plain.message, "Monte Carlo" in simulated.message) == (False, True)
    # Release 0.1.0 named it in both.
    assert plain.is_answered_by({"message": simulated.message})


def test_a_run_submitted_under_the_earlier_wording_is_approved_and_printed_in_the_new(world):
    run = world.submit(world.caliper_run(rule="rectangular"))
    run.warning_reasons["not_dominant"]["message"] += OLD_TAIL
    del run.warning_reasons["not_dominant"]["findings"]
    Run.objects.filter(pk=run.pk).update(warning_reasons=run.warning_reasons)
    printed = json.dumps(world.approve(run).contents)
    assert [text in printed for text in ("k may be too small", "Monte Carlo", "dominates")] == [
        True,
        False,
        False,
    ]


def room_at(temperature):
    return ROOM_OUTSIDE(temperature=Figure.rounded(temperature))


def test_a_reason_answers_the_same_figures_in_any_language_and_no_others():
    with writing_in("de"):
        written = json.loads(json.dumps(RunWarning((room_at(-2.5),)).explained_by("Cold")))
    assert written["message"] == "The room was at −2.5 °C, outside 18 to 28 °C."
    of_first_release = {"message": "The room was at -2.5 °C, outside 18 to 28 °C.", "reason": "Cold"}
    for stored in (written, of_first_release):
        with writing_in("ru"):
            same, other = (
                warnings_with_reasons([room_at(temperature)], {"ambient_out_of_range": stored})[0]
                for temperature in (-2.5, 2.5)
            )
        assert (same.is_explained, other.is_explained, other.reason) == (True, False, "Cold")


def test_a_finding_that_was_frozen_without_parameters_keeps_its_words():
    frozen = {"code": "few_trials", "message": "Uncertain with so few trials: 100 % of them."}
    assert Finding.model_validate(frozen).model_dump().items() >= frozen.items()


def test_a_reason_of_the_first_release_answers_a_departure_in_a_setting_that_has_a_new_label():
    procedure = findings.PROCEDURE(name="Usual", number=2)
    settings = Listing.with_and(findings.field_labels(Run, ["states_conformity", "limit_about"]))
    warning = RunWarning((findings.DEPARTS(procedure=procedure, settings=settings),))
    then = (
        "The run departs from “Usual, version 2” in: state conformity with the limit and the limit is about."
    )
    assert (warning.message == then, warning.is_answered_by({"message": then})) == (False, True)
