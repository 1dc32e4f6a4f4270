import json
import signal
import socket
import subprocess
from urllib.request import urlopen

import pytest

from tests.deploy.staff import UNDER_WAY, ask
from tests.product.running import Product
from tests.product.steps import call
from tests.servers import Postgres, wait_until
from tests.world import annex

PDFS = "SELECT certificate_id, content, dcc FROM certificates_pdf ORDER BY 1"


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def test_however_the_server_ends_nothing_is_left_running(tmp_path):
    product = Product(tmp_path)
    for how in (signal.SIGINT, signal.SIGKILL):
        product.start()
        children = product.children()
        assert urlopen(f"{product.address}/healthz").status == 200
        assert product.stop(how) == (0 if how == signal.SIGINT else -how)
        assert len(children) == 3
        wait_until(lambda pids=children: not any(map(is_running, pids)))


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = Product(tmp_path).manage("serve", "--port", taken.getsockname()[1])
    assert finished.returncode == 1
    assert "Choose another with --port" in finished.stderr


def test_evaluate_needs_no_database_and_exits_with_1_after_a_refusal(tmp_path):
    product, file = Product(tmp_path, DATABASE_URL=f"sqlite:///{tmp_path}/missing/none"), tmp_path / "b.json"
    file.write_text(json.dumps(annex("b")["calculation"]), encoding="utf-16")
    assert "12.02  12.15  0.13" in product.manage("evaluate", file).stdout
    file.write_text(json.dumps([annex("b")["calculation"], {"method": "guess"}]))
    finished = product.manage("evaluate", "--json", file)
    first, second = json.loads(finished.stdout)
    assert (finished.returncode, first["verdict"], second["errors"][0]["field"]) == (1, "pass", "method")


@pytest.mark.parametrize(("letter", "serial"), [("b", "B-0060"), ("c", "C-1550"), ("d", "D-0200")])
def test_the_demonstration_lab_has_issued_the_annexes(demo, visitor, pdf_text, letter, serial):
    page = visitor(demo, "manager")
    wait_until(lambda: call(page, "GET", f"certificates/?q={serial}")["results"][-1]["pdf_url"], 120)
    certificate = call(page, "GET", f"certificates/?q={serial}")["results"][-1]
    points = call(page, "GET", f"runs/{certificate['run']}/results/")["stages"][0]["result"]["points"]
    expected = [point["expanded_uncertainty"] or 0 for point in annex(letter)["computed"]["points"]]
    assert [point["expanded_uncertainty"] or 0 for point in points] == pytest.approx(expected, rel=1e-6)
    assert "Sample from a demonstration lab" in pdf_text(page.request.get(certificate["pdf_url"]).body())
    fonts = subprocess.run(
        ["pdffonts", "-"], input=page.request.get(certificate["pdf_url"]).body(), capture_output=True
    )
    assert b"Source-Sans" in fonts.stdout
    assert b"DejaVu" not in fonts.stdout


def test_the_demonstration_lab_moves_to_postgresql_with_every_pdf(demo):
    wait_until(lambda: not ask(demo.database, UNDER_WAY), 240)
    assert demo.manage("backup", "lab.backup").returncode == 0
    with Postgres() as postgres:
        moved = Product(demo.folder, demo=True, program=demo.command[0], DATABASE_URL=postgres.url)
        assert "Restored" in moved.manage("restore", "lab.backup").stdout
        assert "The records are intact" in moved.manage("verify_records").stdout
        pdfs = ask(demo.database, PDFS)
        assert ask(postgres.url, PDFS) == pdfs
        assert len(pdfs) == len(ask(demo.database, "SELECT id FROM certificates_certificate")) > 3


def test_the_demonstration_lab_backs_itself_up(demo, visitor):
    wait_until(
        lambda: ask(demo.database, "SELECT 1 FROM calibration_heartbeat WHERE name = 'daily-backup'"), 240
    )
    copy = max((demo.folder / "demo/backups").glob("*-daily-*.backup"))
    page = visitor(demo, "manager")
    page.goto("/lab/status/")
    assert f"which gave every record back: {copy.resolve()}" in page.locator("main").inner_text()


def test_a_sweep_follows_the_start_at_once(tmp_path):
    # With this lease, the schedule's own first sweep is hours away.
    with Product(tmp_path, LABWEB_LEASE_SECONDS="100000") as product:
        swept = "SELECT name FROM calibration_heartbeat WHERE name = 'sweep'"
        assert wait_until(lambda: ask(product.database, swept), 120)
