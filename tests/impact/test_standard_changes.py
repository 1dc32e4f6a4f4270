"""Whatever becomes known of a standard reaches each certificate that rests on it, and reaches it once."""

import pytest
from django.core.exceptions import PermissionDenied

from calibration import clock
from calibration.accounts.services import people
from calibration.guards import Conflict
from calibration.impact.services import impacts
from calibration.impact.tracing import Tracer
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import Impact, Influence, Job, Mail
from calibration.runs.services import runs
from calibration.standards import services as standards
from certificates.services import notices
from tests.methods.pressure.test_zero import DISPLAY, codes
from tests.pages.forms import send
from tests.world import DIGITAL, EXACT, table

SLIP = [{"x": "0", "error": "0"}, {"x": "70", "error": "0.70"}]


@pytest.fixture
def reference(world):
    certificate = {**table(0.07, 70), "calibrated_on": world.day(-100)}
    return world.new_standard(certificate, **DIGITAL | {"range_high": "70"})


@pytest.fixture
def issued(world, reference):
    return world.issued(table=EXACT, standard=reference, calibrated_on=world.day(-50))


def correct(world, standard, position=0, **values):
    certificate = standard.standard_certificates.all()[position]
    return standards.correct_certificate(
        actor=world.manager, certificate=certificate, values=values, reason="Mistyped."
    )


def assess(world, standard, **values):
    values = {"growth": "full", "reason": "Found.", **values}
    return impacts.assess_impact(actor=world.manager, standard=standard, values=values)


def worked():
    """The items of the newest assessment, by run."""
    for job in Job.objects.filter(task=impacts.TASK).order_by("pk"):
        impacts.perform(job.pk)
    impact = Impact.objects.first()
    assert impact.job.is_done, impact.job.error
    return {item.run_id: item for item in impact.items.all()}


def at_top(world, run):
    assessment = world.assess(run)
    assert assessment.blockers == []
    return assessment.evaluations[-1].result.points[-1]


def test_a_corrected_value_starts_an_assessment(world, reference, issued):
    correct(world, reference, **table(0.77, 70))
    item = worked()[issued.run_id]
    assert (item.impact.cause, item.effect, item.new_verdict) == ("change", "verdict_changes", "fail")
    assert (item.figure["at"], item.figure["then"], item.figure["now"]) == ("59.94", "0.06", "0.66")
    reference.refresh_from_db()
    assert reference.withdrawn_on is None


@pytest.mark.parametrize(
    ("values", "effect", "decision"),
    [
        ({"lists": "corrections"}, "unaffected", ""),
        ({"coverage_factor": "1"}, "unaffected", "stands"),
        ({"table": [{**row, "uncertainty": "0.3"} for row in table(0.07, 70)["table"]]}, "values_move", ""),
        ({"valid_until": -60}, "not_recomputed", ""),
        ({"calibrated_on": -40}, "not_recomputed", ""),
        ({"calibrated_on": -90}, "unaffected", "stands"),
        ({"span_low": "0", "span_high": "50"}, "not_recomputed", ""),
    ],
)
def test_so_does_a_corrected_sign_uncertainty_date_or_span(
    world, reference, issued, values, effect, decision
):
    days = {name: world.day(value) for name, value in values.items() if isinstance(value, int)}
    correct(world, reference, **values | days)
    item = worked()[issued.run_id]
    assert (item.effect, item.decision, bool(item.problem)) == (effect, decision, effect == "not_recomputed")


def test_what_bears_on_no_certificate_starts_none(world, reference, issued):
    correct(world, reference, issuer="Another Lab")
    world.certify(reference, **table(0.08, 70), calibrated_on=world.day(-50))
    correct(world, reference, **table(0.09, 70))
    world.certify(reference, calibrated_on=world.day(-500))
    standards.update_standard(actor=world.manager, standard=reference, values={"notes": "On the left."})
    assert not Impact.objects.exists()


def test_a_certificate_that_is_entered_late_is_assessed(world, reference, issued):
    world.certify(reference, **table(0.77, 70), calibrated_on=world.day(-70))
    assert worked()[issued.run_id].effect == "verdict_changes"


def test_a_change_to_the_standard_itself_is_assessed(world, reference, issued):
    values = {"drift": "bound", "allowed_change": "0.3"}
    standards.update_standard(actor=world.manager, standard=reference, values=values)
    assert worked()[issued.run_id].effect == "values_move"
    values = {"quantity": "temperature", "reference": "20", "coefficient": "-0.5"}
    standards.save_influence(actor=world.manager, influence=Influence(standard=reference), values=values)
    assert worked()[issued.run_id].effect == "verdict_changes"
    values = {"cause": "overload", "occurred_on": world.day(-60)}
    instruments.report_incident(actor=world.technician, instrument=reference, values=values)
    assert "since an incident" in worked()[issued.run_id].problem


def test_a_voided_certificate_is_assessed_and_counts_no_more(world, reference, issued, api, as_user):
    certificate = reference.standard_certificates.get()
    with pytest.raises(PermissionDenied):
        standards.void_certificate(actor=world.technician, certificate=certificate, reason="Revoked.")
    route = f"/api/v1/standard-certificates/{certificate.pk}/void/"
    assert api(world.manager).post(route, {}, format="json").status_code == 400
    page = f"{certificate.get_absolute_url()}void/"
    assert (
        send(as_user(world.manager), page, reason="Revoked.").url == Impact.objects.get().get_absolute_url()
    )
    assert "had no certificate" in worked()[issued.run_id].problem
    assert codes(world.assess(world.replacement(issued)).blockers) == ["standard_uncertified"]
    assert api(world.manager).post(route, {"reason": "Again."}, format="json").status_code == 409
    with pytest.raises(Conflict):
        correct(world, reference, lists="corrections")


@pytest.mark.parametrize("order", ["corrected assessed", "assessed corrected", "corrected replaced assessed"])
def test_a_correction_and_an_assessment_of_one_slip_count_once(world, reference, issued, order):
    for step in order.split():
        if step == "corrected":
            correct(world, reference, **table(0.77, 70))
        elif step == "assessed":
            assess(world, reference, errors_found=SLIP)
        else:
            issued = world.approve(world.submit(world.replacement(issued)))
    assert worked()[issued.run_id].new_verdict == "fail"
    assert at_top(world, world.replacement(issued)).deviation == pytest.approx(0.66)


def test_another_error_comes_on_top_of_a_correction(world, reference, issued):
    correct(world, reference, **table(0.77, 70))
    assess(world, reference, errors_found=[{"x": "0", "error": "0.2"}])
    assert at_top(world, world.replacement(issued)).deviation == pytest.approx(0.86)


def test_the_newest_assessment_stands_alone_and_reaches_an_open_replacement(world, reference, issued):
    assess(world, reference, errors_found=[{"x": "0", "error": "0.2"}])
    first = world.approve(world.submit(world.replacement(issued)))
    draft = world.replacement(first)
    assess(world, reference, errors_found=[{"x": "0", "error": "0.3"}])
    assert at_top(world, draft).deviation == pytest.approx(0.36)


def found_at(world, reference, error):
    rows = [
        {"x": x, "as_found": found, "uncertainty": "0.10"}
        for x, found in (("0", "0"), (reference.range_high, error))
    ]
    values = {**table(0), "table": rows, "out_of_tolerance": True, "number": "FOUND-7"}
    return world.certify(reference, **values, calibrated_on=world.day(0))


@pytest.mark.parametrize(
    ("arose", "deviation", "uncertainty", "verdict"),
    [(None, 0.15, "0.18", "fail"), (-70, 0.30, "0.10", "fail"), (-30, 0, "0.024", "pass")],
)
def test_an_error_brings_its_own_uncertainty_and_that_of_when_it_arose(
    world, arose, deviation, uncertainty, verdict
):
    reference = world.new_standard({**table(0), "calibrated_on": world.day(-100)}, **DIGITAL)
    gauge = world.instrument(**DISPLAY, limit_percent_of_span="0.5")
    rows = [(str(point),) * 4 for point in range(0, 61, 12)]
    issued = world.issued(gauge, rows, standard=reference, sequence="B", calibrated_on=world.day(-50))
    found_at(world, reference, "0.30")
    assess(world, reference, growth="linear", arose_on=arose and world.day(arose))
    replacement = world.replacement(issued)
    point = at_top(world, replacement)
    assert (point.deviation, point.stated_uncertainty) == (pytest.approx(deviation), uncertainty)
    assert worked()[issued.run_id].new_verdict == world.assess(replacement).verdict == verdict
    assert ("FOUND-7" in str(world.approve(world.submit(replacement)).contents)) is bool(deviation)


def test_an_error_follows_a_correction_of_the_certificate_that_found_it(world, reference, issued):
    found_at(world, reference, "0.42")
    assess(world, reference)
    draft = world.replacement(issued)
    assert at_top(world, draft).deviation == pytest.approx(0.36)
    assert worked()[issued.run_id].figure["now"] == "0.36"
    correct(world, reference, **table(0.77, 70))
    assert at_top(world, draft).deviation == pytest.approx(0.66)
    assert worked()[issued.run_id].figure["now"] == "0.66"


def test_a_run_keeps_the_certificate_that_its_standard_had_that_morning(world, reference):
    issued = world.issued(table=EXACT, standard=reference)
    found_at(world, reference, "0.42")
    assert codes(world.assess(draft := world.replacement(issued)).blockers) == [
        "standard_withdrawn",
        "standard_discredited",
    ]
    assess(world, reference)
    assert at_top(world, draft).deviation == pytest.approx(0.36)


def test_a_change_goes_down_a_chain_once_whether_or_not_the_link_is_replaced(world, reference):
    working = world.working_standard()
    own = world.issued(working, EXACT, standard=reference, calibrated_on=world.day(-50))
    issued = world.issued(table=EXACT, standard=working, calibrated_on=world.day(-20))
    correct(world, reference, **table(0.42, 70))
    item = worked()[issued.run_id]
    assert (item.through, item.figure["now"]) == (working.number, "0.36")
    draft = world.replacement(issued)
    before = at_top(world, draft)
    world.approve(world.submit(world.replacement(own)))
    assert Impact.objects.first().standard == working
    assert at_top(world, draft) == before
    assert before.deviation == pytest.approx(0.36)


def test_withdrawing_an_in_house_certificate_puts_those_below_it_in_doubt(world):
    first, second = world.working_standard(), world.working_standard()
    own = world.issued(first, EXACT)
    world.issued(second, EXACT, standard=first)
    issued = world.issued(table=EXACT, standard=second)
    world.withdraw(own)
    assert "is in doubt" in worked()[issued.run_id].problem
    assert codes(world.assess(world.replacement(issued)).blockers) == ["standard_in_doubt"]


def test_a_run_that_is_approved_while_the_assessment_works_is_not_left_out(world, reference, monkeypatch):
    working = world.working_standard()
    world.issued(working, EXACT, standard=reference, calibrated_on=world.day(-50))
    waiting = [world.submitted(table=EXACT, standard=working)]
    late, follow = waiting[0].pk, Tracer.follow
    correct(world, reference, **table(0.77, 70))

    def meanwhile(tracer, run):
        if waiting:
            world.approve(waiting.pop())
        return follow(tracer, run)

    monkeypatch.setattr(Tracer, "follow", meanwhile)
    assert worked()[late].effect == "verdict_changes"


def test_an_item_that_was_changed_since_is_recomputed_as_it_was(world, reference, issued):
    values = {"unit": "kPa", "range_high": "6000", "scale_interval": "50", "limit_percent_of_span": "4"}
    instruments.update_instrument(actor=world.technician, instrument=world.gauge, values=values)
    correct(world, reference, **table(0.77, 70))
    assert worked()[issued.run_id].effect == "verdict_changes"


def test_a_failed_assessment_can_be_tried_again(world, reference, issued, as_user):
    correct(world, reference, **table(0.77, 70))
    impact = Impact.objects.get()
    Job.objects.filter(pk=impact.job_id).update(state="failed", error="Disk full.", queued_at=clock.now())
    as_user(world.manager).post(f"/jobs/{impact.job_id}/resume/")
    assert list(worked()) == [issued.run_id]


def test_a_correction_that_puts_the_standard_out_of_tolerance_leaves_the_replacement_possible(world):
    reference = world.new_standard(table(0), **DIGITAL, allowed_change="0.1")
    world.certify(reference, **table(0.06), calibrated_on=world.day(-100))
    issued = world.issued(table=EXACT, standard=reference, calibrated_on=world.day(-50))
    assert correct(world, reference, **table(0.66)).out_of_tolerance
    assert worked()[issued.run_id].problem == ""
    assert at_top(world, world.replacement(issued)).deviation == pytest.approx(0.66)
    fresh = world.fill(world.start(standard=reference), EXACT)
    assert codes(world.assess(fresh).blockers) == ["standard_withdrawn"]


def test_a_replacement_with_another_day_takes_the_error_of_that_day(world, reference, issued):
    assess(world, reference, errors_found=[{"x": "0", "error": "0.4"}], growth="linear")
    draft = world.replacement(issued)
    assert at_top(world, draft).deviation == pytest.approx(0.26)
    days = dict.fromkeys(["received_on", "calibrated_on"], world.day(-25))
    runs.update_run(actor=world.technician, run=draft, values=days)
    assert at_top(world, draft).deviation == pytest.approx(0.36)


def test_a_run_from_before_the_drift_could_be_fitted_keeps_its_own_way(world, reference, issued):
    for days in (-20, -10):
        world.certify(reference, **table(0.07, 70), calibrated_on=world.day(days))
    standards.update_standard(actor=world.manager, standard=reference, values={"drift": "history"})
    assert worked() == {}
    assert at_top(world, world.replacement(issued)).deviation == pytest.approx(0.06)


def test_a_slip_that_is_taken_back_frees_the_whole_chain(world, reference):
    first, second = world.working_standard(), world.working_standard()
    world.issued(first, EXACT, standard=reference, calibrated_on=world.day(-50))
    world.issued(second, EXACT, standard=first, calibrated_on=world.day(-40))
    run, found = world.fill(world.start(standard=second), EXACT), []
    for error in (0.77, 0.07):
        correct(world, reference, **table(error, 70))
        worked()
        found.append(codes(world.assess(run).blockers))
    assert found == [["standard_in_doubt"], []]


@pytest.mark.parametrize("mended", ["entered anew", "the older one"])
def test_a_run_is_assessed_by_the_certificate_that_counts_for_it_today(world, reference, issued, mended):
    world.certify(reference, **table(0.07, 70), calibrated_on=world.day(-400))
    standards.void_certificate(
        actor=world.manager, certificate=issued.run.standard_usages.get().certificate, reason="No."
    )
    assert worked()[issued.run_id].decision == "stands"
    if mended == "entered anew":
        world.certify(reference, **table(0.77, 70), calibrated_on=world.day(-110))
    else:
        correct(world, reference, 1, **table(0.77, 70))
    assert worked()[issued.run_id].figure["now"] == "0.66"


def test_a_chain_is_followed_through_a_link_that_was_moved_to_another_standard(world, reference):
    working = world.working_standard()
    own = world.issued(working, EXACT, calibrated_on=world.day(-50))
    issued = world.issued(table=EXACT, standard=working)
    draft = runs.update_run(
        actor=world.technician, run=world.replacement(own), values={"standard": reference}
    )
    world.approve(world.submit(draft))
    assert worked()[issued.run_id].figure["now"] == "0.06"
    correct(world, reference, **table(0.42, 70))
    item = worked()[issued.run_id]
    assert (item.figure["now"], item.through) == ("0.36", working.number)


def test_an_error_that_arose_later_leaves_an_earlier_one_in_place(world, reference, issued):
    for error, day in (("0.3", -60), ("0.5", -10)):
        assess(world, reference, errors_found=[{"x": "0", "error": error}], arose_on=world.day(day))
    assert worked()[issued.run_id].figure["now"] == "0.36"


def test_a_run_between_finding_an_error_and_recording_it_has_all_of_it(world, reference, issued):
    assess(world, reference, errors_found=[{"x": "0", "error": "0.3"}], until=world.day(-60), growth="linear")
    assert worked()[issued.run_id].figure["now"] == "0.36"
    assert at_top(world, world.replacement(issued)).stated_uncertainty == "0.18"


@pytest.mark.parametrize("first", ["correction", "assessment"])
@pytest.mark.parametrize("growth", ["full", "linear"])
def test_a_slip_that_was_counted_does_not_undo_a_later_correction(world, reference, issued, first, growth):
    steps = [
        lambda: correct(world, reference, **table(0.77, 70)),
        lambda: assess(world, reference, errors_found=SLIP, growth=growth),
    ]
    for step in steps if first == "correction" else steps[::-1]:
        step()
    assert at_top(world, draft := world.replacement(issued)).deviation == pytest.approx(0.66)
    correct(world, reference, **table(0.98, 70))
    assert at_top(world, draft).deviation == pytest.approx(0.84)


def test_another_correction_comes_on_top_of_an_error(world, reference, issued):
    assess(world, reference, errors_found=[{"x": "0", "error": "0.3"}])
    correct(world, reference, **table(0.77, 70))
    assert at_top(world, world.replacement(issued)).deviation == pytest.approx(0.96)


def test_a_new_run_agrees_with_a_replacement_after_a_small_change_further_up(world, reference):
    working = world.working_standard()
    own = world.issued(working, EXACT, standard=reference, calibrated_on=world.day(-50))
    issued = world.issued(table=EXACT, standard=working)
    correct(world, reference, **table(0.21, 70))
    assert worked()[own.run_id].effect == "unaffected"
    fresh = at_top(world, world.fill(world.start(standard=working), EXACT))
    assert fresh.deviation == at_top(world, world.replacement(issued)).deviation == pytest.approx(0.18)


def test_a_corrected_gravity_reaches_the_certificates_of_a_balance(world):
    masses = [{"name": name, "value": "30"} for name in "AB"]
    marked = {
        "masses_in": "pressure",
        "masses": masses,
        "certified_gravity": "9.81",
        "certified_temperature": "20",
    }
    balance = world.new_standard(marked, thermal_coefficient="9e-6")
    lab.update_lab(actor=world.manager, values={"gravity": "9.81"})
    run = world.start(standard=balance, points=[0, 30, 60], piston_temperature="20")
    rows = [("0", "0", "0"), ("A", "30", "30"), ("A + B", "60", "60")]
    issued = world.approve(world.submit(world.fill(run, rows)))
    lab.update_lab(actor=world.manager, values={"gravity": "9.7609"})
    assert worked()[issued.run_id].figure["now"] == "0.30"


@pytest.mark.parametrize("changed", ["what is allowed", "the earlier certificate"])
def test_out_of_tolerance_is_worked_out_again(world, changed):
    standard = world.new_standard(table(0.3), **DIGITAL, allowed_change="0.2")
    newest = world.certify(standard, **table(0.4), calibrated_on=world.day(-5))
    if changed == "what is allowed":
        standards.update_standard(actor=world.manager, standard=standard, values={"allowed_change": "0.05"})
    else:
        correct(world, standard, 1, **table(0.03))
    standard.refresh_from_db()
    assert (impacts.unassessed(standard), standard.withdrawn_on) == (newest, world.day(-5))


def test_a_customer_is_told_of_a_new_failure_as_found_and_the_calculator_warns(world, reference, as_user):
    people.update_customer(actor=world.manager, customer=world.owner, values={"email": "first@example.com"})
    run = world.start(standard=reference, course="adjusted", adjustment="Span.", calibrated_on=world.day(-5))
    world.fill(run, [*EXACT[:5], ("60", "60.3", "60.3")])
    certificate = world.approve(world.submit(world.fill(run, EXACT, stage=1)))
    correct(world, reference, **table(0.28, 70))
    item, calculator = worked()[run.pk], f"{certificate.get_absolute_url()}calculator/"
    assert (item.effect, item.new_verdict, item.now_fails_as_found) == ("verdict_changes", "pass", True)
    impacts.decide(actor=world.manager, items=[item], decision="replace", note="")
    assert "in doubt" not in as_user(world.customer).get(calculator).text
    notices.notify_of_impact(actor=world.manager, items=[item])
    assert "Out of tolerance as found. Check what you have measured" in Mail.objects.get().body
    assert "figures are in doubt" in as_user(world.customer).get(calculator).text
    world.replacement(certificate)
    with pytest.raises(Conflict, match="cannot stand"):
        impacts.decide(actor=world.manager, items=[item], decision="stands", note="From an old tab.")


def test_the_reviewer_is_told_when_the_verdict_is_no_longer_the_one_submitted(world, reference, as_user):
    run = world.submitted(table=EXACT, standard=reference)
    correct(world, reference, **table(0.77, 70))
    page = as_user(world.manager).get(f"/runs/{run.pk}/review/").text
    assert "It was submitted as “Pass”. Records have changed since, and it is now “Fail”." in page
