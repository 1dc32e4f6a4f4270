"""What is imported is declared, and what is declared is locked."""

import ast
import sys
from importlib.metadata import distribution, packages_distributions

import pytest
from django.conf import settings
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from certificates.validation.installation import locked_versions

ROOT = settings.BASE_DIR
SHIPPED, TOOLS = ("labweb", "calibration", "certificates"), ("tests", "benchmarks")


def requirements(name):
    for line in (ROOT / name).read_text().splitlines():
        if line.startswith("-r "):
            yield from requirements(line[3:])
        elif line and not line.startswith("#"):
            yield Requirement(line)


def imports(folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((alias.name.partition(".")[0], path) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0], path


def test_whatever_is_imported_is_declared():
    providers, undeclared = packages_distributions(), {}
    for folders, name in ((SHIPPED, "requirements.txt"), (TOOLS, "requirements-dev.txt")):
        declared = {canonicalize_name(requirement.name) for requirement in requirements(name)}
        for module, path in imports(folders):
            is_ours = module in (*SHIPPED, *folders) or module in sys.stdlib_module_names
            if not is_ours and declared.isdisjoint(map(canonicalize_name, providers.get(module, ()))):
                undeclared[module] = f"{path.relative_to(ROOT)} imports it, and {name} lacks it"
    assert undeclared == {}


@pytest.mark.parametrize("name", ["requirements", "requirements-dev"])
def test_the_lock_satisfies_the_requirements_and_theirs_and_is_what_is_installed(name):
    locked, seen = locked_versions(ROOT / f"{name}.lock"), set()
    waiting = [(requirement, {""}) for requirement in requirements(f"{name}.txt")]
    while waiting:
        wanted, extras = waiting.pop()
        if wanted.marker and not any(wanted.marker.evaluate({"extra": extra}) for extra in extras):
            continue
        package = canonicalize_name(wanted.name)
        assert package in locked, f"{name}.lock lacks {wanted}. Run bin/lock."
        assert wanted.specifier.contains(locked[package]), (
            f"{name}.lock does not meet {wanted}. Run bin/lock."
        )
        if (key := (package, *sorted(wanted.extras))) not in seen:
            seen.add(key)
            installed = distribution(package)
            assert installed.version == locked[package], f"{package} is not as locked. Run bin/test."
            waiting += [(Requirement(line), {"", *wanted.extras}) for line in installed.requires or ()]
    assert {package for package, *_extras in seen} == set(locked), "It has more than is needed. Run bin/lock."


@pytest.mark.parametrize("name", ["requirements.lock", "requirements-dev.lock"])
def test_the_lock_holds_only_exact_versions_and_no_address(name):
    assert "/" not in (ROOT / name).read_text().replace("bin/lock", "")
    assert {tuple(part.operator for part in pin.specifier) for pin in requirements(name)} == {("==",)}


def test_the_image_installs_the_locked_versions():
    assert "--constraint /source/requirements.lock" in (ROOT / "Dockerfile").read_text()
