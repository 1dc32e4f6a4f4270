"""What the OpenAPI description needs beyond what drf-spectacular finds: headers, refusals and JSON's null."""

from typing import Any

from drf_spectacular import openapi
from rest_framework.permissions import SAFE_METHODS

from calibration.api import idempotency
from calibration.api.etags import TaggedSerializer

ERRORS = {"$ref": "#/components/schemas/Errors"}
_TEXT = {"type": "string"}
_PROBLEM = {
    "type": "object",
    "properties": {
        "field": {
            **_TEXT,
            "description": "A dotted path or a header's name. Empty if it is the whole request.",
        },
        "message": _TEXT,
    },
}
_REFUSALS = {
    "400": "Bad input.",
    "401": "No valid sign-in.",
    "403": "The user's role does not allow it, or two-factor sign-in is still to be set up.",
    "404": "There is no such record or page within the user's reach.",
    "405": "The address does not take this method.",
    "406": "The answer cannot be given in a type that `Accept` names.",
    "409": "The record is not in the state that this needs.",
    "411": "A body needs a `Content-Length`.",
    "412": "`If-Match` does not name the record's present `ETag`. Nothing was done.",
    "413": "The request is too large. The web server itself may say so, in plain text.",
    "415": "The body is not of a type that this takes.",
    "422": "The `Idempotency-Key` was used for another request. Nothing was done.",
    "429": "A rate limit is reached, or other heavy calculations have the turn.",
    "503": "The server cannot do this at present.",
    "5XX": "The server has failed.",
}


def _header(description: str, **more: Any) -> dict[str, Any]:
    return {"description": description, "schema": _TEXT, **more}


_IF_MATCH = _header("Acts only if this is still the record's `ETag`.")
_IF_NONE_MATCH = _header("Answers 304 if this is still the record's `ETag`.")
_KEY = _header(
    f"For {idempotency.KEPT_HOURS} hours, the same request with this key gets the first answer.",
    schema={**_TEXT, "pattern": idempotency.PATTERN},
)
_ETAG = _header("The version of the record, for `If-Match`.", required=True)
_REPLAYED = _header("`true` if this answer was kept from the first request with the `Idempotency-Key`.")
_RETRY_AFTER = _header("The seconds to wait.", schema={"type": "integer"})


class AutoSchema(openapi.AutoSchema):
    """Declares for each operation what ApiView and the middleware do for all."""

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        if not (operation := super().get_operation(*args, **kwargs)):
            return None
        answers, asked = operation["responses"], {}
        is_write, has_record = self.method not in SAFE_METHODS, getattr(self.view, "has_record", False)
        for code in [code for code in answers if code.startswith("2")]:
            headers = answers[code].setdefault("headers", {})
            if self._gives_record(code):
                headers["ETag"] = _ETAG
                if not is_write:
                    asked = {"If-Match": _IF_MATCH, "If-None-Match": _IF_NONE_MATCH}
                    answers["304"] = {"description": "It has not changed.", "headers": {"ETag": _ETAG}}
            elif is_write and has_record and code == "200":
                headers["ETag"] = {**_ETAG, "required": False}
            if code == "202" and not is_write:
                headers["Retry-After"] = _RETRY_AFTER
            if is_write:
                headers[idempotency.REPLAYED] = _REPLAYED
        if is_write:
            asked = {idempotency.HEADER: _KEY} | ({"If-Match": _IF_MATCH} if has_record else {})
        operation.setdefault("parameters", []).extend(
            {"name": name, "in": "header", **header} for name, header in asked.items()
        )
        for code in _REFUSALS.keys() - answers.keys() - (set() if is_write else {"415", "422"}):
            if asked or code != "412":
                answers[code] = {"$ref": f"#/components/responses/Error{code}"}
        operation["responses"] = dict(sorted(answers.items()))
        return operation

    def _gives_record(self, code: str) -> bool:
        given: Any = self.get_response_serializers()
        if isinstance(given, dict):
            given = given.get(int(code))
        elif getattr(self.view, "action", "") == "list" or code == "204":
            return False
        return issubclass(given if isinstance(given, type) else type(given), TaggedSerializer)


def complete(result: dict[str, Any], **_others: Any) -> dict[str, Any]:
    """Adds the refusals, and corrects the schemas. It runs when the description is otherwise whole."""
    components = result["components"]
    components["schemas"] |= {
        "Problem": dict(_PROBLEM),
        "Errors": {
            "type": "object",
            "properties": {"errors": {"type": "array", "items": {"$ref": "#/components/schemas/Problem"}}},
        },
    }
    components["responses"] = {f"Error{code}": _refusal(code) for code in _REFUSALS}
    for name, schema in components["schemas"].items():
        fields = schema.get("properties", {})
        if not name.endswith("Request"):
            # An answer leaves no field out.
            schema["required"] = sorted(fields)
        for field in fields.values():
            # OpenAPI 3.1 has no `nullable`, which Django REST framework's pages still use.
            if field.pop("nullable", False):
                field["type"] = [field["type"], "null"]
            # That format has only ASCII, and a domain may be in any script.
            for form in [form for form in (field, *field.get("oneOf", ())) if form.get("format") == "email"]:
                field.update(form)
                field.pop("oneOf", None)
                del field["format"]
            if name.startswith("Patched"):
                # A generated client would send it, and so overwrite what it was not asked to change.
                field.pop("default", None)
    return result


def _refusal(code: str) -> dict[str, Any]:
    answer: dict[str, Any] = {
        "description": _REFUSALS[code],
        "content": {"application/json": {"schema": ERRORS}},
    }
    if code == "413":
        answer["content"]["text/plain"] = {"schema": _TEXT}
    if code in ("429", "503"):
        answer["headers"] = {"Retry-After": {**_RETRY_AFTER, "required": code == "429"}}
    return answer
