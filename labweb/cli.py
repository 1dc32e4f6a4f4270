import os
import sys
from importlib import import_module

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")
    # The settings choose the data folder, and are read before any command sees its flags.
    if sys.argv[1:2] == ["serve"] and "--demo" in sys.argv:
        os.environ["LABWEB_DEMO"] = "1"
    try:
        import_module(os.environ["DJANGO_SETTINGS_MODULE"])
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    execute_from_command_line(sys.argv)
