"""schemathesis on our own description. `FUZZ_EXAMPLES=300 FUZZ_SEED=7` makes it a long search."""

import os
from unittest import SkipTest
from zlib import crc32

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.specs.openapi import checks

from calibration.accounts.services import people
from tests.api.crashes import crashes
from tests.api.targets import targets

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))
AS_DESCRIBED = [
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def application(db):
    """As Django's test client does, this keeps the test's connection open between requests."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def aim(case, ids, references):
    """Random ids find nothing, so most are swapped for those of real records."""
    chance = crc32(repr((case.path_parameters, case.query, case.body)).encode(errors="replace"))
    if chance % 10 == 0:
        return
    # A random tag matches nothing either.
    for name in ("If-Match", "If-None-Match"):
        (case.headers or {}).pop(name, None)
    if "id" in (case.path_parameters or {}):
        known = ids[case.path.split("/")[3]]
        case.path_parameters["id"] = known[chance % len(known)]
    if isinstance(case.body, dict):
        case.body |= {key: pk for key, pk in references.items() if type(case.body.get(key)) is int}


def test_every_answer_is_as_described_and_none_is_a_server_error(world, application):
    ids, references = targets(world)
    headers = {"Authorization": f"Bearer {people.create_token(actor=world.manager, name='test')[1]}"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", application)
    faults, statuses = {}, []

    def send(case):
        aim(case, ids, references)
        with crashes() as found, transaction.atomic():
            response = case.call(headers=headers)
            transaction.set_rollback(True)
        statuses.append(response.status_code)
        if response.status_code < 500:
            case.validate_response(response, checks=AS_DESCRIBED)
        if response.status_code >= 500:
            faults["".join(found)] = f"{case.operation.label} {case.query} {case.body!a}"[:600]

    operations = [operation.ok() for operation in schema.get_all_operations()]
    for operation in operations:
        for mode in GenerationMode:

            @seed(SEED)
            @settings(
                max_examples=EXAMPLES,
                phases=[Phase.generate],
                database=None,
                deadline=None,
                suppress_health_check=list(HealthCheck),
            )
            @given(operation.as_strategy(generation_mode=mode))
            def search(case):
                send(case)

            try:
                search()
            except (Unsatisfiable, SkipTest):
                assert mode == GenerationMode.NEGATIVE, operation.label

    assert not faults, "\n\n".join(f"{request}\n{fault}" for fault, request in faults.items())
    assert len(operations) > 90
    assert {200, 201, 400, 404, 409} <= set(statuses)
    assert 401 not in statuses
