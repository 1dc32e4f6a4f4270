import os
import sys

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")
    # The settings choose the data folder, and are read before any command sees its flags.
    if sys.argv[1:2] == ["serve"] and "--demo" in sys.argv:
        os.environ["LABWEB_DEMO"] = "1"
    execute_from_command_line(sys.argv)
