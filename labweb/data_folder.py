import os
from pathlib import Path


def default_data_folder() -> Path:
    """In a checkout, its `data`. An installed labweb's must outlive the environment that it is in."""
    root = Path(__file__).resolve().parent.parent
    if (root / "manage.py").exists() and (root / "pyproject.toml").exists():
        return root / "data"
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "labweb"
