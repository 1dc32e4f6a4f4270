import re
import sys

from labweb import __version__
from tests.deploy.installing import install_from_git, run, shipped_files
from tests.product.running import ROOT, Product


def test_both_ways_install_every_file(wheel, tmp_path_factory):
    from_git = install_from_git(tmp_path_factory)
    assert shipped_files(wheel.packages) == shipped_files(from_git.packages) == shipped_files(ROOT)
    assert (wheel.packages / "requirements.lock").read_text() == (ROOT / "requirements.lock").read_text()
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
