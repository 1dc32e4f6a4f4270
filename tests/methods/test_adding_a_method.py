"""The method in stopwatch/ is known only to its own folder, and works from the grid to an assessment."""

import re
from decimal import Decimal
from math import hypot, sqrt

import pytest
from django import forms
from django.core.exceptions import ValidationError
from django.utils.html import escape
from django.utils.translation import gettext_lazy

from calibration.impact.services import impacts
from calibration.methods.pointwise.report import Reading
from calibration.metrology import Problem, Refusal
from calibration.models import AuditEntry, Capability, Lab, Procedure, Run
from calibration.models.languages import writing_in
from calibration.recall.function_states import states_of
from calibration.runs.grid import grids
from calibration.runs.roles import Role
from calibration.runs.services import batches, readings, runs
from calibration.standards import services as standards
from certificates.services import integrity, rendering
from tests.certificates.dcc.checking import assert_valid
from tests.methods.stopwatch.method import TOO_SHORT, Stopwatch, StopwatchSettings
from tests.world import CONDITIONS

OTHER = {"kind": "other", "range_low": "0", "unit": "s"}
READINGS = ["60.00", "60.10", "600.00", "600.25"]


@pytest.fixture(autouse=True)
def _installed(settings):
    # The settings do this for each such folder in calibration/methods.
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, "tests.methods.stopwatch"]


@pytest.fixture
def timer(world):
    certificate = {"uncertainty_percent": "", "uncertainty_minimum": "", "uncertainty_absolute": "0.02"}
    return world.new_standard(certificate, **OTHER, range_high="1000", serial_number="T-1")


@pytest.fixture
def watch(world):
    unset = dict.fromkeys(["scale_interval", "readable_fraction", "limit_percent_of_span"], "")
    return world.instrument(**OTHER, **unset, range_high="3600", digit_step="0.01", limit_absolute="0.5")


@pytest.fixture
def procedure(world, as_user):
    manager = as_user(world.manager)
    assert "Stopwatch, by direct comparison" in manager.get("/procedures/new/").text
    manager.post("/procedures/new/stopwatch/", {"name": "Stopwatches", "reaction_time": "0.15"})
    return Procedure.objects.get(method="stopwatch")


@pytest.fixture
def start(world, timer, watch, procedure):
    def started(texts=READINGS, **values):
        values = {**CONDITIONS, "medium": "", "points": [60, 600], **values}
        run = runs.start_run(actor=world.technician, instrument=watch, values=values)
        cells = zip(grids(run)[0].measuring_order, texts, strict=True)
        readings.enter_readings(
            actor=world.technician, run=run, entries=[readings.Entry(cell.key, text) for cell, text in cells]
        )
        return run

    return started


def blockers(world, run):
    return [blocker.code for blocker in world.assess(run).blockers]


def test_it_goes_from_the_grid_to_a_pdf_a_dcc_and_an_assessment(
    world, timer, watch, procedure, as_user, pdf_text
):
    technician, today = as_user(world.technician), world.day(0)
    assert "Reaction time" in technician.get(f"/instruments/{watch.pk}/start/").text
    form = {"received_on": today, "calibrated_on": today, "points": "60; 600", "standard.timer": timer.pk}
    technician.post(f"/instruments/{watch.pk}/start/", {**form, "settings.reaction_time": "0.15"})
    run = runs.update_run(actor=world.technician, run=Run.objects.get(), values={**CONDITIONS, "medium": ""})
    typed = {f"cell.{cell.key}": text for cell, text in zip(grids(run)[0].cells, READINGS, strict=True)}
    page = technician.post(run.get_absolute_url(), typed, follow=True).text
    assert "Stopwatch at 600 s" in page
    for part in (
        "guide/",
        "setup/",
        "conditions/",
        "status/?charts",
        "submit/",
        "budgets/as_found.1.mean/",
        "results/as_found.csv",
    ):
        assert technician.get(f"{run.get_absolute_url()}{part}").status_code == 200, part

    assessment = world.assess(run)
    assert (assessment.blockers, assessment.warnings, assessment.verdict) == ([], [], "pass")
    point = assessment.evaluations[0].result.points[1]
    assert (point.deviation, point.limit) == (0.25, 0.5)
    assert point.expanded_uncertainty == pytest.approx(2 * hypot(0.15 / sqrt(3), 0.01, 0.01 / sqrt(12)))

    certificate = world.approve(world.submit(run))
    rendering.perform(certificate.render_id)
    text = " ".join(pdf_text(certificate.pdf.content).split())
    assert "Stopwatch, by direct comparison (RMG 115-2019)" in text
    assert (
        "Deviation = watch − timer + reaction timer: Timer watch: Stopwatch reaction: Reaction time" in text
    )
    assert "Reaction time, ± s 0.15" in text
    assert "600 0.25 0.17" in text
    assert "k = 2, for a coverage probability of about 95 %" in text
    assert re.search(rb">60.10 600.25<[^\\]*\\second<", bytes(certificate.pdf.dcc))
    assert_valid(bytes(certificate.pdf.dcc))
    assert b">0.10 0.25<" in bytes(certificate.pdf.dcc)
    assert [fault for _name, _count, faults in integrity.checks() for fault in faults()] == []
    assert [state.function.label for state in states_of(watch)] == ["Time interval"]
    assert technician.get(watch.get_absolute_url()).status_code == 200

    # The timer's certificate turns out to say that it reads 0.4 s high, so the stopwatch is 0.65 s fast.
    values = {"lists": "errors", "as_found": "0.4"}
    standards.correct_certificate(
        actor=world.manager, certificate=timer.standard_certificates.get(), values=values, reason="Misread."
    )
    impact = timer.impacts.get()
    impacts.perform(impact.job_id)
    item = impact.items.get()
    assert (item.run, item.old_verdict, item.new_verdict) == (run, "pass", "fail")
    assert (item.figure["then"], item.figure["now"]) == ("0.25", "0.65")
    assert as_user(world.manager).get(item.get_absolute_url()).status_code == 200
    assert world.assess(world.replacement(certificate)).verdict == "fail"


def test_its_standards_are_held_to_their_range_and_dates(world, start):
    assert blockers(world, start(["60", "60.1", "1800", "1800.1"], points=[60, 1800])) == [
        "standard_out_of_range"
    ]
    run = start()
    runs.update_run(
        actor=world.technician,
        run=run,
        values=dict.fromkeys(["received_on", "calibrated_on"], world.day(-3001)),
    )
    assert blockers(world, run) == ["standard_uncertified"]


def test_the_labs_scope_floors_it_and_the_decision_rule_judges_it(world, start):
    Capability.objects.create(
        quantity="other",
        name="Time interval",
        unit="min",
        range_low="0",
        range_high="5",
        uncertainty_absolute="0.0075",
    )
    guarded, simple = (
        world.assess(start(decision_rule=rule)).evaluations[0] for rule in ("guarded", "simple")
    )
    assert [(point.in_scope, point.stated_uncertainty) for point in guarded.result.points] == [
        (True, "0.45"),
        (False, "0.17"),
    ]
    assert (guarded.verdict, simple.verdict) == ("fail", "pass")


def test_its_settings_are_validated_and_a_departure_needs_a_reason(world, start, api):
    run, client = start(), api(world.technician)
    for wrong in ({"reaction_time": -1}, {"reaction": 1}):
        answer = client.patch(f"/api/v1/runs/{run.pk}/", {"settings": wrong}, format="json")
        assert [error["field"] for error in answer.json()["errors"]] == [f"settings.{next(iter(wrong))}"]
    client.patch(f"/api/v1/runs/{run.pk}/", {"settings": {"reaction_time": "0.05"}}, format="json")
    [warning] = world.assess(run).warnings
    assert warning.message == "The run departs from “Stopwatches, version 1” in: Reaction time, ± s."
    run.refresh_from_db()
    following = batches.start_next_of_batch(
        actor=world.technician, run=run, instrument=None, identity={"tag": "W-2"}
    )
    assert (following.settings, following.nominals) == ({"reaction_time": "0.05"}, ["60", "600"])


def test_it_is_not_started_for_an_item_of_another_quantity(world, timer, procedure):
    with pytest.raises(ValidationError, match="The procedure is in s, and the instrument in bar"):
        runs.start_run(
            actor=world.technician, instrument=world.gauge, values={"procedure": procedure.current}
        )


def test_its_own_warning_needs_a_reason(world, start):
    [warning] = world.assess(start(["10.00", "10.01", "600.00", "600.25"], points=[10, 600])).warnings
    assert warning.message == "At 10 s the reaction time is over 1 % of the interval."


def change_calculation(monkeypatch, **changes):
    written = Stopwatch.calculation
    monkeypatch.setattr(Stopwatch, "calculation", lambda *given: written(*given) | changes)


@pytest.mark.parametrize(
    ("role", "equation", "cause"),
    [
        (Role("clock", "Clock", "s", is_read=True), "watch - timer + reaction", "“clock” is on no input"),
        (Role("clock", "Clock", "s"), "watch - timer + reaction", "“clock” is on no input"),
        (Role("timer", "Timer", "s", is_read=True), "watch - 60 + reaction", "“timer” is on no input"),
        (Role("timer", "Timer", "s"), "watch - timer + reaction", "“timer” must have is_read"),
    ],
)
def test_a_standard_that_would_miss_u_or_its_range_check_stops_the_run(
    world, start, monkeypatch, role, equation, cause
):
    monkeypatch.setattr(Stopwatch, "roles", lambda self: [role])
    change_calculation(monkeypatch, equation=equation)
    with pytest.raises(ValidationError, match=cause):
        world.submit(start())


def test_a_malformed_equation_is_refused(world, start, monkeypatch):
    change_calculation(monkeypatch, equation="(watch - timer")
    assert blockers(world, start()) == ["refused"]


def test_its_procedure_can_be_posted(world, api):
    values = {"name": "Stopwatches", "method": "stopwatch", "definition": {"reaction_time": "0.2"}}
    answer = api(world.manager).post("/api/v1/procedures/", values, format="json").json()
    assert answer["current"]["definition"] == {"reaction_time": "0.2"}


def test_the_default_standard_is_an_input_at_the_point(world, start, monkeypatch):
    monkeypatch.delattr(Stopwatch, "roles")
    monkeypatch.setattr(Stopwatch, "readings", lambda self: [Reading("watch", "Stopwatch", "s")])
    change_calculation(monkeypatch, equation="watch - standard + reaction")
    point = world.assess(start(["60.10", "600.25"])).evaluations[0].result.points[1]
    assert point.deviation == 0.25
    assert point.expanded_uncertainty == pytest.approx(2 * hypot(0.15 / sqrt(3), 0.01, 0.01 / sqrt(12)))
    assert blockers(world, start(["60.10", "1800.25"], points=[60, 1800])) == ["standard_out_of_range"]


def test_a_stated_value_is_judged_around_its_nominal(world, start, monkeypatch):
    change_calculation(monkeypatch, states="value", equation="timer + reaction + 0 * watch")
    points = world.assess(start(["60.10", "60.00", "600.90", "600.00"])).evaluations[0].result.points
    assert [(point.stated_deviation, point.verdict) for point in points] == [
        ("0.10", "pass"),
        ("0.90", "fail"),
    ]


def test_its_labels_are_printed_in_the_certificates_language(world, start, monkeypatch, pdf_text):
    # The stopwatch's own words are in no catalogue, and these are.
    labelled = [
        Reading("timer", gettext_lazy("Standard"), "s"),
        Reading("watch", gettext_lazy("Reading"), "s"),
    ]
    monkeypatch.setattr(Stopwatch, "readings", lambda self: labelled)
    Lab.objects.update(language="de")
    run = start()
    with writing_in("de"):
        in_german = world.assess(run).evaluations[0].calculation_document
    assert in_german == world.assess(run).evaluations[0].calculation_document
    certificate = world.approve(world.submit(run))
    rendering.perform(certificate.render_id)
    assert "timer: Normal watch: Anzeige" in " ".join(pdf_text(certificate.pdf.content).split())
    assert b">Anzeige<" in bytes(certificate.pdf.dcc)


def test_it_has_the_usual_plausibility_checks(world, start):
    def asked(texts):
        return [question.code for question in world.assess(start(texts)).questions.values()]

    # The timer may be finer than the stopwatch.
    assert asked(["60.001", "60.10", "600.00", "600.25"]) == []
    assert asked(["60.00", "60.101", "600.00", "6002.5"]) == ["doubtful_digits", "doubtful_decimal_mark"]
    world.approve(world.submit(start()))
    assert asked(["60.00", "60.10", "600.00", "601.25"]) == ["moved"]


def refuse():
    raise Refusal(Problem("points", "It is too short."))


@pytest.mark.parametrize(
    ("fault", "code", "logged"),
    [
        (lambda: 1 / 0, "method_failed", "ZeroDivisionError"),
        (lambda: TOO_SHORT(misspelt="10 s"), "method_failed", "KeyError"),
        (refuse, "refused", ""),
    ],
)
def test_a_fault_in_its_warnings_stops_the_run_and_leaves_its_page_working(
    world, start, as_user, monkeypatch, caplog, fault, code, logged
):
    run, client = start(), as_user(world.technician)
    monkeypatch.setattr(Stopwatch, "warnings", lambda self, evaluations: [fault()])
    [blocker] = world.assess(run).blockers
    assert (blocker.code, [record.exc_info[0].__name__ for record in caplog.records]) == (
        code,
        [logged] if logged else [],
    )
    page = client.post(run.get_absolute_url(), {f"cell.{grids(run)[0].cells[1].key}": "60.12"}, follow=True)
    assert escape(blocker.message) in page.text
    assert grids(run)[0].cells[1].text == "60.12"
    assert client.get(f"{run.get_absolute_url()}status/?charts").json()["rowResults"]
    with pytest.raises(ValidationError, match=blocker.message):
        world.submit(run)


def test_the_history_has_only_the_settings_that_changed_by_their_labels(world, start, monkeypatch):
    class Two(StopwatchSettings):
        is_warm = forms.BooleanField(label="Warmed up", required=False, initial=False)

    monkeypatch.setattr(Stopwatch, "settings_form", Two)
    run = start()
    runs.update_run(actor=world.technician, run=run, values={"settings": {"is_warm": True}})
    first, *_, last = AuditEntry.objects.filter(subject_type="run", subject_id=run.pk).order_by("pk")
    assert {"field": "Reaction time, ± s", "old": "", "new": "0.15"} in first.changes
    assert last.changes == [{"field": "Warmed up", "old": "No", "new": "Yes"}]


def test_no_point_of_it_takes_a_standard_of_its_own(world, start):
    with pytest.raises(ValidationError, match="each standard serves all the points"):
        start(point_standards={"60": world.standard})


def test_settings_that_are_added_or_tightened_later_leave_its_runs_whole(world, start, as_user, monkeypatch):
    draft, certificate = start(), world.approve(world.submit(start()))

    class Later(forms.Form):
        reaction_time = forms.DecimalField(label="Reaction time", max_value=Decimal("0.01"))
        drift = forms.DecimalField(label="Drift", initial="0.0000005")
        offset = forms.IntegerField(label="Offset", initial=0)
        start = forms.ChoiceField(label="Start", choices=[("hand", "By hand")], initial="hand")
        is_warm = forms.BooleanField(label="Warmed up", required=False, initial=False)

    monkeypatch.setattr(draft.get_method().__class__, "settings_form", Later)
    assert (world.assess(draft).verdict, world.assess(draft).warnings) == ("pass", [])
    assert world.assess(world.replacement(certificate)).verdict == "pass"
    for part in ("", "setup/"):
        assert as_user(world.technician).get(f"{draft.get_absolute_url()}{part}").status_code == 200
    with writing_in("de"):
        printed = [value for _label, value in draft.get_method().method_facts()[2:7]]
    assert printed == ["0,15", "0,0000005", "0", "By hand", "Nein"]
