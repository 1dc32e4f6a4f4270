"""A chart shows a point beyond its dashed line just where the decision rule does not pass it."""

import pytest

from calibration.methods.pointwise.charts import point_charts
from calibration.metrology.equation.result import EquationResult
from calibration.models.run_settings import DecisionRule
from calibration.reports import svg
from calibration.reports.blocks import Charts
from certificates.templatetags.certificates import deviation_history
from tests.summaries import adjusted
from tests.world import EXACT


def crosses(blocks):
    """Whether any mark, with its bar, reaches past every dashed line at its place."""
    for chart in (chart for block in blocks if block.kind == "charts" for chart in block.charts):
        lines = [point for trace in chart.traces if trace.style == "limit" for point in trace.points]
        marks = [
            point for trace in chart.traces if trace.style not in ("limit", "line") for point in trace.points
        ]
        for x, y, bar in marks if lines else ():
            nearest = min(abs(at - x) for at, _y, _bar in lines)
            if abs(y) + bar > max(abs(height) for at, height, _bar in lines if abs(at - x) == nearest) + 1e-9:
                return True
    return False


def drawn(world, run):
    [evaluation] = world.assess(run).evaluations
    return evaluation.verdict, crosses(run.get_method().report(evaluation).on_certificate())


def off_at_top(up, down=None):
    return [*EXACT[:5], ("60", f"{60 + up:.2f}", f"{60 + (up if down is None else down):.2f}")]


@pytest.mark.parametrize("rule", DecisionRule.values)
@pytest.mark.parametrize("error", [0.3, -0.5, 0.59, 0.7])
def test_a_gauges_charts_and_its_history_agree_with_its_verdict(world, rule, error):
    run = world.fill(world.start(decision_rule=rule), off_at_top(error))
    verdict, is_crossed = drawn(world, run)
    world.approve(world.submit(run))
    assert (is_crossed, crosses(deviation_history(world.gauge, world.manager))) == (verdict != "pass",) * 2


def test_a_fail_in_one_direction_is_drawn_though_the_mean_is_within(world):
    run = world.fill(world.start(decision_rule="simple", verdict_on="directions"), off_at_top(0.2, 0.7))
    assert drawn(world, run) == ("fail", True)
    world.approve(world.submit(run))
    assert crosses(deviation_history(world.gauge, world.manager))


def test_a_fail_for_too_large_an_uncertainty_is_drawn(world):
    gauge = world.instrument(limit_percent_of_span="0.7")
    assert drawn(world, world.fill(world.start(gauge, decision_rule="third_of_limit"), EXACT)) == (
        "fail",
        True,
    )


def test_the_history_is_in_shares_of_the_limit_where_the_worst_points_have_different_ones(world):
    gauge = world.instrument(limit_percent_of_reading="1")
    found = [EXACT[0], ("12", "12.5", "12.5"), *EXACT[2:]]
    world.approve(adjusted(world, found, off_at_top(0.9), instrument=gauge))
    blocks = deviation_history(gauge, world.manager)
    assert (blocks[0].charts[0].y_label, crosses(blocks)) == ("Share of the tolerance, %", False)


@pytest.mark.parametrize("rule", DecisionRule.values)
@pytest.mark.parametrize("reading", ["150.10", "150.15", "150.20", "149.70"])
def test_a_calipers_charts_and_its_history_agree_with_its_verdict(world, rule, reading):
    run = world.caliper_run(("50.00", "100.00", reading), decision_rule=rule)
    verdict, is_crossed = drawn(world, run)
    world.approve(world.submit(run))
    assert (is_crossed, crosses(deviation_history(run.instrument, world.manager))) == (verdict != "pass",) * 2


def test_an_interval_that_is_not_symmetric_is_drawn_to_its_own_ends(world):
    [evaluation] = world.assess(world.caliper_run()).evaluations
    result = EquationResult.model_validate(evaluation.result_document)
    points = [
        point.model_copy(update={"value": 0.15, "deviation": 0.15, "stated_interval": ("0.00", "0.18")})
        for point in result.points
    ]
    [chart] = point_charts(result.model_copy(update={"points": points}), "E", "Point", "mm", has_target=False)
    assert chart.traces[-1].points[0] == pytest.approx((50, 0.09, 0.09))
    assert not crosses([Charts(charts=[chart])])
    assert "Coverage interval" in svg.draw(chart)
