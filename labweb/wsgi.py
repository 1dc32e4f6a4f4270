import gc
import os
import sys
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")

_django = get_wsgi_application()

# It needs the models, which are loaded only now.
from labweb.schema_guard import start_web  # noqa: E402

application = start_web(_django)
# All that is loaded by now stays. Looking through it for garbage would hold up a request now and then.
import_module(settings.ROOT_URLCONF)
gc.freeze()
# Storing a reading is a dozen short queries. After each, its thread waits this long for one that calculates.
sys.setswitchinterval(0.0005)
