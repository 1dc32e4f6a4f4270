import os
import re
import sys
from http.cookiejar import CookieJar
from json import dumps, load
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest

from labweb import __version__
from tests.deploy.installing import SHIPPED, Installation, copy_source, run, shipped_files
from tests.deploy.staff import UNDER_WAY, ask
from tests.product.running import DEMO_PASSWORD, ROOT, Product
from tests.servers import Postgres, wait_until


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    names = [*SHIPPED, "pyproject.toml", "requirements.txt", "README.md", "manage.py", ".gitignore"]
    source = copy_source(tmp_path_factory.mktemp("repository"), names)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--message", "All"]):
        run("git", *author, *step, cwd=source, env={"PATH": os.environ["PATH"]})
    return Installation(tmp_path_factory.mktemp("git"), f"git+{source.as_uri()}")


def test_both_ways_install_every_file(wheel, from_git):
    assert shipped_files(wheel.packages) == shipped_files(from_git.packages) == shipped_files(ROOT)
    needed = (next(wheel.packages.glob("labweb-*.dist-info")) / "METADATA").read_text().lower()
    assert {"django", "gunicorn", "weasyprint"} <= set(re.findall(r"requires-dist: ([\w-]+)", needed))


def test_every_command_is_there_and_the_data_is_kept_in_the_users_home(wheel, tmp_path):
    bare = {"cwd": tmp_path, "env": {"HOME": str(tmp_path)}}
    commands = run(wheel.labweb, "help", "--commands", **bare)
    assert (tmp_path / ".local/share/labweb/secret-key").exists()
    assert commands == run(sys.executable, ROOT / "manage.py", "help", "--commands")
    assert {"serve", "backup", "evaluate", "verify_records"} <= set(commands.split())
    assert run(wheel.labweb, "--version", **bare) == f"labweb {__version__}\n"


def test_a_data_folder_that_cannot_be_made_is_named(wheel, tmp_path):
    (tmp_path / "file").touch()
    finished = Product(tmp_path, program=wheel.labweb, DATABASE_URL="", LABWEB_DATA_DIR="file/data").manage(
        "serve"
    )
    assert finished.returncode == 1
    assert finished.stderr.startswith(f"labweb cannot keep its data in {tmp_path.resolve()}/file/data")


class Visitor:
    def __init__(self, product, username):
        self.address, self.cookies = product.address, CookieJar()
        self.open = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies)).open
        self.open(f"{self.address}/accounts/login/")
        self.post("/accounts/login/", urlencode({"username": username, "password": DEMO_PASSWORD}))

    def post(self, path, body, kind="application/x-www-form-urlencoded"):
        token = next(cookie.value for cookie in self.cookies if cookie.name.endswith("csrftoken"))
        return self.open(
            Request(self.address + path, body.encode(), {"X-CSRFToken": token, "Content-Type": kind})
        )

    def get(self, path):
        return load(self.open(f"{self.address}/api/v1/{path}"))


def test_the_installed_demonstration_issues_a_certificate_and_moves_to_postgresql(
    from_git, tmp_path, pdf_text
):
    installed = {"program": from_git.labweb, "demo": True, "REDIS_URL": ""}
    # A folder of the user's that is named like one of our packages.
    (tmp_path / "certificates").mkdir()
    (tmp_path / "certificates/__init__.py").touch()
    with Product(tmp_path, DATABASE_URL="", **installed) as product:
        manager = Visitor(product, "manager")
        run_id = manager.get("runs/?status=submitted")["results"][0]["id"]
        body = dumps({"fingerprint": manager.get(f"runs/{run_id}/review/")["fingerprint"]})
        issued = load(manager.post(f"/api/v1/runs/{run_id}/approve/", body, "application/json"))
        address = wait_until(lambda: manager.get(f"certificates/{issued['id']}/")["pdf_url"], 240)
        assert issued["number"] in pdf_text(manager.open(address).read())
        assert manager.open(f"{product.address}/static/css/base.css").status == 200
        sqlite = product.database
        wait_until(lambda: not ask(sqlite, UNDER_WAY), 240)
        assert product.manage("backup", "lab.backup").returncode == 0

    with Postgres() as postgres:
        moved = Product(tmp_path, DATABASE_URL=postgres.url, **installed)
        assert "Restored" in moved.manage("restore", "lab.backup").stdout
        assert "The records are intact" in moved.manage("verify_records").stdout
        pdfs = "SELECT certificate_id, content, dcc FROM certificates_pdf ORDER BY 1"
        assert ask(postgres.url, pdfs) == ask(sqlite, pdfs)
        assert len(ask(sqlite, pdfs)) == len(ask(sqlite, "SELECT id FROM certificates_certificate")) > 3
