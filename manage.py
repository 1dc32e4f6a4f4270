#!/usr/bin/env python3
import os
import sys
from pathlib import Path

ENVIRONMENT = Path(__file__).resolve().parent / ".venv"

if __name__ == "__main__":
    # So that `python manage.py …` works without activating what bin/start installed.
    if sys.prefix == sys.base_prefix and (python := ENVIRONMENT / "bin" / "python").exists():
        os.execv(python, [str(python), *sys.argv])

    from labweb.cli import main

    main()
