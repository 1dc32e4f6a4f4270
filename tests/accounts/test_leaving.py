from urllib.parse import urlsplit

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client

from calibration.accounts.services import people, sign_ins
from calibration.models import AuditEntry, Mail
from tests.accounts.steps import is_in, sign_in


def allow(world, user, is_active):
    return people.update_user(actor=world.manager, user=user, values={"is_active": is_active})


def test_a_deactivated_user_is_out_everywhere_at_once(world, as_user, api):
    user = people.update_user(actor=world.manager, user=world.customer, values={"email": "a@example.com"})
    sign_ins.set_feed(actor=user, wanted=True)
    browser, program = as_user(user), api(user)
    user.refresh_from_db()
    link = urlsplit(sign_ins.password_link(user)).path

    def doors():
        return [
            is_in(browser),
            program.get("/api/v1/instruments/").status_code == 200,
            Client().get(f"/calendar/{user.feed_secret}.ics").status_code == 200,
            Client().get(link).status_code == 200,
        ]

    assert doors() == [True] * 4
    allow(world, user, False)
    assert doors() == [False] * 4
    assert sign_in("customer").status_code == 200
    sign_ins.ask_for_reset(address=user.email)
    assert not Mail.objects.exists()


def test_old_sessions_and_links_do_not_come_back_with_their_user(world, as_user):
    browser = as_user(world.customer)
    world.customer.refresh_from_db()
    link = urlsplit(sign_ins.password_link(world.customer)).path
    allow(world, world.customer, False)
    allow(world, world.customer, True)
    assert not is_in(browser)
    assert Client().get(link).status_code == 302


def test_a_manager_revokes_anyones_token(world, as_user, api):
    program, manager = api(world.customer), as_user(world.manager)
    token = world.customer.tokens.get()
    with pytest.raises(PermissionDenied):
        people.revoke_token(actor=world.technician, token=token)
    address = f"/account/tokens/{token.pk}/revoke/"
    assert address in manager.get(world.customer.get_absolute_url()).text
    assert manager.post(address).url == world.customer.get_absolute_url()
    assert program.get("/api/v1/instruments/").status_code == 401
    entry = AuditEntry.objects.first()
    assert (entry.actor, entry.subject_id) == (world.manager, world.customer.pk)


def test_reloading_the_page_that_made_a_token_makes_no_second(world, as_user):
    client = as_user(world.technician)
    assert "Copy this token now" in client.post("/account/", {"name": "Bench PC"}).text
    assert "You have a token of this name" in client.post("/account/", {"name": "Bench PC"}).text
    assert world.technician.tokens.count() == 1
