from functools import partial

import pytest

from calibration.guards import Conflict
from calibration.models import Cell, Run
from calibration.runs.services import review
from calibration.runs.services.readings import Entry, enter_readings
from certificates.models import Certificate, Pdf
from certificates.services import issuing, rendering
from tests.threads import at_once


@pytest.fixture
def world(committed_world):
    return committed_world


def approval(world, run):
    return partial(issuing.approve_run, actor=world.manager, run=run, fingerprint=world.fingerprint(run))


def kinds(outcomes):
    return sorted(type(outcome).__name__ for outcome in outcomes)


def test_twenty_approvals_take_numbers_without_gap_or_twin(world):
    outcomes = at_once(*(approval(world, world.submitted()) for _ in range(20)))
    assert sorted(outcome.serial for outcome in outcomes) == list(range(1, 21))


def test_one_run_approved_twice_gets_one_certificate(world):
    approve = approval(world, world.submitted())
    assert kinds(at_once(approve, approve)) == ["Certificate", "Conflict"]


def test_a_run_is_approved_or_returned_but_not_both(world):
    run = world.submitted()
    outcomes = at_once(
        approval(world, run), partial(review.return_run, actor=world.manager, run=run, comment="No.")
    )
    assert kinds(outcomes).count("Conflict") == 1
    assert Certificate.objects.count() == (Run.objects.get().status == "approved")


def test_of_two_people_typing_in_one_cell_one_is_told(world):
    run = world.start()
    key = world.key(run, 1, 1)
    typists = ((world.technician, "12.1"), (world.manager, "12.2"))
    outcomes = at_once(
        *(
            partial(enter_readings, actor=who, run=run, entries=[Entry(key, text, "")])
            for who, text in typists
        )
    )
    assert sorted(receipt.saved for [receipt] in outcomes) == [False, True]
    assert {receipt.text for [receipt] in outcomes} == {Cell.objects.get().text}


def test_a_reading_typed_during_submission_is_in_the_verdict_or_refused(world):
    run = world.fill(world.start())
    typing = partial(
        enter_readings, actor=world.technician, run=run, entries=[Entry(world.key(run, 5, 1), "63.0")]
    )
    typed, _submitted = at_once(typing, partial(world.submit, run))
    assert Run.objects.get().verdict == ("pass" if isinstance(typed, Conflict) else "fail")


def test_two_workers_make_one_pdf(world):
    render = partial(rendering.perform, world.issued().render_id)
    assert at_once(render, render) == [None, None]
    assert (Pdf.objects.count(), Certificate.objects.get().render.attempts) == (1, 1)
