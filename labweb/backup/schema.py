"""Which tables the database and a backup hold, and whether they are this release's.

They come from the migrations, so that an older lab's are known too.
"""

from collections.abc import Collection
from functools import cache
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Field, Model

from labweb import __version__

# Sign-ins are not carried over, and `migrate` fills the other two.
_LEFT_OUT = frozenset({"sessions", "auth", "contenttypes"})

Migration = tuple[str, str]


def applied() -> list[Migration]:
    return sorted(key for key in MigrationLoader(connection).applied_migrations if key[0] not in _LEFT_OUT)


def known() -> list[Migration]:
    return sorted(key for key in MigrationLoader(None).graph.nodes if key[0] not in _LEFT_OUT)


def unknown(migrations: Collection[Migration]) -> str:
    return ", ".join(".".join(migration) for migration in sorted(set(migrations) - set(known())))


def pending() -> list[Migration]:
    return sorted(_on_disk() - MigrationRecorder(connection).applied_migrations().keys())


def can_migrate_at_once() -> bool:
    return all(migration.atomic for migration in MigrationLoader(None).disk_migrations.values())


def misfit() -> str:
    """Says why this release must not work on the database, if it must not, and what to do."""
    return _from_a_later_release() or _behind()


def require_known() -> None:
    if words := _from_a_later_release():
        raise CommandError(words)


def require_fit() -> None:
    if words := misfit():
        raise CommandError(words)


def _from_a_later_release() -> str:
    done = MigrationRecorder(connection).applied_migrations()
    # Django's own apps gain migrations with Django, and are left to it.
    if not (later := sorted(key for key in done.keys() - _on_disk() if key[0] not in _LEFT_OUT)):
        return ""
    folder = settings.BACKUP_DIR
    copy = f"the last “before-upgrade” copy in {folder}" if folder else "a backup from before that upgrade"
    return (
        f"A later release has changed this database: labweb {__version__} does not know "
        f"its migrations ({_listed(later)}), and stops before it can damage the records. Install that "
        f"release again. Or, to go back, restore {copy} into an empty database."
    )


def _behind() -> str:
    if not (waiting := pending()):
        return ""
    return (
        f"The database lacks migrations that labweb {__version__} needs ({_listed(waiting)}). "
        "Run “labweb migrate”, or wait until it has finished, and start this again."
    )


def _listed(migrations: list[Migration]) -> str:
    more = f" and {len(migrations) - 3} more" if len(migrations) > 3 else ""
    return ", ".join(".".join(migration) for migration in migrations[:3]) + more


def _on_disk() -> frozenset[Migration]:
    return _read_disk(tuple(settings.MIGRATION_MODULES.items()))


@cache
def _read_disk(_modules: object) -> frozenset[Migration]:
    """Reads them once: a process goes on running its own release when the files are replaced."""
    return frozenset(MigrationLoader(None).disk_migrations)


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
