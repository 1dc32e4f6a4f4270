"""labweb installed as a user would, but borrowing its dependencies from the tests' own environment."""

import shutil
import subprocess
import sys
import sysconfig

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


class Installation:
    def __init__(self, folder, requirement):
        run(sys.executable, "-m", "venv", "--without-pip", folder)
        self.programs, self.packages = folder / "bin", next(folder.glob("lib/*/site-packages"))
        self.labweb = self.programs / "labweb"
        (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        pip(
            "--python", self.programs / "python", "install", "--no-compile", "--ignore-installed", requirement
        )
        launcher = self.programs / "gunicorn"
        launcher.write_text(f"#!{self.programs}/python\nfrom gunicorn.app.wsgiapp import run\nrun()\n")
        launcher.chmod(0o755)


def shipped_files(root):
    found = (path for name in SHIPPED for path in (root / name).rglob("*") if path.is_file())
    return {path.relative_to(root) for path in found if "__pycache__" not in path.parts}
