"""Which tables a backup holds. They come from the migrations, so that an older lab's are known too."""

from collections.abc import Collection
from typing import Any

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model

# Sign-ins are not carried over, and `migrate` fills the other two.
_LEFT_OUT = frozenset({"sessions", "auth", "contenttypes"})

Migration = tuple[str, str]


def applied() -> list[Migration]:
    return sorted(key for key in MigrationLoader(connection).applied_migrations if key[0] not in _LEFT_OUT)


def known() -> list[Migration]:
    return sorted(key for key in MigrationLoader(None).graph.nodes if key[0] not in _LEFT_OUT)


def unknown(migrations: Collection[Migration]) -> str:
    return ", ".join(".".join(migration) for migration in sorted(set(migrations) - set(known())))


def models_after(migrations: Collection[Migration]) -> dict[str, type[Model]]:
    """Gives the models by table, with the fields of that time and none of the real models' guards."""
    apps = MigrationLoader(None).graph.make_state(list(migrations)).apps
    return {
        model._meta.db_table: model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label not in _LEFT_OUT and model._meta.managed and not model._meta.proxy
    }


def columns(model: type[Model]) -> dict[str, "Field[Any, Any]"]:
    return {str(field.column): field for field in model._meta.local_concrete_fields if not field.generated}
