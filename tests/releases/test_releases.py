"""What each release stored still opens whole, and what it made public still works."""

import gzip
import json
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command

from calibration import clock
from calibration.models import Instrument, Procedure, Run
from certificates.models import Certificate
from labweb import __version__
from labweb.backup import restoring
from tests.releases.answers import answer, as_manager, losses
from tests.releases.interface import breaks, facts_of, interface

RELEASES = sorted(each.parent for each in Path(__file__).parent.glob("*/lab.backup"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# Release 0.1.0 described this status, but answered 200, as labweb still does.
MISDESCRIBED = {("POST /api/v1/requests/", "gives 201")}


def kept(release, key):
    return json.loads(gzip.decompress((release / "public.json.gz").read_bytes()))[key]


def test_this_release_is_recorded_unless_it_is_still_being_made():
    number, is_unreleased, _count = __version__.partition(".dev")
    assert (number in [release.name for release in RELEASES]) != bool(is_unreleased)


@each_release
def test_its_routes_formats_and_commands_are_all_still_there(release, db):
    released = {tuple(fact) for fact in kept(release, "interface") if tuple(fact[:2]) not in MISDESCRIBED}
    assert breaks(released, interface()) == []


@each_release
def test_its_lab_opens_whole(release, transactional_db):
    made_at = restoring.restore(release / "lab.backup").made_at
    output = StringIO()
    call_command("verify_records", stdout=output)
    assert "The records are intact" in output.getvalue()
    client = as_manager()
    with clock.set_to(made_at):
        answers = kept(release, "answers").items()
        assert [loss for at, then in answers for loss in losses(then, answer(client, at), at)] == []
        for model in (Run, Certificate, Instrument, Procedure):
            statuses = {client.get(each.get_absolute_url()).status_code for each in model.objects.all()}
            assert statuses == {200}, model


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        ({"properties": {"a": {"enum": [1, 2]}, "b": {"required": ["c"]}}}, []),
        ({"properties": {"a": {"enum": [2]}}}, [("takes", ".a = 1")]),
        ({"properties": {}}, [("takes", ".a"), ("takes", ".a = 1")]),
        ({"properties": {"a": {"enum": [1]}}, "required": ["a"]}, [("needs", ".a")]),
    ],
)
def test_taking_away_or_newly_needing_is_a_break_and_adding_is_not(later, broken):
    released, present = (
        set(facts_of("route", "takes", each, {})) for each in ({"properties": {"a": {"enum": [1]}}}, later)
    )
    assert [fact[1:] for fact in breaks(released, present)] == broken


def test_an_answer_may_gain_keys_and_lose_nothing():
    then = {"points": [{"u": 0.1, "stated": "0.10"}], "tag": "A"}
    assert list(losses(then, {**then, "new": 1})) == []
    assert list(losses(then, {"points": [{"u": 0.1001, "stated": "0.1"}]})) == [
        ".points[0].u was 0.1, and is 0.1001",
        ".points[0].stated was '0.10', and is '0.1'",
        ".tag is gone",
    ]
