"""Holds every answer of the API, in whichever test, against the OpenAPI description."""

import json
import re
from functools import cache

from django.conf import settings
from django.utils import translation
from drf_spectacular.generators import SchemaGenerator
from jsonschema_rs import Draft202012Validator

# tests/conftest.py fails the test during which one is added.
departures = []


@cache
def description():
    with translation.override(settings.LANGUAGE_CODE):
        return json.loads(json.dumps(SchemaGenerator().get_schema(public=True)))


@cache
def _validator(schema):
    components = description()["components"]["schemas"]
    # Later releases may add keys, so the description allows others. This one must name them all.
    closed = {name: {"additionalProperties": False, **part} for name, part in components.items()}
    return Draft202012Validator(
        {**json.loads(schema), "components": {"schemas": closed}}, validate_formats=True
    )


def departures_of(method, path, response):
    operations = description()["paths"].get(re.sub(r"/\d+/", "/{id}/", path), {})
    code = str(response.status_code)
    if operation := operations.get(method.lower()):
        answers = operation["responses"]
    else:
        answers = {name[5:]: answer for name, answer in description()["components"]["responses"].items()}
    if not (answer := answers.get(code) or answers.get(f"{code[0]}XX")):
        yield "the status is not declared"
        return
    if "$ref" in answer:
        answer = description()["components"]["responses"][answer["$ref"].rpartition("/")[2]]
    headers = answer.get("headers", {})
    for name in ("ETag", "Retry-After", "Idempotent-Replayed"):
        if name in response and name not in headers:
            yield f"{name} is not declared"
        if name not in response and headers.get(name, {}).get("required"):
            yield f"{name} is missing"
    kind = response.get("Content-Type", "").partition(";")[0]
    if not (response.streaming or response.content or answer.get("content")):
        return
    if kind not in answer.get("content", {}):
        yield f"{kind} is not declared"
    elif kind == "application/json":
        validator = _validator(json.dumps(answer["content"][kind]["schema"]))
        for error in validator.iter_errors(json.loads(response.content)):
            yield f"{error.instance_path}: {error.message[:200]}"


def middleware(get_response):
    def check(request):
        response = get_response(request)
        # The viewer is a page, and a redirection leads to the operation.
        is_operation = request.path.startswith("/api/v1/") and request.path != "/api/v1/"
        if is_operation and response.status_code != 301 and request.method != "HEAD":
            asked = (request.method, request.path, response)
            if any(departures_of(*asked)):
                # A test may have installed a method since the description was made.
                description.cache_clear()
                _validator.cache_clear()
                label = f"{request.method} {request.path} {response.status_code}"
                departures.extend(f"{label}: {found}" for found in departures_of(*asked))
        return response

    return check
