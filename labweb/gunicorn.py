"""For `gunicorn --config python:labweb.gunicorn`."""

import os

wsgi_app = "labweb.wsgi:application"
workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
# With threads, a long download holds up no one, and is not taken for a process that hangs.
worker_class = "gthread"
threads = 8
# The processes share the loaded code, and one that has died is replaced at once.
preload_app = True
graceful_timeout = 20
# The settings decide whether a proxy's headers are believed.
forwarded_allow_ips = ""
# It would be made in the user's home, and nothing here uses it.
control_socket_disable = True
