"""One seeded round of every kind of job. `python -m benchmarks.simulated_lab` works many more."""

import ast
from functools import cache
from pathlib import Path

import pytest
from django.db import transaction

from tests.simulated_lab.claims import Claim
from tests.simulated_lab.host import Host
from tests.simulated_lab.kinds import KINDS
from tests.simulated_lab.lab import Premises
from tests.simulated_lab.ledger import Ledger
from tests.simulated_lab.sampling import sample
from tests.simulated_lab.worlds import work

SEED = 1
# The least number of jobs in a round that end in a certificate.
CERTIFICATES = {
    "gauge": 14,
    "adjusted_gauge": 4,
    "same_job_otherwise": 8,
    "second_visit": 4,
    "transmitter": 6,
    "certificate_file": 2,
    "balance": 6,
    "voltmeter": 2,
    "coefficient": 2,
    "caliper": 2,
    "thermometer": 3,
    "thermometer_chain": 4,
    "gauge_blocks": 6,
    "weights": 6,
    "block_calibrator": 2,
    "pressure_chain": 6,
    "whole_span": 4,
    "meter_chain": 6,
    "standard_dates": 2,
    "working_standard_ends": 1,
    "pressure_range": 2,
    "source_range": 3,
    "readout_range": 1,
    "single_measurement": 2,
    "mistyped_certificate": 12,
    "mistyped_source": 3,
    "mistyped_equipment": 6,
    "mistyped_in_house_run": 6,
    "lost_certificate": 3,
    "error_found": 11,
    "working_standard_drifts": 4,
    "error_down_a_chain": 6,
    "pressure_scope": 4,
    "voltage_scope": 3,
    "temperature_scope": 2,
    "thermocouple_scope": 1,
    "tilted_probe": 1,
    "torque_wrench": 3,
    "mixed_lengths": 3,
    "mixed_temperatures": 3,
    "own_factors": 1,
    "misread_formula": 14,
    "merged_standard": 3,
    "merged_item": 3,
    "multimeter": 5,
    "repeated_failure": 5,
}

# Between them they store each form of calculation, and read it back for a chain, an impact and a recall.
ON_POSTGRES = {
    "adjusted_gauge",
    "balance",
    "thermometer_chain",
    "single_measurement",
    "error_down_a_chain",
    "multimeter",
}


@pytest.fixture(scope="module")
def ledger_of(django_db_setup, django_db_blocker):
    """Works a kind's worlds when they are first asked for, in one lab that is gone afterwards."""
    worlds = sample(KINDS, rounds=1, seed=SEED)
    with django_db_blocker.unblock(), transaction.atomic():
        premises = Premises(Host())
        worked = cache(lambda index: work(premises, worlds[index]))

        def added_up(*names):
            ledger = Ledger()
            for index, world in enumerate(worlds):
                if world.kind in names:
                    ledger.add(worked(index))
            return ledger

        yield added_up
        transaction.set_rollback(True)


# The mark has the test database made. The fixture's transaction holds that of each test.
@pytest.mark.django_db
@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[pytest.mark.postgres] * (kind in ON_POSTGRES)) for kind in KINDS]
)
def test_jobs_end_in_true_certificates(ledger_of, kind):
    ledger = ledger_of(kind)
    if ledger.breaches:
        first_of_each = {(breach.claim, breach.world): str(breach) for breach in reversed(ledger.breaches)}
        pytest.fail("\n".join(first_of_each.values()), pytrace=False)
    assert ledger.certificates(kind) >= CERTIFICATES[kind]


@pytest.mark.django_db
def test_the_stated_uncertainty_holds_the_truth_as_often_as_claimed(ledger_of):
    ledger = ledger_of(*KINDS)
    share, worlds = ledger.coverage()
    assert worlds >= 15
    assert ledger.covers_as_claimed(), f"{share:.1%} of the points in {worlds} worlds"


@pytest.mark.django_db
def test_every_claim_is_put_to_the_test(ledger_of):
    assert set(ledger_of(*KINDS).checked) == set(Claim)


def test_the_truth_owes_nothing_to_labweb():
    """Only the host imports labweb, and only to find its background jobs."""
    found = set()
    for path in Path(__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = (
                    [node.module] if isinstance(node, ast.ImportFrom) else [name.name for name in node.names]
                )
                found |= {(path.name, module) for module in modules}
    outside = {
        (name, module)
        for name, module in found
        if module.partition(".")[0] in ("calibration", "certificates", "labweb", "tests")
        and not module.startswith("tests.simulated_lab")
    }
    # That one only reads a page's markup.
    outside -= {(name, "tests.pages.forms") for name, _module in outside}
    assert outside == {("host.py", module) for module in ("calibration.models", "tests.given")}
