"""A certificate never joins one customer with another's order number."""

from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.urls import reverse

from calibration.guards import Conflict
from calibration.instruments import services as instruments
from calibration.models import Run
from calibration.runs.services import batches, review, runs
from tests.pages.forms import send


def sell(world, to=None, gauge=None):
    values = {"owner": to or world.rival}
    instruments.update_instrument(actor=world.technician, instrument=gauge or world.gauge, values=values)


def printed(certificate):
    record = certificate.contents["record"]
    return record["customer"]["name"], record["order_number"]


def test_a_change_during_review_stops_the_run_until_it_has_the_new_owners_order(world, as_user):
    run = world.submitted(order_number="FIRST-1")
    sell(world)
    with pytest.raises(Conflict, match=r"now belongs to Second Firm.*FIRST-1"):
        world.approve(run)
    page = as_user(world.manager).get(reverse("run-review", args=[run.pk])).text
    assert "<del>First Firm</del>" in page
    assert "Approve and issue" not in page
    review.return_run(actor=world.manager, run=run, comment="Whose order?")
    with pytest.raises(ValidationError, match="now belongs"):
        world.submit(runs.update_run(actor=world.technician, run=run, values={"order_number": "FIRST-1"}))
    run = runs.update_run(actor=world.technician, run=run, values={"order_number": "SECOND-1"})
    assert not run.rule_agreed
    assert printed(world.approve(world.submit(run))) == ("Second Firm", "SECOND-1")


def test_an_owner_that_was_recorded_wrongly_is_corrected_and_the_order_confirmed(world, as_user):
    run = world.fill(world.start(order_number="SECOND-1"))
    sell(world)
    send(as_user(world.technician), reverse("run-setup", args=[run.pk]), confirms_order="on")
    assert printed(world.approve(world.submit(run))) == ("Second Firm", "SECOND-1")


def test_with_no_order_number_the_reviewer_is_only_told(world):
    run = world.submitted()
    sell(world)
    assert "owner_changed" in [note.code for note in world.assess(run).notes]
    assert printed(world.approve(run)) == ("Second Firm", "")


def test_neither_a_replacement_nor_a_batch_carries_an_order_to_the_new_owner(world):
    certificate = world.issued(order_number="FIRST-1")
    replacement = world.replacement(certificate)
    sell(world)
    with pytest.raises(ValidationError, match="must not see"):
        world.submit(runs.update_run(actor=world.technician, run=replacement, values={"order_number": ""}))
    pattern = Run.objects.get(pk=certificate.run_id)
    following = batches.start_next_of_batch(
        actor=world.technician, run=pattern, instrument=None, identity={"tag": "2"}
    )
    assert (following.instrument.owner, following.order_number) == (world.rival, "")
    sell(world, world.owner)
    assert printed(world.approve(world.submit(replacement)))[0] == "First Firm"


def test_the_upgrade_reads_who_ordered_from_the_audit_trail(world):
    replacement = world.replacement(world.issued(order_number="1"))
    world.submitted(order_number="2")
    retyped = world.start(order_number="3")
    sell(world)
    runs.update_run(actor=world.technician, run=retyped, values={"order_number": "4"})
    world.start(world.instrument(), order_number="5")
    Run.objects.update(ordered_by=None)
    import_module("certificates.migrations.0004_who_ordered").fill(apps, None)
    first, second = world.owner, world.rival
    assert [run.ordered_by for run in Run.objects.order_by("pk")] == [first, first, first, second, first]
    assert Run.objects.get(pk=replacement.pk).has_changed_hands
