"""An instrument's recall and its interval follow its worst function."""

import pytest
from django.urls import reverse

from calibration.accounts.services import people
from calibration.instruments import services as instruments
from calibration.models import Instrument, StandardCertificate
from calibration.recall.intervals import advise
from calibration.recall.selectors import Calendar, due_after
from calibration.recall.services import due_dates
from tests.summaries import Multimeter, adjusted
from tests.world import EXACT, FAILING

BAD = 0.05


@pytest.fixture
def meter(world):
    return Multimeter(world)


def state(world, instrument):
    """As the record gives it, and as the lists find it."""
    calendar, instrument = Calendar.of(world.lab), Instrument.objects.get(pk=instrument.pk)
    found = [
        name
        for name, where in calendar.conditions().items()
        if instrument in Instrument.objects.filter(where)
    ]
    assert found == [calendar.state(instrument)]
    return found[0]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (("P-1", "DC voltage"), ("P-2", "AC voltage"), "failed"),
        (("Meters, DC", "Voltage"), ("Meters, AC", "Voltage"), "failed"),
        (("P-1", "Voltage"), ("P-2", "Voltage"), "current"),
        (("P-1", "DC voltage"), ("P-2", "Voltage"), "failed"),
        (("P-1", "Gleichspannung"), ("P-2", "Wechselspannung"), "failed"),
        (("P-1", ""), ("P-2", ""), "failed"),
        (("P-1", "DC voltage"), ("P-2", "dc Voltage"), "current"),
        (("P-1", "DC voltage"), ("Meters, DC", "Voltage"), "current"),
    ],
)
def test_only_a_pass_of_the_same_function_clears_a_failure(world, meter, first, second, expected):
    meter.calibrate(meter.procedure(*first), BAD, days_ago=2)
    meter.calibrate(meter.procedure(*second))
    assert state(world, meter.item) == expected


def test_procedures_for_one_quantity_are_one_function(world):
    first = world.caliper_run(("50.00", "100.05", "150.50"))
    world.approve(world.submit(first))
    assert state(world, first.instrument) == "failed"
    other = world.own_procedure("caliper", quantity="LENGTH")
    world.approve(world.submit(world.own_run(first.instrument, other, ("50.00", "100.00", "150.00"))))
    assert state(world, first.instrument) == "current"


@pytest.mark.parametrize(
    ("quantity", "revised", "expected"),
    [("Voltage", "DC voltage", "current"), ("", "", "current"), ("DC voltage", "AC voltage", "failed")],
)
def test_a_new_version_clears_a_failure_unless_it_is_for_another_function(
    world, meter, quantity, revised, expected
):
    procedure = meter.procedure("P-1", quantity)
    meter.calibrate(procedure, BAD, days_ago=2)
    meter.calibrate(meter.revise(procedure, quantity=revised, symbol="C"))
    assert state(world, meter.item) == expected


def test_naming_the_function_of_an_old_procedure_takes_effect_at_once(world, meter):
    old = meter.procedure("P-1")
    meter.calibrate(old, BAD, days_ago=2)
    meter.calibrate(meter.procedure("P-2", "DC voltage"))
    assert state(world, meter.item) == "failed"
    meter.revise(old, quantity="DC voltage")
    assert state(world, meter.item) == "current"


def test_the_page_names_the_failed_function_and_the_earliest_date_is_due(world, meter, as_user):
    direct, alternating = meter.procedure("P-1", "DC voltage"), meter.procedure("P-2", "AC voltage")
    meter.calibrate(direct, BAD, days_ago=40)
    meter.calibrate(alternating, days_ago=30)
    page = as_user(world.customer).get(meter.item.get_absolute_url()).text
    assert '<dt>DC voltage</dt><dd><span class="badge bad">Failed' in page
    assert "<dt>AC voltage</dt><dd>Calibrated on" in page
    assert meter.now.due_date is None
    meter.calibrate(direct)
    assert (meter.now.flag, meter.now.last_calibrated) == ("", world.day(0))
    assert meter.now.due_date == due_after(world.day(-30), 12)


def test_a_label_promises_no_more_than_the_worst_function(world, meter, as_user):
    people.update_customer(
        actor=world.manager, customer=world.owner, values={"due_date_on_certificates": True}
    )
    direct, client = meter.procedure("P-1", "DC voltage"), as_user(world.manager)
    meter.calibrate(direct, BAD, days_ago=40)
    path = f"{reverse('labels')}?chosen={meter.calibrate(meter.procedure('P-2', 'AC voltage')).pk}"
    label = client.get(path).text
    assert ("Failed another calibration" in label, "<span>Due</span>" in label) == (True, False)
    meter.calibrate(direct, days_ago=30)
    assert f"<span>Due</span> {due_after(world.day(-30), 12)}" in client.get(path).text


def test_an_incident_holds_until_every_function_is_calibrated_and_hides_no_failure(world, meter):
    direct, alternating = meter.procedure("P-1", "DC voltage"), meter.procedure("P-2", "AC voltage")
    meter.calibrate(direct, BAD, days_ago=40)
    meter.calibrate(alternating, days_ago=40)
    values = {"cause": "overload", "occurred_on": world.day(-10)}
    instruments.report_incident(actor=world.technician, instrument=meter.item, values=values)
    assert state(world, meter.item) == "failed"
    meter.calibrate(direct)
    assert state(world, meter.item) == "overdue"
    meter.calibrate(alternating)
    assert state(world, meter.item) == "current"


def test_a_run_with_no_verdict_clears_an_obstacle_but_no_failure(world):
    world.approve(world.submit(world.start(course="not_calibratable", obstacle="It leaks.")))
    assert state(world, world.gauge) == "failed"
    world.issued(states_conformity=False)
    assert state(world, world.gauge) == "current"
    world.issued(table=FAILING, states_conformity=True)
    world.issued(states_conformity=False)
    assert state(world, world.gauge) == "failed"


def test_a_measurement_report_leaves_the_recall_alone(world, meter):
    meter.measure()
    assert (state(world, meter.item), meter.now.last_calibrated) == ("never", None)


def test_a_failed_check_flags_the_instrument_and_moves_no_date(world):
    world.issued(calibrated_on=world.day(-100))
    world.issued(table=FAILING, intermediate_check=True)
    gauge = Instrument.objects.get(pk=world.gauge.pk)
    assert (state(world, gauge), gauge.last_calibrated) == ("failed", world.day(-100))
    assert gauge.due_date == due_after(world.day(-100), 24)
    world.issued(intermediate_check=True)
    assert state(world, gauge) == "current"


def test_a_passed_check_does_not_clear_a_failed_calibration(world):
    world.issued(table=FAILING, calibrated_on=world.day(-1))
    world.issued(intermediate_check=True)
    assert state(world, world.gauge) == "failed"


def test_a_void_certificate_gives_its_standard_no_date(world):
    newer = world.certify(world.standard, number="REF-2", calibrated_on=world.day(-1))
    StandardCertificate.objects.filter(pk=newer.pk).update(is_void=True)
    due_dates.refresh(world.manager, world.lab, world.standard, "Void.")
    assert world.standard.last_calibrated == world.day(-3000)


@pytest.mark.parametrize(("error", "flag"), [(0, ""), (BAD, "failed")])
def test_a_run_that_does_not_certify_its_standard_moves_no_date(world, error, flag):
    standard = world.new_standard(
        {"uncertainty_percent": "", "uncertainty_minimum": "", "uncertainty_absolute": "0.002"},
        **{"kind": "other", "range_low": "0", "range_high": "20", "unit": "V", "digit_step": "0.001"},
    )
    meter, due = Multimeter(world, standard), standard.due_date
    procedure = meter.revise(meter.procedure("K", template="multiplicative-correction"), limit="0.001")
    meter.calibrate(procedure, error)
    assert (meter.now.standard_certificates.count(), meter.now.due_date, meter.now.flag) == (1, due, flag)


def off_at_top(error):
    return [*EXACT[:5], ("60", f"{60 + error:.2f}", f"{60 + error:.2f}")]


def advice_for(world, instrument):
    return advise(Instrument.objects.get(pk=instrument.pk), world.lab)


@pytest.mark.parametrize("rule", ["guarded", "third_of_limit"])
def test_two_fails_within_the_tolerance_lengthen_nothing(world, rule):
    for days in (-730, 0):
        certificate = world.issued(table=off_at_top(0.45), calibrated_on=world.day(days), decision_rule=rule)
    assert (certificate.run.verdict, advice_for(world, world.gauge).staircase) == ("fail", 24)


def test_neither_method_lengthens_after_a_failure_as_found(world, as_user):
    for days in (-1460, -730):
        world.issued(table=off_at_top(0.1), calibrated_on=world.day(days))
    world.approve(adjusted(world, off_at_top(0.45), EXACT))
    advice = advice_for(world, world.gauge)
    assert (advice.staircase, advice.trend.months) == (24, 24)
    assert advice.trend.months_to_limit > 24
    assert "not so soon after a failure" in as_user(world.manager).get(world.gauge.get_absolute_url()).text


def test_a_pass_on_the_day_of_a_failure_does_not_hide_it(world):
    world.issued(table=EXACT, calibrated_on=world.day(-730))
    world.issued(table=FAILING)
    world.issued(table=EXACT)
    assert advice_for(world, world.gauge).staircase == 24


def test_a_failure_is_forgiven_once_the_instrument_has_held_for_an_interval(world):
    world.approve(adjusted(world, calibrated_on=world.day(-730)))
    world.issued(table=EXACT)
    assert advice_for(world, world.gauge).staircase == 30


def test_advice_compares_one_function_and_waits_for_another_that_failed(world, meter):
    direct, alternating = meter.procedure("P-1", "DC voltage"), meter.procedure("P-2", "AC voltage")
    meter.calibrate(alternating, days_ago=365)
    meter.calibrate(direct, days_ago=365 - 1)
    assert advice_for(world, meter.item).staircase is None
    meter.calibrate(direct)
    assert advice_for(world, meter.item).staircase == 15
    meter.calibrate(meter.procedure("P-3", "Ripple"), BAD, days_ago=500)
    assert advice_for(world, meter.item).staircase == 12
