"""Finds the methods. Each is a Django app with a `method` module that lists its `METHODS`."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from django.conf import settings

if TYPE_CHECKING:
    from calibration.methods.base import Method


def methods() -> dict[str, type[Method[Any]]]:
    """Gives each method by its code. The one that needs no procedure comes first."""
    return _find(tuple(settings.INSTALLED_APPS))


def default_method() -> type[Method[Any]]:
    """Gives the method of a run that names no procedure."""
    return next(iter(methods().values()))


def choices() -> list[tuple[str, Any]]:
    return [(code, method.label) for code, method in methods().items()]


def modules_named(name: str) -> list[str]:
    """Lists the methods' modules of that name, such as their `urls`."""
    packages = dict.fromkeys(method.__module__.rpartition(".")[0] for method in methods().values())
    return [f"{package}.{name}" for package in packages if find_spec(f"{package}.{name}")]


@cache
def _find(apps: tuple[str, ...]) -> dict[str, type[Method[Any]]]:
    modules = [import_module(f"{app}.method") for app in apps if ".methods." in app]
    found = [method for module in modules for method in module.METHODS]
    return {method.code: method for method in sorted(found, key=lambda method: method.needs_procedure)}
