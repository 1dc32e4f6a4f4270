from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.test import Client

from calibration.accounts.services import people, sign_ins
from calibration.models import Mail, User
from tests.accounts.steps import enrol, sign_in
from tests.world import PASSWORD


def signed_in_as(username, password=PASSWORD):
    client = Client()
    sign_in(username, password, client)
    return int(client.session.get("_auth_user_id", 0))


@pytest.mark.parametrize(
    ("stored", "typed"), [("tech", "Tech"), ("Иванов", "иВАНОВ"), ("straße", "STRASSE"), ("ışık", "IŞIK")]
)
def test_a_username_is_the_same_in_any_letter_case(world, api, stored, typed):
    user = world.user(stored, "technician")
    assert signed_in_as(typed) == user.pk
    assert not signed_in_as(typed, PASSWORD.swapcase())
    refused = api(world.manager).post("/api/v1/users/", {"username": typed, "name": "Another"})
    assert refused.status_code == 400
    assert stored in refused.json()["errors"][0]["message"]
    with pytest.raises(ValidationError, match="Capital letters"):
        people.update_user(actor=world.manager, user=world.technician, values={"username": typed})
    assert people.update_user(actor=world.manager, user=user, values={"username": typed}).username == typed


def test_accounts_that_already_differ_only_by_case_keep_working(world):
    User.objects.filter(pk=world.technician.pk).update(username="Manager")
    assert (signed_in_as("manager"), signed_in_as("Manager")) == (world.manager.pk, world.technician.pk)
    assert not signed_in_as("MANAGER")
    people.update_user(actor=world.manager, user=world.technician, values={"name": "Renamed"})
    with pytest.raises(ValidationError):
        people.update_user(actor=world.manager, user=world.technician, values={"username": "MANAGER"})
    people.update_user(actor=world.manager, user=world.technician, values={"is_active": False})
    assert signed_in_as("MANAGER") == world.manager.pk


@pytest.mark.parametrize("username", ["technician", "nobodyatall"])
def test_failed_sign_ins_count_together_whatever_their_capitals(world, username):
    spellings = [username[:place] + username[place:].upper() for place in range(11)]
    assert [sign_in(spelling, "wrong").status_code for spelling in spellings] == [200] * 10 + [429]


def test_a_password_link_and_the_commands_ignore_case(world, monkeypatch):
    User.objects.filter(pk=world.technician.pk).update(email="tech@Пример.example")
    sign_ins.ask_for_reset(address="TECH@пРИМЕР.example")
    assert Mail.objects.get().recipient == "tech@Пример.example"
    enrol(world.technician)
    call_command("reset_two_factor", "TECHNICIAN", stdout=StringIO())
    monkeypatch.setattr("getpass.getpass", lambda prompt: "a new long password")
    call_command("changepassword", "Technician", stdout=StringIO())
    assert signed_in_as("technician", "a new long password") == world.technician.pk
