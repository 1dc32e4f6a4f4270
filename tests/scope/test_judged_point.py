"""Where a point counts as lying, for the scope."""

import pytest

from calibration.scope import services as capabilities
from tests.methods.pressure.test_zero import thermometer


@pytest.mark.parametrize(("shown", "in_scope"), [("100.06", True), ("115", False)])
def test_the_scope_is_judged_at_what_the_standard_showed(world, shown, in_scope):
    line = {"quantity": "other", "name": "Temperature", "range_low": "0", "range_high": "100", "unit": "°C"}
    capabilities.save_capability(
        actor=world.manager, capability=None, values=line | {"uncertainty_absolute": "0.1"}
    )
    world.other_standard("0", "150", "°C", "0.02")
    procedure = world.own_procedure("blank", **thermometer("t_i − t_S", "deviation"))
    run = world.own_run(world.other("0", "150", "°C"), procedure, [shown, shown], points=[100])
    assert world.assess(run).evaluations[0].result_document["points"][0]["in_scope"] is in_scope
