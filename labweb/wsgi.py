import gc
import os
import sys
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labweb.settings")

application = get_wsgi_application()
# All that is loaded by now stays. Looking through it for garbage would hold up a request now and then.
import_module(settings.ROOT_URLCONF)
gc.freeze()
# Storing a reading is a dozen short queries. After each, its thread waits this long for one that calculates.
sys.setswitchinterval(0.0005)
