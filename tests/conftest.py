import gc
import subprocess
from contextlib import ExitStack
from datetime import timedelta

import pytest
from django.utils import timezone

from calibration import clock
from tests import iterators, selection


def pytest_collection_modifyitems(items):
    for item in items:
        selection.mark(item)


@pytest.fixture(scope="module", autouse=True)
def _short_garbage_collections():
    """Each PDF ends with a full collection, which need not go through all that earlier tests have loaded."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _api_is_as_described():
    from tests.api.described import departures

    yield
    found, departures[:] = sorted(set(departures)), []
    assert not found, "\n".join(["The API departs from its description:", *found])


@pytest.fixture(scope="session", autouse=True)
def _no_writing_under_an_iterator():
    """On SQLite such a write fails as soon as anyone else has saved, which a test would seldom show."""
    with iterators.guarded():
        yield


@pytest.fixture
def world(db):
    from tests.kept_world import fresh_world

    return fresh_world()


@pytest.fixture
def committed_world(transactional_db):
    """For tests whose threads or processes must see each other's commits."""
    from tests.world import World

    return World()


@pytest.fixture
def as_user():
    from django.test import Client

    def signed_in(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in


@pytest.fixture
def api():
    from rest_framework.test import APIClient

    from calibration.accounts.services.people import create_token

    def with_token(user):
        client = APIClient()
        client.credentials(
            HTTP_AUTHORIZATION=f"Bearer {create_token(actor=user, name=str(user.tokens.count()))[1]}"
        )
        return client

    return with_token


@pytest.fixture(scope="session")
def pdf_text():
    def read(content):
        command = ["pdftotext", "-layout", "-", "-"]
        return subprocess.run(command, input=bytes(content), capture_output=True, check=True).stdout.decode()

    return read


@pytest.fixture
def wait():
    """Stops the clock, and moves it on when called."""
    with clock.set_to(timezone.now()), ExitStack() as moves:
        yield lambda **span: moves.enter_context(clock.set_to(clock.now() + timedelta(**span)))
