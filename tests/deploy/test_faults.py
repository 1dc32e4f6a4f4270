"""One lab, run as docker-compose.yml runs it, to which one thing after another happens."""

import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from threading import Barrier

import psycopg
import pytest
import redis

from tests.deploy.compose import DOT_ENV, Container, Stack
from tests.deploy.staff import Staff, ask, request
from tests.servers import wait_until

RUNS = 32


@pytest.fixture(scope="module")
def stack(tmp_path_factory, wheel):
    with Stack(tmp_path_factory.mktemp("stack"), wheel) as stack:
        stack.up()
        link = stack.webs[0].run("labweb", "setup_link").stdout.split()[-1]
        stack.set_up_page = link, request(stack.webs[1].port, "GET", link.removeprefix(DOT_ENV["LABWEB_URL"]))
        ports = [web.port for web in stack.webs]
        stack.staff = Staff(stack.migrate.environment, stack.database_url, ports, [""] * RUNS)
        yield stack


@pytest.fixture
def staff(stack):
    yield stack.staff
    # For pytest to show if the test has failed.
    for container in stack.containers:
        print(container.folder.name, container.log[-3000:])  # noqa: T201


def assert_nothing_is_lost(stack):
    stack.staff.assert_nothing_is_lost(partial(stack.migrate.run, "labweb", "verify_records"))
    assert [container.process.poll() for container in stack.containers] == [None] * 5


def at_once(actions):
    barrier = Barrier(len(actions))
    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(lambda action: (barrier.wait(), action())[1], actions))


@contextmanager
def held_up_at(stack, table):
    """Whoever writes to the table waits, so that a fault strikes at a known place."""
    with psycopg.connect(stack.database_url) as connection:
        connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
        waiting = f"""SELECT pid FROM pg_stat_activity
            WHERE wait_event_type = 'Lock' AND query LIKE 'INSERT INTO "{table}"%'"""
        yield lambda: ask(stack.database_url, waiting)


@contextmanager
def paused(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


def test_the_stack_is_healthy_and_prints_a_link_that_sets_the_lab_up(stack):
    assert Container(stack, "postgres").is_healthy()
    assert Container(stack, "redis").is_healthy()
    link, (status, page) = stack.set_up_page
    assert link.startswith("https://lab.example.org/setup/")
    assert status == 200
    assert request(stack.webs[0].port, "GET", re.search(r'"(/static/\S+\.css)"', page.decode())[1])[0] == 200
    assert "set up already" in stack.webs[0].run("labweb", "setup_link").stderr


def test_beat_backs_the_lab_up_and_restores_the_copy_on_trial(stack):
    wait_until(lambda: list(stack.folder.glob("backups/*-daily-0001.backup")), 240)


def test_a_worker_or_beat_that_has_gone_silent_is_unhealthy(stack):
    for each in (stack.workers[0], stack.beat):
        with paused(each.process):
            os.utime(next(each.folder.glob("*-alive")), (0, 0))
            assert not each.is_healthy()
    stack.wait_until_healthy()


def test_twenty_approvals_at_once_and_one_run_approved_twice(stack, staff):
    runs = [staff.submitted.pop() for _ in range(20)]
    with staff.typing():
        answers = at_once([partial(staff.approve, run) for run in [runs[0], *runs]])
    statuses = [status for status, _certificate in answers]
    assert (sorted(statuses[:2]), statuses[2:]) == ([201, 409], [201] * 19)
    assert_nothing_is_lost(stack)
    certificate = staff.call("GET", f"certificates/{answers[-1][1]['id']}/")[1]
    assert certificate["sealed_by"]
    assert staff.call("GET", f"certificates/{certificate['id']}/pdf/")[1][:5] == b"%PDF-"


def test_workers_killed_in_mid_render(stack, staff):
    with held_up_at(stack, "certificates_pdf"):
        _status, certificate = staff.approve()
        wait_until(lambda: staff.render(certificate)[0] == "working")
        for worker in stack.workers:
            worker.kill()
    for worker in stack.workers:
        worker.start()
    assert_nothing_is_lost(stack)
    assert staff.render(certificate) == ("done", 2, "")


def test_a_slow_job_keeps_its_lease_and_is_finished_before_its_worker_stops(stack, staff):
    with held_up_at(stack, "certificates_pdf") as waiting:
        _status, certificate = staff.approve()
        wait_until(waiting)
        lease = "SELECT held_until FROM calibration_job WHERE state = 'working'"
        [(first_end,)] = ask(stack.database_url, lease)
        wait_until(lambda: ask(stack.database_url, "SELECT now()")[0][0] > first_end)
        assert ask(stack.database_url, lease)[0][0] > first_end
        for worker in stack.workers:
            worker.process.terminate()
    assert [worker.process.wait(60) for worker in stack.workers] == [0, 0]
    state = staff.render(certificate)
    for worker in stack.workers:
        worker.start()
    stack.wait_until_healthy()
    assert state == ("done", 1, "")


def test_redis_down_silent_and_flushed_at_approval(stack, staff):
    stack.redis.stop()
    try:
        assert [staff.approve()[0] for _web in stack.webs] == [201, 201]
        assert request(stack.webs[0].port, "GET", "/healthz")[0] == 200
    finally:
        stack.redis.start()
    assert_nothing_is_lost(stack)

    with paused(stack.redis.process):
        assert staff.approve()[0] == 201

    with (
        paused(*(worker.process for worker in stack.workers)),
        redis.Redis.from_url(stack.redis.url) as broker,
    ):
        # A paused worker still takes the message that it was waiting for.
        wait_until(lambda: broker.llen("labweb"))
        _status, certificate = staff.approve()
        broker.flushall()
        assert staff.render(certificate)[0] == "waiting"
        # An outage may strike just as a worker acknowledges a message. This fails every one.
        broker.execute_command("ACL", "SETUSER", "default", "-zrem")
    assert_nothing_is_lost(stack)


def test_postgresql_crashes_under_load(stack, staff):
    interrupted = staff.submitted.pop()
    with staff.typing(), ThreadPoolExecutor(1) as pool:
        assert [staff.approve()[0] for _ in range(3)] == [201] * 3
        # It has taken its number by then.
        with suppress(psycopg.OperationalError), held_up_at(stack, "certificates_certificate") as waiting:
            approval = pool.submit(staff.approve, interrupted)
            wait_until(waiting)
            stack.postgres.stop()
        try:
            assert approval.result()[0] in (500, 503)
            assert request(stack.webs[0].port, "GET", "/healthz")[0] == 503
            assert request(stack.webs[0].port, "GET", "/accounts/login/")[0] == 503
            assert not stack.webs[0].is_healthy()
        finally:
            stack.postgres.start()
        staff.wait_for_readings()
        assert staff.approve(interrupted)[0] == 201
    assert_nothing_is_lost(stack)


def test_web_killed_in_mid_save(stack, staff):
    interrupted, draft = staff.submitted.pop(), staff.drafts[0]
    assert staff.type_reading(draft) == 200
    # By then the reading is in its cell, and has yet to be entered in the audit trail.
    with ThreadPoolExecutor(2) as pool, held_up_at(stack, "calibration_auditentry") as waiting:
        typing, approval = pool.submit(staff.type_reading, draft), pool.submit(staff.approve, interrupted)
        wait_until(lambda: len(waiting()) == 2)
        for web in stack.webs:
            web.kill()
    for web in stack.webs:
        web.start()
    stack.wait_until_healthy()
    assert (typing.result(), approval.result()[0]) == (None, None)
    assert staff.approve(interrupted)[0] == 201
    assert_nothing_is_lost(stack)
