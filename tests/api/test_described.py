"""Refusals that other tests seldom meet, and the check that holds each answer against the description."""

import json
from unittest.mock import Mock

import pytest
from django.db import OperationalError
from django.http import HttpResponse, JsonResponse
from rest_framework.test import APIClient

from calibration.models import Lab
from tests.api.described import departures_of, description

CUSTOMERS = "/api/v1/customers/"


@pytest.mark.parametrize(
    ("status", "method", "url", "more"),
    [
        (404, "GET", "/api/v1/nothing/", {}),
        (404, "GET", f"{CUSTOMERS}?page=9", {}),
        (404, "GET", "/api/v1/schema/?format=xml", {}),
        (405, "DELETE", CUSTOMERS, {}),
        (405, "OPTIONS", "/api/v1/lab/", {}),
        (405, "POST", "/api/v1/schema/", {}),
        (406, "GET", CUSTOMERS, {"HTTP_ACCEPT": "text/html"}),
        (411, "POST", CUSTOMERS, {"HTTP_TRANSFER_ENCODING": "chunked"}),
        (413, "POST", CUSTOMERS, {"CONTENT_LENGTH": str(10**9)}),
        (415, "POST", CUSTOMERS, {"data": "a", "content_type": "text/plain"}),
        (415, "POST", "/api/v1/evaluate/", {"data": "a", "content_type": "text/plain"}),
    ],
)
def test_every_refusal_has_the_one_shape(world, api, status, method, url, more):
    answer = api(world.manager).generic(method, url, **more)
    assert (answer.status_code, list(answer.json())) == (status, ["errors"])


@pytest.mark.parametrize(("fault", "status"), [(OperationalError, 503), (ValueError, 500)])
def test_so_has_a_failure_of_the_server(db, monkeypatch, fault, status):
    monkeypatch.setattr(Lab, "current", Mock(side_effect=fault))
    answer = APIClient(raise_request_exception=False).get(CUSTOMERS)
    assert (answer.status_code, list(answer.json())) == (status, ["errors"])


def test_the_description_uses_nothing_that_openapi_3_1_has_dropped():
    assert '"nullable"' not in json.dumps(description())


@pytest.mark.parametrize(
    ("answer", "departure"),
    [
        (JsonResponse({}, status=418), "the status is not declared"),
        (JsonResponse({"detail": "No."}, status=403), '"errors" is a required property'),
        (JsonResponse({"errors": []}, status=429), "Retry-After is missing"),
        (HttpResponse("<p>", status=500), "text/html is not declared"),
        (JsonResponse({"count": 0, "next": 1, "previous": None, "results": []}), "['next']"),
    ],
)
def test_the_check_finds_what_departs(answer, departure):
    assert departure in " ".join(departures_of("GET", CUSTOMERS, answer))
