"""The `labweb` command, which `manage.py` is too."""

import gc
import os
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError
from django.db.backends.signals import connection_created

from labweb import __version__

# They run for long, and look at the tables again and again. See schema_guard.
_WATCH_THE_TABLES = {"serve", "worker", "beat"}


def main() -> None:
    if sys.argv[1:] in (["--version"], ["version"]):
        sys.stdout.write(f"labweb {__version__}\n")
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")
    # The settings choose the data folder, and are read before any command sees its flags.
    if sys.argv[1:2] == ["serve"] and "--demo" in sys.argv:
        os.environ["LABWEB_DEMO"] = "1"
    # Starting makes many objects that all stay, and looking through them for garbage takes a sixth of it.
    gc.set_threshold(20_000)
    try:
        # Django would keep a fault in the settings to itself, and call our commands unknown.
        settings.INSTALLED_APPS  # noqa: B018
        if not set(sys.argv[1:2]) & _WATCH_THE_TABLES:
            connection_created.connect(_refuse_later_tables)
        execute_from_command_line(sys.argv)
    except (ImproperlyConfigured, OperationalError) as error:
        if "--traceback" in sys.argv:
            raise
        sys.exit(_explain(error) if isinstance(error, OperationalError) else str(error))


def _refuse_later_tables(**_details: object) -> None:
    """Stops any command as it first opens the database, so that one which needs none opens none."""
    from labweb.backup import schema

    connection_created.disconnect(_refuse_later_tables)
    schema.require_known()


def _explain(error: OperationalError) -> str:
    # Imported here, since it needs the models.
    from calibration import disk

    if disk.is_cause_of(error):
        folder = disk.database_folder() or "the database server"
        return f"The disk of {folder} is full. Make room on it, and try again. The database said: {error}"
    advice = "Check DATABASE_URL." if settings.DATABASE_URL else f"It is in {settings.DATA_DIR}."
    return f"Cannot use the database. {advice} It said: {error}"
