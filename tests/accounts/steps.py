import pyotp
from django.test import Client

from calibration import clock
from calibration.accounts.services import two_factor
from calibration.lab import services as lab
from tests.world import PASSWORD

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


def sign_in(username, password=PASSWORD, client=None, address="192.0.2.1", **more):
    data = {"username": username, "password": password, **more}
    return (client or Client()).post("/accounts/login/", data, REMOTE_ADDR=address)


def is_in(client):
    page, api = client.get("/instruments/").status_code, client.get("/api/v1/instruments/").status_code
    assert (page == 200) == (api == 200)
    return page == 200


def app_code(secret=SECRET, steps=0):
    return pyotp.TOTP(secret).at(clock.now(), counter_offset=steps)


def enrol(user):
    """Gives the recovery codes. It uses up the code before the present one."""
    codes = two_factor.turn_on(actor=user, secret=SECRET, current=PASSWORD, code=app_code(steps=-1))[1]
    user.refresh_from_db()
    return codes


def with_code(username, code, password=PASSWORD):
    client = Client()
    sign_in(username, password, client)
    client.answer = client.post("/accounts/login/code/", {"code": code})
    return client


def require_two_factor(world):
    lab.update_lab(actor=world.manager, values={"requires_two_factor": True})
