from dataclasses import replace
from pathlib import Path

import pytest
from django.test import Client

from calibration.accounts.services import people, rate_limits
from calibration.models import RateLimitCounter
from calibration.web.client_address import client_address
from tests.accounts.steps import app_code, enrol, is_in, sign_in, with_code
from tests.threads import at_once
from tests.world import PASSWORD, annex

pytestmark = pytest.mark.usefixtures("wait")


def leave(count, limit, *who):
    rate_limits.spend(limit.of(*who), cost=limit.most - count)


def assert_refused(response, minutes):
    assert (response.status_code, response["Retry-After"]) == (429, str(60 * minutes))
    assert f"Try again in {minutes} minutes." in response.text


def test_ten_wrong_passwords_pause_that_user_at_that_address_only(world, wait):
    assert {sign_in("technician", "wrong").status_code for _each in range(10)} == {200}
    wait(minutes=5)
    assert_refused(sign_in("technician"), 10)
    assert_refused(sign_in(" ｔechnician "), 10)
    assert sign_in("manager").status_code == 302
    assert sign_in("technician", address="192.0.2.2").status_code == 302
    wait(minutes=10)
    assert sign_in("technician").status_code == 302


def test_a_new_password_ends_the_pause(world):
    assert [sign_in("technician", "wrong").status_code for _each in range(11)][-1] == 429
    people.update_user(actor=world.manager, user=world.technician, values={}, password="a new long password")
    assert sign_in("technician", "a new long password").status_code == 302


def test_an_unknown_username_is_limited_alike_and_not_stored(world):
    assert [sign_in("my-password").status_code for _each in range(11)] == [200] * 10 + [429]
    assert "my-password" not in str(list(RateLimitCounter.objects.values()))


def test_sign_ins_that_succeed_do_not_count(world):
    assert {sign_in("technician").status_code for _each in range(12)} == {302}
    assert not RateLimitCounter.objects.exclude(count=0)


def test_one_address_cannot_try_username_after_username(world):
    leave(1, rate_limits.SIGN_INS_FROM_ADDRESS, "192.0.2.1")
    assert sign_in("first").status_code == 200
    assert_refused(sign_in("second"), 15)


def test_refused_tries_do_not_use_up_the_users_allowance_elsewhere(world):
    leave(11, rate_limits.SIGN_INS_AS_USER, "technician", world.technician.password)
    for _each in range(15):
        sign_in("technician", "wrong")
    assert sign_in("technician", address="192.0.2.2").status_code == 302


def test_strangers_cannot_lock_a_user_out_of_a_browser_used_before(world):
    own, colleagues = Client(), Client()
    for username, client in (("technician", own), ("manager", colleagues)):
        sign_in(username, client=client)
        client.post("/accounts/logout/")
    leave(1, rate_limits.SIGN_INS_AS_USER, "technician", world.technician.password)
    sign_in("technician", "wrong", address="192.0.2.7")
    [mine], [theirs] = (
        [key for key in browser.cookies if key.startswith("known")] for browser in (own, colleagues)
    )
    colleagues.cookies[mine] = colleagues.cookies[theirs].value
    assert_refused(sign_in("technician", client=colleagues), 60)
    assert sign_in("technician", client=own).status_code == 302
    assert [sign_in("technician", "wrong", own).status_code for _each in range(21)] == [200] * 20 + [429]


def test_guesses_sent_together_are_all_counted(transactional_db):
    allowance = replace(rate_limits.CODES, most=3).of("someone")
    outcomes = at_once(*[lambda: rate_limits.spend(allowance)] * 8)
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["TooMany"] * 5 + ["list"] * 3


def test_wrong_codes_are_limited_across_sign_ins_and_by_the_day(world, wait):
    enrol(world.technician)
    for quarter in range(5):
        assert {with_code("technician", "1").answer.status_code for _each in range(10)} == {200}
        client = with_code("technician", app_code())
        assert (client.answer.status_code, is_in(client)) == (429, False), quarter
        wait(minutes=15)
    assert with_code("technician", app_code()).answer["Retry-After"] == str((24 * 60 - 75) * 60)
    wait(days=1)
    assert is_in(with_code("technician", app_code()))


def test_an_open_browser_is_no_place_to_guess_the_password(world, as_user):
    client = as_user(world.technician)
    leave(1, rate_limits.CONFIRMATIONS, world.technician.pk)
    assert client.post("/account/password/", {"current": "wrong", "password": "x"}).status_code == 200
    assert_refused(client.post("/account/two-factor/", {"current": PASSWORD, "code": "1"}), 15)


def test_password_links_are_limited(world, client):
    leave(2, rate_limits.RESETS, "127.0.0.1")
    for status in (302, 429):
        assert client.post("/accounts/reset/", {"email": "a@example.com"}).status_code == status
        assert client.get(f"/accounts/reset/{world.manager.pk}/wrong/").status_code == status


def test_verifying_is_limited(world, client):
    path = world.issued().verify_path
    leave(2, rate_limits.VERIFICATIONS, "127.0.0.1")
    assert [client.get(url).status_code for url in (path, "/verify/wrong/")] == [200, 404]
    assert_refused(client.post(path), 10)
    assert client.get(path, REMOTE_ADDR="192.0.2.2").status_code == 200


def test_each_calculation_counts_for_its_user_wherever_it_is_asked_for(world, api, as_user):
    program, browser, case = api(world.technician), as_user(world.technician), annex("b")["calculation"]
    in_use = f"/certificates/{world.issued().pk}/calculator/?reading=12"
    leave(3, rate_limits.CALCULATIONS, world.technician.pk)
    assert program.post("/api/v1/evaluate/", [case] * 3).status_code == 200
    refusal = program.post("/api/v1/evaluate/", case)
    assert_refused(refusal, 10)
    assert refusal.json()["errors"][0]["field"] == ""
    for address in ("/calculators/budget/", "/calculators/line-fit/", in_use):
        assert_refused(browser.get(address), 10)
    assert api(world.manager).post("/api/v1/evaluate/", case).status_code == 200


def test_the_sweep_drops_only_what_has_run_out(db, wait):
    rate_limits.spend(rate_limits.CODES.of(1), rate_limits.CODES_IN_A_DAY.of(1))
    wait(hours=1)
    rate_limits.sweep()
    assert RateLimitCounter.objects.get().pk == rate_limits.CODES_IN_A_DAY.of(1).key


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs/security.md").read_text()
    for limit in (var for var in vars(rate_limits).values() if isinstance(var, rate_limits.Limit)):
        period = {60: "an hour", 1440: "a day"}.get(limit.minutes, f"{limit.minutes} minutes")
        assert f"| {limit.most:,} in {period} |" in manual


@pytest.mark.parametrize(
    ("proxies", "forwarded", "client"),
    [
        (0, "192.0.2.1", "10.0.0.1"),
        (1, "192.0.2.9, 192.0.2.1", "192.0.2.1"),
        (2, "192.0.2.9,192.0.2.1, 10.0.0.2", "192.0.2.1"),
        (2, "192.0.2.1", "10.0.0.1"),
        (1, "", "10.0.0.1"),
        (1, "unknown", "10.0.0.1"),
        (1, "192.0.2.1:4711", "192.0.2.1"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
        (1, "[2001:db8::5]:4711", "2001:db8::/64"),
        (1, "2001:db8::6", "2001:db8::/64"),
    ],
)
def test_only_our_own_proxies_name_the_client(rf, settings, proxies, forwarded, client):
    settings.PROXIES = proxies
    assert client_address(rf.get("/", REMOTE_ADDR="10.0.0.1", HTTP_X_FORWARDED_FOR=forwarded)) == client
