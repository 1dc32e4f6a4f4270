"""Rendering annex D's certificate, and approving it: `python -m benchmarks.certificates`.

It runs gunicorn and workers as a server does, on throw-away PostgreSQL and Redis, with the seal on.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.labs import empty_lab
from benchmarks.large_lab import copy
from benchmarks.timing import MemoryWatch, Visitor, megabytes, own_megabytes, seconds
from tests.given import annex
from tests.servers import Postgres, Redis, create_database, free_port, wait_until

PASSWORD = "benchmark"
LIBRARIES = "celery.worker,django.db.models,lxml.etree,psycopg,pydantic.main,pyhanko.sign,redis,weasyprint"


@contextmanager
def running(*command: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([sys.executable, *command]) as process:
        try:
            yield process
        finally:
            process.terminate()


worker = partial(running, "manage.py", "worker")


def start_annex_d(visitor: Visitor) -> tuple[str, list[dict[str, str]]]:
    """A new run's address for cells, and an entry for each of them."""
    item = json.loads(visitor.ask("GET", "/api/v1/instruments/?q=D-0200"))["results"][0]["id"]
    run = json.loads(visitor.ask("POST", "/api/v1/runs/", json.dumps({"instrument": item})))["id"]
    cells = json.loads(visitor.ask("GET", f"/api/v1/runs/{run}/readings/"))
    points = annex("d")["calculation"]["points"]
    texts = [f"{value:.5f}" for point in points for value in (point["reference"], *point["readings"])]
    in_order = sorted(zip(cells, texts, strict=True), key=lambda pair: pair[0]["column"].replace("p", ""))
    return f"/runs/{run}/cells/", [{"key": cell["key"], "text": text} for cell, text in in_order]


def annex_d() -> Any:
    from certificates.models import Certificate

    return Certificate.objects.filter(serial_number="D-0200").earliest("serial")


def copies(count: int) -> range:
    """Of annex D's certificate, as approval leaves it. Gives their jobs."""
    from calibration.models import FrozenResult, Job, Run
    from certificates.models import Certificate

    original, last = annex_d(), Certificate.objects.count()
    # A new run takes its points from the latest, and the copies have none.
    run = copy(Run, original.run_id, count, {"calibrated_on": "t.calibrated_on - 1"})
    copy(FrozenResult, original.run.frozen_results.get().pk, count, {"run_id": f"{run} + n"})
    job = copy(Job, original.render_id, count, {"state": "'waiting'"})
    own = dict.fromkeys(["serial", "ordinal"], f"{last} + n") | dict.fromkeys(
        ["number", "token"], f"'C-' || ({last} + n)"
    )
    copy(Certificate, original.pk, count, {**own, "run_id": f"{run} + n", "render_id": f"{job} + n"})
    return range(job + 1, job + count + 1)


def render(count: int) -> float:
    """By the workers that are running. Gives the seconds taken."""
    from calibration.background.jobs import wake_worker
    from calibration.models import Job

    jobs = Job.objects.filter(pk__in=copies(count))
    start = time.perf_counter()
    for job in jobs:
        wake_worker(job)
    while jobs.filter(state__in=["waiting", "working"]).exists():
        time.sleep(0.2)
    assert not jobs.filter(state="failed").exists()
    return time.perf_counter() - start


def two_against_one() -> None:
    """One worker is running. In turns of 50, so that a change in the machine's speed falls on both."""
    one = two = 0.0
    for _turn in range(4):
        one += render(50)
        with worker():
            render(20)
            two += render(50)
    print(f"200 certificates: {one:.0f} s on one worker, and {one / two:.2f} times the rate on two")


def bare_render() -> Any:
    from certificates import pdf
    from certificates.contents import Contents

    return partial(pdf.render, Contents.model_validate(annex_d().contents))


def beside_chromium(folder: str) -> None:
    from django.conf import settings
    from playwright.sync_api import sync_playwright

    from certificates import pdf

    ours = bare_render()
    styles = "".join((settings.BASE_DIR / "static" / name).read_text() for name in pdf.STYLE_SHEETS)
    styles = styles.replace("font:Source", f"{settings.FONT_DIR.as_uri()}/Source")
    file = Path(folder, "certificate.html")
    file.write_text(pdf.as_html(*ours.args).replace("</head>", f"<style>{styles}</style></head>"))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path="/usr/bin/chromium").new_page()

        def theirs() -> None:
            page.goto(file.as_uri())
            page.pdf(prefer_css_page_size=True)

        pairs = [(seconds(ours), seconds(theirs)) for _round in range(23)][3:]
    own, chromium = map(median, zip(*pairs, strict=True))
    print(f"Rendering, warm: {own:.2f} s; Chromium {chromium:.2f} s; ratio {own / chromium:.1f}")


def libraries_alone() -> None:
    code = f"import {LIBRARIES}; print(flush=True); input()"
    command = [sys.executable, "-W", "ignore", "-c", code]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout
        process.stdout.readline()
        print(f"A worker's libraries, imported and never used: {megabytes(process.pid):.0f} MB resident")
        process.communicate(b"\n")


def approval(port: int) -> None:
    from certificates.models import Pdf

    technician, manager, bare, pairs = (
        Visitor(port, "technician", PASSWORD),
        Visitor(port, "manager", PASSWORD),
        bare_render(),
        [],
    )
    conditions = (
        "condition_on_receipt",
        "visual_check",
        "functional_check",
        "preparation",
        "temperature",
        "temperature_half_width",
    )
    conditions += ("air_pressure", "humidity", "rule_agreed")
    usual = json.dumps({name: getattr(annex_d().run, name) for name in conditions})

    def approve(run: str, review: str) -> None:
        issued = json.loads(manager.ask("POST", f"{run}approve/", review))["id"]
        # Asking the API this often would take a core from the worker.
        while not Pdf.objects.filter(certificate=issued).exists():
            time.sleep(0.02)
        assert json.loads(manager.ask("GET", f"/api/v1/certificates/{issued}/"))["pdf_url"]

    for _round in range(15):
        url, entries = start_annex_d(technician)
        run = f"/api/v1{url.removesuffix('cells/')}"
        technician.ask("POST", url, json.dumps(entries))
        technician.ask("PATCH", run, usual)
        warnings = json.loads(technician.ask("GET", f"{run}results/"))["warnings"]
        technician.ask(
            "POST",
            f"{run}submit/",
            json.dumps({"reasons": {warning["code"]: "Agreed." for warning in warnings}}),
        )
        review = json.dumps({"fingerprint": json.loads(manager.ask("GET", f"{run}review/"))["fingerprint"]})
        pairs.append((seconds(partial(approve, run, review)), seconds(bare)))
    whole, alone = map(median, zip(*pairs[3:], strict=True))
    print(f"Approval to downloadable: {whole:.2f} s; {whole / alone:.2f} times the bare render")


def archive(port: int, server: int) -> None:
    from certificates.models import Pdf

    visitor = Visitor(port, "manager", PASSWORD)
    children = Path(f"/proc/{server}/task/{server}/children").read_text().split()
    with MemoryWatch(*map(int, children)) as watch:
        size = len(visitor.ask("GET", "/certificates/archive/"))
    print(
        f"ZIP of {Pdf.objects.count():,} certificates, {size / 1e6:.0f} MB: "
        f"{watch.rise:.0f} MB above the start"
    )


@contextmanager
def served_demo() -> Iterator[tuple[int, int, str]]:
    """Runs the demonstration lab under gunicorn, with its PDFs made. Gives the port, process and folder."""
    os.environ["LABWEB_DEMO"] = "1"
    with (
        Postgres() as postgres,
        Redis() as redis,
        empty_lab(create_database(postgres.url), redis.url) as folder,
    ):
        from calibration.models import Job
        from certificates import seal
        from labweb import demo

        seal.make_demonstration_key()
        demo.load()
        demo.set_password(PASSWORD)
        port = free_port()
        options = ["--config=python:labweb.gunicorn", f"--bind=127.0.0.1:{port}", "--log-level=warning"]
        with running("-m", "gunicorn", *options) as web:
            with worker():
                wait_until(lambda: not Job.objects.filter(state__in=["waiting", "working"]).exists(), 300)
            yield port, web.pid, folder


def main(port: int, server: int, folder: str) -> None:
    beside_chromium(folder)
    with worker() as first:
        render(20)
        before = megabytes(first.pid), own_megabytes(first.pid)
        two_against_one()
        render(300)
        print(
            f"A worker before and after 500 renders: "
            f"{before[0]:.0f} and {megabytes(first.pid):.0f} MB resident, "
            f"of which {before[1]:.0f} and {own_megabytes(first.pid):.0f} MB are not shared libraries"
        )
        libraries_alone()
        approval(port)
    archive(port, server)


if __name__ == "__main__":
    with served_demo() as served:
        main(*served)
