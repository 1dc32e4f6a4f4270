"""labweb installed as a user would, but borrowing its dependencies from the tests' own environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import distribution

from packaging.requirements import Requirement

from tests.product.running import ROOT

SHIPPED = ("labweb", "calibration", "certificates", "templates", "static")


def run(*command, **options):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def copy_source(folder, names):
    """As it is now, committed or not."""
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder / name)
    return folder


def pip(*arguments):
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    run(sys.executable, "-m", "pip", "--disable-pip-version-check", *arguments, *offline)


def needed(lines, extras=()):
    """The distributions that these requirements bring with them."""
    for each in map(Requirement, lines):
        if not each.marker or any(each.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            found = distribution(each.name)
            yield found
            yield from needed(found.requires or (), each.extras)


def borrow(folder):
    """Only what requirements.txt brings, so that an import which works thanks to a test tool fails."""
    folder.mkdir()
    for found in {
        each.name: each for each in needed((ROOT / "requirements.txt").read_text().split())
    }.values():
        for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (folder / name).exists():
                (folder / name).symlink_to(found.locate_file(name))
    return folder


class Installation:
    def __init__(self, folder, requirement):
        run(sys.executable, "-m", "venv", "--without-pip", folder)
        self.programs, self.packages = folder / "bin", next(folder.glob("lib/*/site-packages"))
        self.labweb = self.programs / "labweb"
        borrowed = self.packages / "borrowed.pth"
        # Building needs hatchling.
        borrowed.write_text(sysconfig.get_path("purelib"))
        pip("--python", self.programs / "python", "install", "--ignore-installed", requirement)
        borrowed.write_text(str(borrow(folder / "borrowed")))
        launcher = self.programs / "gunicorn"
        launcher.write_text(f"#!{self.programs}/python\nfrom gunicorn.app.wsgiapp import run\nrun()\n")
        launcher.chmod(0o755)


def install_from_git(tmp_path_factory):
    requirements = ["requirements.txt", "requirements.lock"]
    names = [*SHIPPED, *requirements, "pyproject.toml", "README.md", "manage.py", ".gitignore"]
    source = copy_source(tmp_path_factory.mktemp("repository"), names)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--message", "All"]):
        run("git", *author, *step, cwd=source, env={"PATH": os.environ["PATH"]})
    return Installation(tmp_path_factory.mktemp("git"), f"git+{source.as_uri()}")


def shipped_files(root):
    found = (path for name in SHIPPED for path in (root / name).rglob("*") if path.is_file())
    return {path.relative_to(root) for path in found if "__pycache__" not in path.parts}
