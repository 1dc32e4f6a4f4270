"""Heavy calculations take turns, in a process of their own."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from django.db import connection

from calibration import metrology
from calibration.calculators import api as evaluating
from calibration.calculators import turns
from calibration.metrology import effort
from calibration.models import RateLimitCounter
from tests.calculators.heavy import LONGEST, MANY_CORRELATIONS, MANY_TRIALS, budget
from tests.pages.forms import controls
from tests.servers import children_of, wait_until
from tests.world import annex

URL = "/api/v1/evaluate/"
INPUT = {"source": "type_b", "spread": "standard", "estimate": "1", "size": "0.1"}
# Stands for another web process, in the middle of the longest calculation.
OTHER_SERVER = """
import json, django
django.setup()
from calibration.calculators import child, turns
from tests.calculators.heavy import LONGEST
with turns.EVALUATIONS.taken():
    child.answer_in_child(json.dumps(LONGEST).encode())
"""


@pytest.fixture
def _impatient(monkeypatch):
    for turn in (turns.EVALUATIONS, turns.TRIALS):
        monkeypatch.setattr(turn, "wait_seconds", 0)


def state_of(pid):
    """Its niceness, or nothing once it has ended."""
    listed = subprocess.run(["ps", "-o", "state=,nice=", "-p", str(pid)], capture_output=True, text=True)
    return "" if listed.stdout.startswith("Z") else listed.stdout[1:].strip()


def test_what_takes_long_is_heavy_and_a_usual_calculation_is_light():
    assert effort.is_heavy(MANY_TRIALS)
    assert effort.is_heavy(*MANY_CORRELATIONS)
    # To refuse these correlations takes a second, and so does Grubbs' test of these readings.
    assert effort.is_heavy(budget(60, correlated=True))
    assert effort.is_heavy({"method": "repeatability", "readings": [1.03**power for power in range(1000)]})
    assert effort.is_heavy({"method": "drift", "history": [{}] * 200, "at": [1] * 1000})
    for light in (*(annex(name)["calculation"] for name in "bcd"), budget(100), budget(5, trials=10**6)):
        assert not effort.is_heavy(light)
    for faulty in (None, [[]], {"points": 1, "inputs": [{"standard": 1}], "steps": [{"equation": []}]}):
        assert not effort.is_heavy(faulty)


def test_a_heavy_call_gets_what_the_maths_gives(world, api, monkeypatch):
    sound, client = budget(100, trials=200_000), api(world.customer)
    monkeypatch.setattr(evaluating, "answer", None)
    assert client.post(URL, sound).json() == metrology.evaluate(sound)
    answer = client.post(URL, [sound, {"method": "é"}])
    assert (answer.status_code, answer.json()[0]["stated_value"]) == (400, "100.0")
    assert "“é” is unknown" in answer.json()[1]["errors"][0]["message"]


@pytest.mark.usefixtures("_impatient")
def test_another_process_has_the_turn_until_it_is_killed(world, api, settings):
    client = api(world.customer)
    environment = {"LABWEB_DATA_DIR": str(settings.DATA_DIR), "DJANGO_SETTINGS_MODULE": "labweb.settings"}
    command = [sys.executable, "-c", OTHER_SERVER]
    with subprocess.Popen(command, env={**os.environ, **environment}, cwd=settings.BASE_DIR) as server:
        try:
            [child] = wait_until(lambda: children_of(server))
            wait_until(lambda: state_of(child) == str(min(os.nice(0) + 10, 19)))
            for heavy in (MANY_TRIALS, MANY_CORRELATIONS):
                refusal = client.post(URL, heavy)
                assert (refusal.status_code, refusal["Retry-After"]) == (429, "5")
            assert not RateLimitCounter.objects.exists()
            assert client.post(URL, annex("d")["calculation"]).status_code == 200
            assert "The limit is" in client.post(URL, [*LONGEST, MANY_TRIALS]).text
        finally:
            server.kill()
    wait_until(lambda: not state_of(child))
    assert client.post(URL, budget(100, trials=200_000)).status_code == 200


def test_two_may_wait_and_a_third_is_refused_at_once():
    outcomes, running = [], threading.Lock()

    def call():
        try:
            with turns.EVALUATIONS.taken():
                outcomes.append("alone" if running.acquire(blocking=False) else "together")
                threading.Event().wait(0.1)
                running.release()
        except turns.Busy:
            outcomes.append("refused")

    with ThreadPoolExecutor(3) as pool, turns.EVALUATIONS.taken():
        for _caller in range(3):
            pool.submit(call)
        wait_until(lambda: outcomes)
    assert outcomes == ["refused", "alone", "alone"]


@contextmanager
def evaluating_for_long(client):
    """Gives the process of a call that is under way, and kills it."""
    ours = SimpleNamespace(pid=os.getpid())

    def call():
        try:
            return client.post(URL, LONGEST, headers={"Idempotency-Key": "long"})
        finally:
            connection.close()

    def started():
        listing = ["ps", "-ww", "-o", "pid=,args=", "-p", ",".join(map(str, children_of(ours)))]
        lines = subprocess.run(listing, capture_output=True, text=True).stdout.splitlines()
        return [int(line.split()[0]) for line in lines if "calculators.child" in line]

    with ThreadPoolExecutor() as pool:
        answer = pool.submit(call)
        [child] = wait_until(started)
        try:
            yield answer
        finally:
            os.kill(child, signal.SIGKILL)


def test_saves_go_on_meanwhile_and_a_killed_calculation_says_so(committed_world, api):
    with evaluating_for_long(api(committed_world.customer)) as answer:
        assert committed_world.firm("Third Firm").pk
        assert not answer.done()
    assert answer.result().status_code == 503
    assert "was stopped" in json.loads(answer.result().content)["errors"][0]["message"]
    with turns.EVALUATIONS.taken():
        pass


@pytest.mark.usefixtures("_impatient")
def test_a_heavy_trial_takes_its_turn_and_its_page_keeps_what_was_typed(world, as_user):
    client, url = as_user(world.technician), "/calculators/budget/"
    light = controls(client.get(url))
    names = [f"x{number}" for number in range(60)]
    heavy = light | {"equation": "+".join(names), "rule": "monte_carlo", "trial": ""}
    heavy |= {
        "correlations.first": names[:-1],
        "correlations.second": names[1:],
        "correlations.r": ["0.1"] * 59,
    }
    heavy |= {f"input.{name}.{field}": text for name in names for field, text in INPUT.items()}
    with turns.TRIALS.taken():
        assert "Combined u" in client.post(url, light).text
        refused = client.post(url, heavy).text
        assert "Other heavy calculations are running" in refused
        assert "input.x59.size" in refused
    with turns.EVALUATIONS.taken():
        assert "Combined u" in client.post(url, heavy).text
