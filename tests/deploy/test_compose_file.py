import json
import os
import re
import shutil
import subprocess

import pytest
import yaml

from tests.deploy.compose import DOT_ENV, services
from tests.product.running import ROOT

needs_compose = pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is missing")


def config(dot_env, *flags):
    command = ["docker-compose", "--env-file", dot_env, "config", *flags]
    bare = {"PATH": os.environ["PATH"]}
    return subprocess.run(command, cwd=ROOT, env=bare, capture_output=True, text=True)


def written(folder, values):
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in values.items()))
    return folder / ".env"


@needs_compose
def test_compose_accepts_the_file_and_reads_it_as_these_tests_do(tmp_path):
    quiet = config(written(tmp_path, DOT_ENV), "-q")
    assert (quiet.returncode, quiet.stderr) == (0, "")
    theirs = yaml.safe_load(config(tmp_path / ".env").stdout)["services"]
    for name, ours in services().items():
        assert theirs[name].get("command") == ours.get("command")
        assert theirs[name].get("environment", {}) == ours["environment"]


@needs_compose
@pytest.mark.parametrize("name", ["LABWEB_SECRET_KEY", "POSTGRES_PASSWORD", "LABWEB_URL"])
def test_no_secret_has_a_default(tmp_path, name):
    assert f"\n{name}=\n" in (ROOT / ".env.example").read_text()
    finished = config(written(tmp_path, {**DOT_ENV, name: ""}), "-q")
    assert finished.returncode == 1
    assert name in finished.stderr


def test_nothing_starts_before_the_migration_and_only_web_is_published():
    listed = services()
    for name in ("web", "worker", "beat"):
        assert listed[name]["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}
    assert {name: each["ports"] for name, each in listed.items() if "ports" in each} == {
        "web": ["127.0.0.1:8000:8000"]
    }


def test_the_image_runs_web_as_a_plain_user_with_the_packages_that_bin_start_installs():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert (
        re.findall(r"^USER (.+)", dockerfile, re.M)
        == re.findall(r"useradd --uid ([1-9]\d+)", dockerfile)
        != []
    )
    assert json.loads(re.search(r"^CMD (.+)", dockerfile, re.M)[1]) == services()["web"]["command"]
    assert re.search(r'\$\(lacking_packages (.+) "\$@"', (ROOT / "bin/_setup").read_text())[1] in dockerfile


def test_every_setting_is_described_and_reaches_the_containers():
    pattern = r'"(LABWEB_\w+|\w+_URL)"'
    read = set(re.findall(rf"env\.\w+\(\s*{pattern}", (ROOT / "labweb/settings.py").read_text()))
    manual = (ROOT / "docs/running.md").read_text() + (ROOT / "docs/deploying.md").read_text()
    assert {name for name in read if f"`{name}`" not in manual} == set()
    not_for_containers = {"LABWEB_DATA_DIR", "LABWEB_DEBUG", "LABWEB_DEMO", "LABWEB_QUEUE"}
    assert read - set(services()["worker"]["environment"]) == not_for_containers
