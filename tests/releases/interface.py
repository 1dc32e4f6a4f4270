"""What docs/api.md calls public, as facts that a later release may add to and never take from."""

from argparse import ArgumentParser
from inspect import signature
from typing import get_args
from unittest.mock import patch

from django.core.management import get_commands, load_command_class
from drf_spectacular.generators import SchemaGenerator

from calibration import metrology
from calibration.metrology.documents import Calculation, Result

# Their choices come from the system's and the libraries' lists.
NOT_OUR_CHOICES = (".time_zone", ".country", "?.lang")


def interface():
    """Each fact is a subject, a verb and the path of a field, such as `points[].readings`."""
    return {*_routes(), *_documents(), *_commands(), *_python()}


def breaks(released, present):
    gone = {fact for fact in released - present if fact[1] != "needs"}
    # Only inside an object that could be sent before. A new object may need what it likes.
    newly_needed = {
        (subject, verb, path)
        for subject, verb, path in present - released
        if verb == "needs" and (subject, "takes", path.rpartition(".")[0]) in released
    }
    return sorted(gone | newly_needed)


def facts_of(subject, verb, schema, root, path="", within=()):
    """Of a JSON schema, whose references point into `root`."""
    if reference := schema.get("$ref"):
        target = root
        for step in reference.split("/")[1:]:
            target = target[step]
        if reference not in within:
            yield from facts_of(subject, verb, target, root, path, (*within, reference))
        return
    yield subject, verb, path
    kinds = schema.get("type", [])
    for kind in [kinds] if isinstance(kinds, str) else kinds:
        yield subject, verb, f"{path}: {kind}"
    for choice in schema.get("enum", [schema["const"]] if "const" in schema else []):
        if not path.endswith(NOT_OUR_CHOICES):
            yield subject, verb, f"{path} = {choice}"
    for name in schema.get("required", []) if verb == "takes" else []:
        yield subject, "needs", f"{path}.{name}"
    parts = [(f"{path}.{name}", part) for name, part in schema.get("properties", {}).items()]
    parts += [(path, part) for key in ("anyOf", "oneOf", "allOf") for part in schema.get(key, [])]
    parts += [(f"{path}[]", schema.get(key)) for key in ("items", "additionalProperties")]
    for place, part in parts:
        if isinstance(part, dict):
            yield from facts_of(subject, verb, part, root, place, within)


def _routes():
    root = SchemaGenerator().get_schema(public=True)
    for address, operations in root["paths"].items():
        for method, operation in operations.items():
            subject = f"{method.upper()} {address}"
            query = [each for each in operation.get("parameters", []) if each["in"] == "query"]
            as_object = {
                "properties": {each["name"]: each["schema"] for each in query},
                "required": [each["name"] for each in query if each.get("required")],
            }
            yield from facts_of(subject, "takes", as_object, root, "?")
            for body in operation.get("requestBody", {}).get("content", {}).values():
                yield from facts_of(subject, "takes", body["schema"], root)
            for status, response in operation["responses"].items():
                yield subject, f"gives {status}", ""
                for body in response.get("content", {}).values():
                    yield from facts_of(subject, f"gives {status}", body.get("schema", {}), root)


def _descendants(kind):
    for each in kind.__subclasses__():
        yield each
        yield from _descendants(each)


def _documents():
    for base, verb, mode in ((Calculation, "takes", "validation"), (Result, "gives", "serialization")):
        for kind in _descendants(base):
            methods = (
                get_args(kind.model_fields["method"].annotation) if "method" in kind.model_fields else ()
            )
            for method in methods:
                schema = kind.model_json_schema(mode=mode)
                yield from facts_of(f"method {method}", verb, schema, schema)


def _arguments_of(app, name):
    actions, add = [], ArgumentParser.add_argument
    with patch.object(
        ArgumentParser, "add_argument", lambda *names, **options: actions.append(add(*names, **options))
    ):
        load_command_class(app, name).create_parser("labweb", name)
    return actions


def _commands():
    for name, app in get_commands().items():
        if app not in ("labweb", "calibration", "certificates") or name == "translate":
            continue
        subject = f"command {name}"
        yield subject, "takes", ""
        for action in _arguments_of(app, name):
            for flag in action.option_strings or [action.dest]:
                yield subject, "takes", flag
            if action.required:
                yield subject, "needs", (action.option_strings or [action.dest])[-1]


def _python():
    for name in ("evaluate", "Refusal", "Problem"):
        yield name, "takes", ""
        for position, parameter in enumerate(signature(getattr(metrology, name)).parameters.values()):
            yield name, "takes", parameter.name
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield name, "takes", f"{parameter.name} as argument {position + 1}"
            if parameter.default is parameter.empty and parameter.kind != parameter.VAR_POSITIONAL:
                yield name, "needs", parameter.name
