import os
import sys
from pathlib import Path

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")

_import_path = list(sys.path)
app = Celery("labweb")
# Celery has put the current folder first, where a user's own calibration.py would be taken for ours.
sys.path[:] = [*_import_path, str(Path.cwd())]
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web requests run in threads, where Celery would otherwise hand out an unconfigured app.
app.set_default()
