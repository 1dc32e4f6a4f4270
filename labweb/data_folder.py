import os
from pathlib import Path


def default_data_folder() -> Path:
    """Gives a checkout's `data` or, for an installed labweb, a folder that outlives its environment."""
    root = Path(__file__).resolve().parent.parent
    if (root / "manage.py").exists() and (root / "pyproject.toml").exists():
        return root / "data"
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "labweb"
