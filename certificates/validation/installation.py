"""What the figures were computed with."""

import platform
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path

from django.conf import settings
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from calibration import metrology

_PACKAGES = ("numpy", "scipy", "pydantic", "Django", "WeasyPrint")
LOCK = settings.BASE_DIR / "requirements.lock"


@dataclass(frozen=True)
class Library:
    name: str
    # Each is "" where there is none.
    installed: str
    locked: str

    @property
    def differs(self) -> bool:
        return self.installed != self.locked


def locked_versions(lock: Path) -> dict[str, str]:
    """Gives the version of each library that the lock names for this system and this Python."""
    lines = [line for line in lock.read_text().splitlines() if line and not line.startswith("#")]
    return {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in map(Requirement, lines)
        if _applies(pin)
    }


def libraries() -> list[Library]:
    """Lists the locked libraries, and any others that their installed versions bring with them."""
    locked, found = locked_versions(LOCK), {}
    waiting = list(locked)
    while waiting:
        if (name := waiting.pop()) in found:
            continue
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            found[name] = ""
            continue
        found[name] = installed.version
        needs = map(Requirement, installed.requires or ())
        waiting += [canonicalize_name(need.name) for need in needs if _applies(need)]
    return [Library(name, found[name], locked.get(name, "")) for name in sorted(found)]


def _applies(requirement: Requirement) -> bool:
    return not requirement.marker or requirement.marker.evaluate({"extra": ""})


def versions() -> dict[str, str]:
    return {
        "labweb": str(settings.SPECTACULAR_SETTINGS["VERSION"]),
        "Python": f"{platform.python_version()} ({platform.python_implementation()})",
        **{name: version(name) for name in _PACKAGES},
    }


def system() -> str:
    return f"{platform.node()}: {platform.system()} {platform.release()}, {platform.machine()}"


def maths_digest() -> str:
    """Tells two states of the maths apart that carry one version number."""
    folder, digest = Path(metrology.__file__).parent, sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
        digest.update(name.encode() + b"\0" + sha256((folder / name).read_bytes()).digest())
    return digest.hexdigest()
