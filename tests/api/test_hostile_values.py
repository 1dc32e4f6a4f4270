"""Values that databases and date arithmetic choke on, in every field and filter that the description lists.

A random search seldom gets one of these past the other fields' checks. Here the rest of the request is sound.
"""

import json
import os
from urllib.parse import urlencode

from django.db import transaction

from tests.api.crashes import crashes
from tests.api.targets import targets

# Python refuses to read 5000 digits as a whole number.
TEXTS = ["word", "a\0b", "9" * 5000, "\ud800"]
WHOLE = [2**31, 10**30, -1]
DAYS = ["0001-01-01", "9999-12-31"]
NESTED = [{"a\0": "\ud800"}, [{"x": "a\0"}], {"1": 10**30}]
EVERYTHING = [
    *TEXTS,
    *WHOLE,
    *DAYS,
    *NESTED,
    None,
    "",
    0,
    True,
    1.5,
    1e308,
    "1e999",
    "1e-400",
    [],
]
EVERYTHING += [[None], [[]], {}, {"1": None}, 2**31 - 1, 32767, "1e300"]


def values_for(description):
    if os.environ.get("FUZZ_EXAMPLES"):
        return EVERYTHING
    kind = json.dumps(description)
    if '"date"' in kind:
        return DAYS
    if "object" in kind or "array" in kind:
        return NESTED
    return WHOLE[:2] if "integer" in kind else [] if "enum" in kind or "boolean" in kind else TEXTS[:3]


def sound_bodies(world, ids):
    day, item = str(world.day(30)), ids["instruments"][:1]
    return {
        "/api/v1/instruments/recall/": {"instruments": item, "action": "extend", "until": day, "reason": "x"},
        "/api/v1/runs/": {"instrument": world.gauge.pk},
        "/api/v1/impacts/": {
            "standard": world.standard.pk,
            "errors_found": [{"x": "1", "error": "1"}],
            "growth": "full",
            "reason": "x",
        },
        "/api/v1/instruments/{id}/incidents/": {"cause": "overload", "occurred_on": str(world.day(0))},
    }


def requests(description, ids, sound):
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            urls = [path.format(id=pk) for pk in ids[path.split("/")[3]][:2]] if "{id}" in path else [path]
            content = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            name = content.get("schema", {}).get("$ref", "").rpartition("/")[2]
            fields = description["components"]["schemas"].get(name, {}).get("properties", {})
            rest = sound.get(path, {"reason": "x"} if "reason" in fields else {})
            for url in urls:
                for parameter in operation.get("parameters", []):
                    for value in values_for(parameter["schema"]) if parameter["in"] == "query" else ():
                        yield method, f"{url}?{urlencode({parameter['name']: value}, errors='replace')}", ""
                # Creating runs the same checks as changing, and needs a whole record to reach them.
                if method == "patch" or "{id}" in path or path in sound:
                    for field, about in fields.items():
                        for value in values_for(about):
                            yield method, url, json.dumps({**rest, field: value})


def test_no_value_ends_in_a_server_error_or_spoils_a_record(world, api):
    ids, _references = targets(world)
    client, faults, statuses = api(world.manager), {}, set()
    client.raise_request_exception = False
    description = client.get("/api/v1/schema/?format=json").json()
    for method, url, body in requests(description, ids, sound_bodies(world, ids)):
        with crashes() as found, transaction.atomic():
            status = client.generic(method, url, body, "application/json").status_code
            if status == 200 and method == "patch":
                client.get(url + "results/" if "/runs/" in url else "/api/v1/instruments/")
            transaction.set_rollback(True)
        statuses.add(status)
        if found:
            faults.setdefault(found[0], f"{method} {url[:200]} {body[:200]}")
    assert not faults, "\n\n".join(f"{request}\n{fault}" for fault, request in faults.items())
    assert {200, 400} <= statuses
    assert not {401, 403} & statuses
