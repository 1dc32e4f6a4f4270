"""The client of the public API."""

import json
from io import BytesIO

ROOT = "/api/v1/"
# Release 0.1.0 refuses these, and can be tested without them.
_LATER_FIELDS = {"can_be_zeroed", "acts_as", "medium"}


class Refused(Exception):
    def __init__(self, request, response):
        self.status = response.status_code
        super().__init__(f"{request} answered {self.status}: {response.content.decode()[:400]}")


class Api:
    def __init__(self, client):
        self.client = client

    def get(self, path):
        return self._ask("GET", path).json()

    def file(self, path):
        return self._ask("GET", path).content

    def all(self, path):
        return self.get(path)["results"]

    def post(self, path, values=None):
        return self._ask("POST", path, values or {}).json()

    def upload(self, path, content, **values):
        response = self.client.post(ROOT + path, {"file": BytesIO(content), **values})
        if response.status_code >= 400:
            raise Refused(f"POST {path}", response)

    def patch(self, path, values):
        return self._ask("PATCH", path, values).json()

    def _ask(self, method, path, values=None):
        body = "" if values is None else json.dumps(values, default=str)
        response = self.client.generic(method, ROOT + path, body, "application/json")
        if response.status_code >= 400:
            raise Refused(f"{method} {path}", response)
        return response


class Description:
    """What the server's OpenAPI document offers."""

    def __init__(self, api):
        self.document = json.loads(api.file("schema/?format=json"))

    def has_field(self, record, name):
        return name in self.document["components"]["schemas"][record]["properties"]

    def has_record(self, record):
        return record in self.document["components"]["schemas"]

    def has_route(self, path):
        return ROOT + path in self.document["paths"]

    def fitted(self, record, values):
        """Without what is unset, or too new for this server."""
        return {
            name: value
            for name, value in values.items()
            if value is not None and (name not in _LATER_FIELDS or self.has_field(record, name))
        }
