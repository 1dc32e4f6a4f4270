"""What is being made for a run is dropped once the run has moved on."""

from calibration.background import computations
from calibration.models import Job
from calibration.runs.grid import grids
from calibration.runs.services import readings, runs
from certificates.services import previews


def queued():
    return list(Job.objects.filter(state__in=Job.UNDER_WAY).values_list("pk", flat=True))


def test_a_run_has_one_simulation_queued_however_often_it_is_overtyped_and_none_once_cancelled(world):
    procedure = world.own_procedure("gauge-block", trials=200_000)
    world.other_standard("50", "50", "mm", "0.00003")
    run = world.own_run(world.other("50", "50", "mm"), procedure, ["-100", "-90", "-85", "-95", "-100"])
    key = grids(run)[0].measuring_order[0].key

    def overtype(text):
        readings.enter_readings(actor=world.technician, run=run, entries=[readings.Entry(key, text)])
        assert not queued()
        computations.assess_and_ask(run, world.lab)
        [job] = queued()
        return job

    first, *others = (overtype(f"-10{digit}") for digit in "123")
    assert (first not in others, overtype("-101")) == (True, first)
    runs.cancel_run(actor=world.technician, run=run, reason="Wrong item.")
    run.refresh_from_db()
    computations.assess_and_ask(run, world.lab)
    assert not queued()


def test_only_the_latest_draft_pdf_stays_queued(world):
    run = world.fill(world.start())

    def preview(remarks):
        changed = runs.update_run(actor=world.technician, run=run, values={"remarks": remarks})
        return previews.preview_of(actor=world.technician, run=changed).job_id

    first, second = preview("One."), preview("Two.")
    assert queued() == [second]
    assert [preview("One.")] == queued() == [first]
