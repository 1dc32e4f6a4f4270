import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibration import metrology
from calibration.instruments import services as instruments
from calibration.methods.equation import services as drafts
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.methods.pressure import tur
from calibration.runs import guide
from calibration.runs.grid import grids
from calibration.runs.selectors import rest_of_batch
from calibration.runs.services import batches, runs
from calibration.runs.services.readings import Entry, enter_readings
from tests.world import ANNEX_B


def question(world, run, row, column, text):
    key = world.key(run, row, column)
    enter_readings(actor=world.technician, run=run, entries=[Entry(key, text)])
    return str(world.assess(run).questions.get(key, ""))


@pytest.mark.parametrize(
    ("column", "typed", "asked"),
    [
        (1, "242", "Is the decimal mark right? 24.2 would fit."),
        (1, "2,42", "Is the decimal mark right? 24.2 would fit."),
        (0, "2403", "Is the decimal mark right? 24.03 would fit."),
        (1, "-24.2", "Is the sign right? 24.2 would fit."),
        (1, "36.1", "This value fits point 36. Is it in the right row?"),
        (1, "12.1", "This value fits point 12. Is it in the right row?"),
        (1, "24.23", "This is finer than the resolution of 0.1. Is it right?"),
        (1, "54.2", "About 24 was expected. Is this right?"),
        (1, "24.20", ""),
        (1, "25.1", ""),
    ],
)
def test_a_slip_is_questioned_and_kept_as_typed(world, column, typed, asked):
    run = world.start()
    assert question(world, run, 2, column, typed) == asked
    assert grids(run)[0].rows[2].cells[column].text == typed


def test_a_missing_sign_is_questioned_on_a_vacuum_gauge(world):
    gauge = world.instrument(range_low="-1", range_high="0", scale_interval="0.02")
    assert "−0.5 would fit" in question(world, world.start(gauge, points=[0, -0.5, -0.9]), 1, 1, "0.5")


def test_a_jump_from_the_last_calibration_is_questioned_and_does_not_block(world):
    world.issued()
    run = world.fill(world.start())
    assert world.assess(run).questions == {}
    assert "moved by −0.7 bar" in question(world, run, 2, 1, "23.5")
    assert world.submit(run).status == "submitted"


@pytest.mark.parametrize(
    ("column", "typed", "asked"), [(2, "23.9", ""), (2, "22.5", "1.3"), (3, "25.2", "−1.4")]
)
def test_where_the_item_is_set_a_jump_is_questioned_at_the_standards_reading(world, column, typed, asked):
    world.issued()
    found = question(world, world.start(set_by="item"), 2, column, typed)
    assert found == (asked and f"It has moved by {asked} bar since its last calibration. Is this right?")


def test_a_jump_is_questioned_under_the_labs_own_procedure_too(world):
    last = world.caliper_run()
    world.approve(world.submit(last))

    def asked(*texts, procedure=last.procedure.procedure):
        return [
            (cell.label, found.message)
            for found, [cell] in world.assess(world.own_run(last.instrument, procedure, texts)).questioned
        ]

    assert asked("50.05", "100.20") == []
    [(label, text)] = asked("50.05", "100.40")
    assert (label[-6:], text) == (
        "100 mm",
        "It has moved by 0.35 mm since its last calibration. Is this right?",
    )
    assert [text for _label, text in asked("50.05", "1000.5")] == [
        "Is the decimal mark right? 100.05 would fit."
    ]
    template = TEMPLATES["caliper"]
    other = drafts.copy_template(
        actor=world.manager, name="Inside jaws", method=template.method, definition=template.definition
    )
    assert (
        asked("50.05", "100.40", procedure=drafts.publish_draft(actor=world.manager, procedure=other)) == []
    )


def test_a_half_finished_run_has_provisional_results_and_no_verdict(world):
    run = world.fill(world.start(), [(p, up, None) for p, up, _down in ANNEX_B[:3]])
    assessment = world.assess(run)
    [evaluation] = assessment.evaluations
    assert (evaluation.is_provisional, assessment.verdict, assessment.warnings) == (True, "", [])
    assert [point.stated_deviation for point in evaluation.result.points] == ["0.00", "0.08", "0.17"]


def test_a_runs_evaluation_is_what_the_public_call_and_its_stored_documents_give(world):
    [evaluation] = world.assess(world.fill(world.start())).evaluations
    document = evaluation.calculation_document
    stored = evaluation.read(evaluation.stage, document, metrology.evaluate(document))
    assert (evaluation, evaluation.calculation, evaluation.result) == (
        stored,
        stored.calculation,
        stored.result,
    )


def test_the_order_leads_up_then_down_and_reads_the_side_that_is_not_set(world):
    labels = [cell.label for cell in grids(world.start(points=[0, 30, 60], set_by="item"))[0].measuring_order]
    assert labels == [
        "M1 at 0 bar",
        "Reference M1 at 30 bar",
        "Reference M1 at 60 bar",
        "Reference M2 at 60 bar",
        "Reference M2 at 30 bar",
        "M2 at 0 bar",
    ]


def test_the_guide_counts_preloads_steps_and_the_hold(world):
    run = world.start(points=[0, 60], sequence="B")
    steps = [(step.order, step.target, step.seconds) for step in guide.steps(run, grids(run)[0])]
    load, vent, top = ("Load to", "60 bar", 30), ("Vent to", "0 bar", 30), ("Set", "60 bar", 30)
    zero = ("Zero the item, if it can be", "", 0)
    assert steps == [load, vent, load, vent, zero, vent, top, ("Hold", "60 bar", 300), vent, vent, top]


@pytest.mark.parametrize(
    ("percent", "outlook", "term"),
    [
        ("0.01", "able", "Resolution r"),
        ("0.5", "coarse", "Standard's certificate"),
        ("1.1", "unable", "Standard's certificate"),
    ],
)
def test_the_tur_says_whether_the_standard_can_decide_the_limit(world, percent, outlook, term):
    found = tur.estimate_tur(
        world.start(standard=world.new_standard({"uncertainty_percent": percent})), world.lab
    )
    assert (found.outlook, found.largest_term[: len(term)], found.limit) == (outlook, term, "0.60")
    assert found.uncertainty == {"able": "0.18", "coarse": "0.32", "unable": "0.67"}[outlook]
    assert found.tur == {"able": "3.3", "coarse": "1.8", "unable": "0.8"}[outlook]


def test_only_valid_standards_that_cover_the_points_are_offered_best_first(world):
    worse, better = (world.new_standard({"uncertainty_percent": percent}) for percent in ("0.1", "0.005"))
    world.new_standard(range_high="50")
    world.new_standard({"valid_until": world.day(-1)})
    assert [alternative.standard for alternative in tur.alternatives(world.start(), world.lab)] == [
        better,
        world.standard,
        worse,
    ]


def test_the_next_of_a_batch_takes_the_job_and_the_room_but_not_the_checks(world):
    like = world.instrument(tag="PI-102")
    world.instrument(range_high="100")
    run = world.submitted(order_number="PO-1", decision_rule="simple")
    assert list(rest_of_batch(world.technician, run)) == [like]
    started = batches.start_next_of_batch(actor=world.technician, run=run, instrument=like, identity={})
    assert (started.order_number, started.decision_rule, started.temperature, started.visual_check) == (
        "PO-1",
        "simple",
        "21.6",
        "",
    )
    assert not rest_of_batch(world.technician, run)
    new = batches.start_next_of_batch(
        actor=world.technician, run=run, instrument=None, identity={"tag": "PI-103"}
    )
    assert (new.instrument.range_text, new.instrument.serial_number, new.nominals) == (
        "0 to 60 bar",
        "",
        run.nominals,
    )


def test_last_times_points_are_dropped_once_the_unit_is_corrected(world):
    world.issued()
    gauge = instruments.update_instrument(
        actor=world.manager,
        instrument=world.gauge,
        values={"unit": "MPa", "range_high": "6", "scale_interval": "0.05"},
    )
    assert runs.start_run(actor=world.technician, instrument=gauge, values={}).nominals[-1] == "6"


def test_a_run_keeps_its_procedures_version_and_explains_a_departure(world):
    rows = [
        {"name": "Leak", "standard_uncertainty": "100", "unit": "mbar"},
        {"name": "Drift", "standard_uncertainty": "1", "unit": "%"},
    ]
    procedure = world.procedure(decision_rule="simple", extra_rows=rows)
    first = procedure.current
    run = world.fill(world.start(procedure=first))
    revised = {"definition": {**first.definition, "decision_rule": "guarded"}}
    procedure.editor.save(actor=world.manager, procedure=procedure, values=revised)
    result = world.assess(run).evaluations[0].result
    assert result.decision_rule == "simple"
    assert [
        row.standard_uncertainty for row in result.points[1].budget if row.code == "extra"
    ] == pytest.approx([0.1, 0.1202])
    runs.update_run(actor=world.technician, run=run, values={"decision_rule": "non_binary"})
    assert [warning.message for warning in world.assess(run).warnings] == [
        "The run departs from “Usual, version 1” in: decision rule."
    ]
    with pytest.raises(ValidationError, match="revised"):
        world.start(procedure=type(first).objects.get(pk=first.pk))


def test_a_procedures_budget_row_needs_a_unit(world):
    with pytest.raises(ValidationError, match="its unit"):
        world.procedure(extra_rows=[{"name": "Leak", "standard_uncertainty": "1", "unit": ""}])


def test_a_change_of_unit_under_typed_readings_must_be_confirmed(world, as_user):
    run = world.fill(world.start())
    runs.update_run(actor=world.technician, run=run, values={"reference_unit": "kgf/cm2"})
    assessment = world.assess(run)
    assert ([blocker.code for blocker in assessment.blockers], assessment.evaluations) == (
        ["unit_changed"],
        [],
    )
    as_user(world.technician).post(run.get_absolute_url(), {"same_numbers": ""})
    assert world.assess(run).evaluations[0].result.points[1].reference == pytest.approx(12.02 * 0.980665)


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"range_high": "1,000"}, "Type 1000 or 1.000"), ({"scale_interval": "100"}, "larger than the range")],
)
def test_a_range_that_cannot_be_meant_is_refused(world, values, cause):
    with pytest.raises(ValidationError, match=cause):
        world.instrument(**values)


def test_a_density_in_the_wrong_unit_is_refused(world):
    with pytest.raises(ValidationError, match="kg/m³"):
        world.start(
            head_height="0.2", head_medium="liquid", head_density="0.86", head_stays_when_vented=False
        )


def test_a_receipt_holds_what_the_status_and_a_reload_then_show(world, as_user):
    run = world.start(world.instrument(range_low="10", range_high="60"))
    [grid] = grids(run)
    assert grid.rows[0].point.is_vented_zero
    client, url = as_user(world.technician), run.get_absolute_url()
    typed = [(cell.key, cell.point.nominal or "0") for cell in grid.measuring_order]
    for key, text in [*typed, (typed[2][0], "word"), (typed[2][0], ""), typed[2]]:
        answer = client.post(f"{url}cells/", [{"key": key, "text": f" {text} "}], "application/json").json()
        [receipt], status = answer["receipts"], client.get(f"{url}status/").json()
        assert (receipt["text"], receipt["message"]) == (text, status["cells"][key]["error"])
        assert status["cells"][key]["text"] == text
    page = client.get(url)
    assert status.pop("findings") in page.text
    assert status.items() <= page.context["bench"].items()


def test_the_charts_are_drawn_only_when_they_are_asked_for(world, as_user):
    client, url = as_user(world.technician), f"/runs/{world.fill(world.start()).pk}/status/"
    plain, drawn = client.get(url), client.get(f"{url}?charts").json()
    assert ("<svg" in plain.text, "<svg" in drawn.pop("results")) == (False, True)
    assert plain.json() == drawn


def test_the_status_holds_what_others_have_changed_since_the_one_before(world, as_user):
    run, client = world.fill(world.start()), as_user(world.technician)
    key = world.key(run, 2, 1)
    enter_readings(actor=world.technician, run=run, entries=[Entry(key, "23.5")])

    def ask():
        answer = client.get(f"/runs/{run.pk}/status/?charts").json()
        return answer["cells"][key]["question"], answer["results"]

    question, before = ask()
    assert question == ""
    certificate = world.issued()
    assert "moved by −0.7 bar" in ask()[0]
    world.withdraw(certificate)
    assert ask() == ("", before)
    world.certify(world.standard, number="REF-2", calibrated_on=world.day(-1), uncertainty_percent="1.1")
    assert (">0.67<" in before, ">0.67<" in ask()[1]) == (False, True)


def test_a_save_and_its_status_ask_the_database_as_often_for_many_points_as_for_few(world, as_user):
    client = as_user(world.technician)

    def count_queries(points):
        run = world.fill(world.start(points=points), [(str(point),) * 3 for point in points])
        entry = {"key": world.key(run, 1, 1), "text": "1"}
        with CaptureQueriesContext(connection) as saving:
            client.post(f"/runs/{run.pk}/cells/", [entry], content_type="application/json")
        saves = len(saving)
        with CaptureQueriesContext(connection) as following:
            client.get(f"/runs/{run.pk}/status/")
        return saves, len(following)

    assert count_queries([0, 30, 60]) == count_queries(list(range(0, 61, 2))) == (14, 15)
