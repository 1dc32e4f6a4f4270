"""What tests and benchmarks share without needing Django."""

import json
from pathlib import Path

PASSWORD = "correct horse battery"


def annex(letter):
    return json.loads((Path(__file__).parent / f"metrology/cases/pressure/annex-{letter}.json").read_text())
