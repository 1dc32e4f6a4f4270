"""What the figures were computed with."""

import platform
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from django.conf import settings

from calibration import metrology

_PACKAGES = ("numpy", "scipy", "pydantic", "Django", "WeasyPrint")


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
