"""A lab in this process, on a database that is thrown away."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.management import call_command


@contextmanager
def empty_lab(database_url: str = "", redis_url: str = "") -> Iterator[str]:
    """Gives its data folder. Import models only inside it."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {
            "DJANGO_SETTINGS_MODULE": "labweb.settings",
            "LABWEB_DATA_DIR": folder,
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
        }
        django.setup()
        call_command("migrate", verbosity=0)
        yield folder
