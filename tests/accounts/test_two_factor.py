import re
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.urls import reverse

from calibration import clock
from calibration.accounts.services import people, sign_ins, two_factor
from calibration.models import AuditEntry, User
from calibration.runs.grid import grids
from tests.accounts.steps import SECRET, app_code, enrol, is_in, require_two_factor, sign_in, with_code
from tests.pages.forms import controls, send
from tests.pages.routes import NOBODY, PUBLIC, ROUTES
from tests.threads import at_once
from tests.world import PASSWORD

pytestmark = pytest.mark.usefixtures("wait")
PAGE = "/account/two-factor/"


def set_up(client, address=PAGE, **changes):
    secret = re.search(r"<code>([A-Z2-7 ]+)</code>", client.get(address).text)[1].replace(" ", "")
    return client.post(address, {"current": PASSWORD, "code": app_code(secret), **changes})


def test_the_codes_are_those_of_rfc_6238(world):
    secret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
    with clock.set_to(datetime(2005, 3, 18, 1, 58, 29, tzinfo=UTC)):
        user, _codes = two_factor.turn_on(
            actor=world.customer, secret=secret, current=PASSWORD, code="081 804"
        )
    assert user.two_factor_step == 0x23523EC


def test_a_password_alone_opens_nothing_and_the_code_leads_on(world, client):
    enrol(world.technician)
    assert sign_in("technician", client=client, next="/runs/").url == "/accounts/login/code/"
    assert not is_in(client)
    assert client.post("/accounts/login/code/", {"code": app_code()}).url == "/runs/"
    assert is_in(client)


def test_a_code_alone_opens_nothing(world):
    enrol(world.technician)
    assert not is_in(with_code("technician", app_code(), password="wrong"))


@pytest.mark.parametrize(("steps", "is_taken"), [(-2, False), (-1, True), (1, True), (2, False)])
def test_a_phones_clock_may_be_half_a_minute_off(world, wait, steps, is_taken):
    enrol(world.technician)
    wait(minutes=5)
    assert is_in(with_code("technician", app_code(steps=steps))) == is_taken


@pytest.mark.parametrize("code", ["", "-", "١٢٣٤٥٦", "a\0b", "9" * 1000])
def test_a_malformed_code_is_refused_on_the_form(world, code):
    enrol(world.technician)
    client = with_code("technician", code)
    assert "data-errors" in client.answer.text
    assert not is_in(client)


def test_no_code_works_twice(world):
    recovery = enrol(world.technician)
    assert "has been used" in with_code("technician", app_code(steps=-1)).answer.text
    for code in (app_code(), recovery[3].upper().replace("-", " ")):
        assert [is_in(with_code("technician", code)) for _each in range(2)] == [True, False]


def test_a_code_sent_many_times_at_once_works_once(committed_world):
    user = committed_world.technician
    code = enrol(user)[0]
    outcomes = at_once(*[lambda: two_factor.check_code(user=user, code=code)] * 5)
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["User", *["ValidationError"] * 4]


@pytest.mark.parametrize("event", ["time", "password", "deactivation"])
def test_a_sign_in_that_waits_for_its_code_ends(world, client, wait, event):
    enrol(world.technician)
    sign_in("technician", client=client)
    if event == "time":
        wait(minutes=11)
    else:
        people.update_user(
            actor=world.manager,
            user=world.technician,
            values={"is_active": event == "password"},
            password="another long one" if event == "password" else None,
        )
    assert client.post("/accounts/login/code/", {"code": app_code()}).url.startswith("/accounts/login/?")


def test_setting_up_takes_the_password_and_a_code_and_ends_other_sessions(world, as_user):
    here, elsewhere = as_user(world.customer), as_user(world.customer)
    assert "not your current password" in set_up(here, current="wrong").text
    assert "not the code" in set_up(here, code="12345").text
    assert is_in(elsewhere)
    page = set_up(here, f"{PAGE}?next=https://elsewhere.example/").text
    assert len(set(re.findall(r"<code>(\w{4}(?:-\w{4}){3})</code>", page))) == 10
    assert "elsewhere.example" not in page
    assert (is_in(here), is_in(elsewhere)) == (True, False)


def test_a_password_link_neither_signs_in_nor_turns_it_off(world, client):
    enrol(world.technician)
    client.post(urlsplit(sign_ins.password_link(world.technician)).path, {"password": "another long one"})
    assert not is_in(client)
    assert sign_in("technician", "another long one", client).url == "/accounts/login/code/"
    assert not is_in(client)


def test_changing_it_takes_the_password_and_a_code(world, as_user):
    old = enrol(world.technician)
    client = as_user(world.technician)
    for wrong in ({"current": "wrong", "code": old[0]}, {"current": PASSWORD, "code": "1"}):
        for button in ({}, {"off": ""}):
            assert "data-errors" in client.post(PAGE, wrong | button).text
    new = client.post(PAGE, {"current": PASSWORD, "code": old[0]}).context["codes"]
    assert not is_in(with_code("technician", old[1]))
    client.post(PAGE, {"current": PASSWORD, "code": new[0], "off": ""})
    assert is_in(client)
    assert sign_in("technician").url == "/"


def test_every_change_is_in_the_audit_trail_and_no_secret_is(world):
    user, start = world.technician, AuditEntry.objects.first().pk
    codes = enrol(user)
    codes += two_factor.renew_recovery_codes(actor=user, current=PASSWORD, code=codes[0])
    stored = User.objects.values().get(pk=user.pk)
    two_factor.reset(actor=world.manager, user=user, reason="Lost phone.")
    entries = AuditEntry.objects.filter(pk__gt=start, subject_id=user.pk).order_by("pk")
    assert [(entry.actor, entry.changes[0]["new"]) for entry in entries] == [
        (user, "On"),
        (user, "9"),
        (user, "10 new ones"),
        (world.manager, "Off"),
    ]
    trail = str(list(AuditEntry.objects.values()))
    assert not [secret for secret in (SECRET, *codes, *stored["recovery_digests"]) if secret in trail]
    assert not [code for code in codes if code.replace("-", "") in str(stored).replace("-", "")]


def test_a_manager_resets_it_for_others_only(world, as_user):
    enrol(world.technician)
    enrol(world.manager)
    on_lost_phone = as_user(world.technician)
    for actor in (world.technician, world.manager):
        with pytest.raises(PermissionDenied):
            two_factor.reset(actor=actor, user=world.manager, reason="Mine.")
    as_user(world.manager).post(f"/users/{world.technician.pk}/two-factor/", {"reason": "Lost phone."})
    assert not is_in(on_lost_phone)
    assert sign_in("technician").url == "/"


def test_the_last_manager_is_let_in_by_a_command(world):
    enrol(world.manager)
    call_command("reset_two_factor", "manager")
    assert sign_in("manager").url == "/"
    assert "reset_two_factor" in AuditEntry.objects.first().reason
    for username, words in (("manager", "does not use"), ("nobody", "Nobody has")):
        with pytest.raises(CommandError, match=words):
            call_command("reset_two_factor", username)


def test_once_required_it_closes_every_route_to_an_earlier_session(world, as_user):
    client, left_open = as_user(world.manager), set()
    require_two_factor(world)
    for name, uses in ROUTES.items():
        if name == "logout" or uses[0].access in (PUBLIC, NOBODY):
            continue
        for use in uses:
            some_uuid = "00000000-0000-0000-0000-000000000000"
            address = reverse(name, args=[some_uuid if arg in ("upload", "dcc") else 1 for arg in use.args])
            response = getattr(client, use.method)(address)
            is_told = response.status_code in (403, 409) and "requires two-factor" in response.text
            if not (is_told or response.get("Location", "").startswith(PAGE)):
                left_open.add(name)
    assert left_open == {"two-factor"}
    assert client.post("/accounts/logout/").url == "/accounts/login/"


def test_it_is_not_required_of_customers(world, as_user):
    require_two_factor(world)
    assert is_in(as_user(world.customer))


def test_a_token_rests_until_its_user_has_set_it_up(world, api):
    client = api(world.technician)
    require_two_factor(world)
    assert client.get("/api/v1/runs/").status_code == 403
    enrol(world.technician)
    assert client.get("/api/v1/runs/").status_code == 200


def typed_form(world, client):
    run = world.start()
    address = run.get_absolute_url()
    return run, address, controls(client.get(address)) | {f"cell.{world.key(run, 1, 1)}": "12.10"}


def texts(run):
    return [cell.text for row in grids(run)[0].rows for cell in row.readings if cell.text]


def test_readings_sent_without_scripts_wait_for_the_set_up(world, as_user):
    client = as_user(world.technician)
    run, address, form = typed_form(world, client)
    require_two_factor(world)
    kept = client.post(address, form).url
    assert set_up(client, client.get(kept).url).context["onward"] == kept
    assert texts(run) == []
    send(client, kept)
    assert texts(run) == ["12.10"]
    assert client.get(kept).url == "/"


def test_readings_sent_from_an_ended_session_wait_for_their_own_sender(world, as_user):
    own, shared = as_user(world.technician), as_user(world.technician)
    run, address, form = typed_form(world, own)
    enrol(world.technician)
    kept = shared.post(address, form).url
    assert own.post(address, form).url == kept
    sign_in("manager", client=shared)
    assert shared.get(kept).url == "/"
    sign_in("technician", client=own)
    own.post("/accounts/login/code/", {"code": app_code()})
    send(own, kept)
    assert texts(run) == ["12.10"]
