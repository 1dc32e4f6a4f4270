"""What a certificate prints of a run's findings is true of that run."""

import json

import pytest

from calibration import metrology
from calibration.models import Run
from calibration.models.languages import writing_in
from calibration.reports.stored_words import finding
from calibration.runs.rewording import says_the_same

OLD_TAIL = " Monte Carlo does not assume a shape."


def curved(equation, rule):
    calculation = {
        "method": "budget",
        "equation": equation,
        "inputs": [{"name": "x", "value": 0, "standard_uncertainty": 1}],
        "coverage": {"rule": rule, **({"trials": 1000} if rule == "monte_carlo" else {})},
    }
    [message] = (
        f["message"] for f in metrology.evaluate(calculation)["findings"] if f["code"] == "nonlinear_model"
    )
    return message


@pytest.mark.parametrize("equation", ["x + x^2", "x^3"])
def test_monte_carlo_is_named_only_where_it_was_run(equation):
    plain, simulated = curved(equation, "fixed"), curved(equation, "monte_carlo")
    assert ("Monte Carlo" in plain, "Monte Carlo" in simulated) == (False, True)
    assert says_the_same(simulated, plain)


def test_a_run_submitted_under_the_earlier_wording_is_approved_and_printed_in_the_new(world):
    run = world.submit(world.caliper_run(rule="rectangular"))
    run.warning_reasons["not_dominant"]["message"] += OLD_TAIL
    Run.objects.filter(pk=run.pk).update(warning_reasons=run.warning_reasons)
    printed = json.dumps(world.approve(run).contents)
    assert [text in printed for text in ("k may be too small", "Monte Carlo", "dominates")] == [
        True,
        False,
        False,
    ]


def test_a_warning_with_other_figures_still_needs_a_new_reason():
    assert not says_the_same(f"It exceeds 0.3.{OLD_TAIL}", "It exceeds 0.4.")


def test_the_earlier_wording_of_a_stored_result_is_still_translated():
    with writing_in("de"):
        text = finding(
            "The ends of the interval are uncertain with so few trials: 200000 or more are advised."
        )
    assert text.endswith("Empfohlen sind mindestens 200000.")
