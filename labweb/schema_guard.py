"""Keeps a web process, a worker and beat off tables that are not those of their own release."""

import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.core.handlers.wsgi import WSGIRequest
from django.core.management import CommandError
from django.db import Error, close_old_connections, connection

from calibration import keys
from calibration.accounts.services import two_factor
from labweb.backup import schema
from labweb.views import errors

# Someone may migrate while this process runs.
_LOOK_SECONDS = 2

logger = logging.getLogger(__name__)


class Misfit(CommandError, RuntimeError):
    """A command prints the first kind without a traceback, and gunicorn the second."""


def refuse_misfit() -> None:
    """Raises Misfit. A database that is away is waited for, and looked at later."""
    try:
        if misfit := schema.misfit():
            raise Misfit(misfit)
    except Error:
        connection.close()


def start_web(application: WSGIApplication) -> WSGIApplication:
    refuse_misfit()
    try:
        keys.remember()
        two_factor.encrypt_all()
    except Error as error:
        logger.warning("Two-factor keys that are not yet encrypted stay so until the next start: %s", error)
    # gunicorn forks after this, and its processes must not share a connection.
    connection.close()
    return _GuardedApplication(application)


class _GuardedApplication:
    """Answers 503 in the application's place for as long as the tables do not fit."""

    def __init__(self, application: WSGIApplication) -> None:
        self._application, self._misfit, self._next_look = application, "", 0.0

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if time.monotonic() >= self._next_look:
            self._look()
        if not self._misfit:
            return self._application(environ, start_response)
        response = errors.being_upgraded(WSGIRequest(environ))
        start_response(f"{response.status_code} {response.reason_phrase}", list(response.items()))
        return [response.content]

    def _look(self) -> None:
        # The application has its own answer for a database that is away.
        with suppress(Error):
            close_old_connections()
            if (misfit := schema.misfit()) and misfit != self._misfit:
                logger.error("%s", misfit)
            self._misfit, self._next_look = misfit, time.monotonic() + _LOOK_SECONDS
