"""Release 0.1.0 left out a standard's formula for U where its line had a U of its own."""

import pytest

from calibration.models import Run
from calibration.runs.upgraded import fault_wordings
from tests.world import DIGITAL

LINE = {"characteristic": "line", "lists": "errors", "intercept": "0.001", "slope": "0.0001"}
OWN_U = {"intercept_uncertainty": "0.002", "slope_uncertainty": "0.0001"}
FORMULA = {"uncertainty_percent": "1"}
NO_FORMULA = {"uncertainty_percent": "", "uncertainty_minimum": ""}


def is_warned(world, run):
    Run.objects.filter(pk=run.pk).update(from_release="0.1.0")
    assessment = world.assess(Run.objects.get(pk=run.pk))
    assert assessment.evaluations
    found = "result_corrected" in [warning.code for warning in assessment.warnings]
    assert found == (fault_wordings()["line_formula"].text in [note.message for note in assessment.notes])
    return found


@pytest.mark.parametrize(
    ("figures", "warned"), [(OWN_U | FORMULA, True), (FORMULA, False), (OWN_U | NO_FORMULA, False)]
)
def test_a_pressure_draft_is_warned_only_if_its_formula_was_left_out(world, figures, warned):
    standard = world.new_standard(LINE | figures, **DIGITAL)
    assert is_warned(world, world.fill(world.start(standard=standard))) == warned


def test_so_is_a_draft_of_a_procedure(world):
    world.other_standard("0", "10", "V", "0.1", **LINE, **OWN_U)
    inputs = [{"name": "y", "source": "reading"}, {"name": "x", "source": "standard"}]
    procedure = world.own_procedure("blank", unit="V", equation="y − x", inputs=inputs)
    assert is_warned(world, world.own_run(world.other("0", "10", "V"), procedure, ["5.01"], points=[5]))
