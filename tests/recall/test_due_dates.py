from datetime import UTC, date, datetime

import pytest
from django.core.exceptions import ValidationError

from calibration import clock
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import Instrument, RecallRule
from calibration.recall.selectors import Calendar, due_after
from calibration.recall.services import due_dates, recall_actions
from calibration.runs.services import review
from tests.world import FAILING


@pytest.fixture(autouse=True)
def _fixed_day():
    with clock.set_to(datetime(2026, 6, 15, 12, tzinfo=UTC)):
        yield


def due(world):
    return Instrument.objects.get(pk=world.gauge.pk).due_date


@pytest.mark.parametrize(
    ("day", "months", "expected"),
    [
        (date(2025, 1, 31), 1, date(2025, 2, 28)),
        (date(2024, 1, 31), 1, date(2024, 2, 29)),
        (date(2024, 2, 29), 12, date(2025, 2, 28)),
        (date(2024, 2, 29), 48, date(2028, 2, 29)),
    ],
)
def test_intervals_are_calendar_months(day, months, expected):
    assert due_after(day, months) == expected


@pytest.mark.parametrize(
    ("values", "months"),
    [
        ({"limit_percent_of_span": "1.0"}, 24),
        ({"limit_percent_of_span": "0.6"}, 12),
        ({"limit_percent_of_span": ""}, 12),
        (
            {
                "kind": "electrical",
                "scale_interval": "",
                "readable_fraction": "",
                "limit_percent_of_span": "0.6",
            },
            24,
        ),
        (
            {
                "kind": "electrical",
                "scale_interval": "",
                "readable_fraction": "",
                "limit_percent_of_span": "0.5",
            },
            12,
        ),
    ],
)
def test_the_rules_start_as_annex_f(world, values, months):
    assert (world.instrument(**values).interval_months, world.standard.interval_months) == (months, 60)


def test_late_work_counts_from_the_calibration_and_not_the_old_due_date(world):
    world.issued(calibrated_on=date(2023, 1, 10))
    world.issued(calibrated_on=date(2026, 3, 5))
    assert due(world) == date(2028, 3, 5)


def test_an_older_run_approved_after_a_newer_one_leaves_the_date(world):
    world.issued(calibrated_on=date(2026, 3, 5))
    world.issued(calibrated_on=date(2026, 1, 5))
    assert due(world) == date(2028, 3, 5)


def test_unfinished_runs_and_intermediate_checks_leave_the_date(world):
    world.issued(calibrated_on=date(2026, 1, 5))
    world.fill(world.start())
    world.submitted()
    review.return_run(actor=world.manager, run=world.submitted(), comment="Again.")
    world.issued(intermediate_check=True)
    assert due(world) == date(2028, 1, 5)


def test_withdrawing_a_certificate_moves_the_date_back(world):
    world.issued(calibrated_on=date(2025, 1, 5))
    world.withdraw(world.issued(), "Wrong item.")
    assert due(world) == date(2027, 1, 5)


def test_changing_a_rule_or_an_override_moves_the_date_at_once(world):
    world.issued(calibrated_on=date(2026, 1, 31))
    rule = RecallRule.objects.get(kind="bourdon", coarser_than="0.6")
    due_dates.save_rule(actor=world.manager, rule=rule, values={"months": 1}, reason="Tighter.")
    assert due(world) == date(2026, 2, 28)
    change = {"actor": world.manager, "instrument": world.gauge, "values": {"interval_override_months": 6}}
    with pytest.raises(ValidationError, match="Say why"):
        instruments.update_instrument(**change)
    instruments.update_instrument(**change, reason="Harsh service.")
    assert due(world) == date(2026, 7, 31)


def test_a_failed_result_gives_no_date_and_flags_the_instrument(world):
    world.issued(calibrated_on=date(2026, 1, 5))
    world.issued(table=FAILING)
    world.gauge.refresh_from_db()
    assert (world.gauge.due_date, world.gauge.flag) == (None, "failed")


def test_an_overload_makes_it_due_until_it_is_calibrated_again(world):
    world.issued(calibrated_on=date(2026, 1, 5))
    values = {"cause": "overload", "occurred_on": date(2026, 6, 1)}
    instruments.report_incident(actor=world.technician, instrument=world.gauge, values=values)
    assert due(world) == date(2026, 6, 1)
    world.issued()
    assert due(world) == date(2028, 6, 15)


@pytest.mark.parametrize(
    ("zone", "moment", "state"),
    [
        ("Pacific/Auckland", datetime(2026, 6, 15, 13, tzinfo=UTC), "overdue"),
        ("UTC", datetime(2026, 6, 15, 13, tzinfo=UTC), "soon"),
        ("America/Los_Angeles", datetime(2026, 6, 16, 3, tzinfo=UTC), "soon"),
        ("UTC", datetime(2026, 6, 16, 3, tzinfo=UTC), "overdue"),
    ],
)
def test_the_day_is_the_labs_east_and_west(world, zone, moment, state):
    world.issued(calibrated_on=date(2024, 6, 15))
    world.gauge.refresh_from_db()
    with clock.set_to(moment):
        calendar = Calendar.of(lab.update_lab(actor=world.manager, values={"time_zone": zone}))
    assert calendar.state(world.gauge) == state
    assert [
        name
        for name, where in calendar.conditions().items()
        if world.gauge in Instrument.objects.filter(where)
    ] == [state]


def test_dates_can_be_held_to_the_end_of_the_month(world):
    world.issued(calibrated_on=date(2026, 2, 10))
    lab.update_lab(actor=world.manager, values={"due_at_month_end": True}, reason="As the labels have it.")
    assert due(world) == date(2028, 2, 29)


def test_an_extension_lasts_until_the_next_calibration(world):
    world.issued(calibrated_on=date(2024, 6, 1))
    recall_actions.extend(
        actor=world.manager,
        instruments=Instrument.objects.all(),
        until=date(2029, 1, 1),
        reason="Plant is shut.",
    )
    assert due(world) == date(2029, 1, 1)
    world.issued()
    assert due(world) == date(2028, 6, 15)
