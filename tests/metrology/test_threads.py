import subprocess
import sys

from tests.product.running import ROOT

# The second thread starts while the first is in the middle of importing Pint.
RACE = """
import importlib, sys, time
from concurrent.futures import ThreadPoolExecutor
from calibration.metrology.units import labels, registry

with ThreadPoolExecutor(1) as pool:
    first = pool.submit(registry.measure, labels.unit_of("mm"))
    while "pint" not in sys.modules:
        time.sleep(0)
    importlib.import_module("calibration.metrology.equation.terms")
    first.result()
"""


def test_two_requests_may_be_the_first_to_need_units():
    ended = subprocess.run(
        [sys.executable, "-c", RACE], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, ended.stderr) == (0, "")
