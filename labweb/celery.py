import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")

app = Celery("labweb")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web requests run in threads, where Celery would otherwise hand out an unconfigured app.
app.set_default()
