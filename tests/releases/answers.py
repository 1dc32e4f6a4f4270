"""All that a manager can read of a lab through the API."""

from hashlib import sha256
from math import isclose

from django.test import Client

from calibration.models import User
from labweb.api import router

BELOW = {"runs": ("readings", "results"), "certificates": ("results", "pdf", "dcc")}
# The wording of messages is not public.
WORDING = frozenset({"message", "label", "software"})


def as_manager():
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(username="manager"))
    return client


def answer(client, address):
    response = client.get(address)
    assert response.status_code == 200, address
    is_json = response["Content-Type"] == "application/json"
    return response.json() if is_json else sha256(response.getvalue()).hexdigest()


def addresses(client):
    yield "/api/v1/lab/"
    for resource, _views, _name in router.registry:
        page = {"next": f"/api/v1/{resource}/"}
        while page["next"]:
            page = answer(client, page["next"])
            for record in page["results"]:
                yield (address := f"/api/v1/{resource}/{record['id']}/")
                yield from (f"{address}{each}/" for each in BELOW.get(resource, ()))


def losses(then, now, place=""):
    """Where an answer no longer says what it did. It may have gained keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            if key not in now:
                yield f"{place}.{key} is gone"
            elif key not in WORDING:
                yield from losses(then[key], now[key], f"{place}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from losses(*pair, f"{place}[{index}]")
    # Another platform may differ in a float's last bits. Stated figures are text, and exact.
    elif then != now and not (type(then) is type(now) is float and isclose(then, now, abs_tol=1e-15)):
        yield f"{place} was {then!r:.80}, and is {now!r:.80}"
