import os
import signal
import socket
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from textwrap import indent
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import connection
from django.utils.module_loading import import_string
from waitress.server import create_server

from calibration.models import Lab
from certificates import seal
from labweb import demo
from labweb.broker import require_verified
from labweb.management.commands.setup_link import invitation
from labweb.processes import background_processes
from labweb.secret_files import kept_secret

_HOST = "127.0.0.1"


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) < 2**16):
        raise ArgumentTypeError(f"{text} is not a port. Give a number up to 65535, or 0 for any free one.")
    return int(text)


class Command(BaseCommand):
    help = "Migrates, and runs the web server, two workers and beat on this machine until Ctrl-C."

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> Any:
        # labweb.cli looks for --demo as it is written.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help="run the demonstration lab, with its own data"
        )
        parser.add_argument(
            "--port", type=_port, default=8000, help="8000 unless given; 0 takes any free one"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        require_verified(settings.CELERY_BROKER_URL)
        for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(ending, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            listener = _listen(options["port"])
            call_command("migrate", verbosity=0, interactive=False, stdout=self.stdout)
            address = f"http://{_HOST}:{listener.getsockname()[1]}"
            if not os.environ.get("LABWEB_URL"):
                os.environ["LABWEB_URL"] = settings.PUBLIC_URL = address
            lines = self._demo() if settings.DEMO else self._real_lab()
            application = import_string(settings.WSGI_APPLICATION)
            # Held open, it keeps SQLite's WAL index, without which nothing could be read on a full disk.
            if connection.vendor == "sqlite":
                Lab.objects.exists()
            with background_processes():
                server = create_server(
                    application,
                    sockets=[listener],
                    threads=8,
                    ident="labweb",
                    max_request_body_size=settings.MAX_REQUEST_BYTES,
                    # The settings decide whether a proxy's headers are believed.
                    clear_untrusted_proxy_headers=False,
                )
                self.stdout.write(
                    "\n".join([f"\nlabweb is running at {address}/\n", *lines, "Ctrl-C stops it."])
                )
                self.stdout.flush()
                server.run()

    def _demo(self) -> list[str]:
        lab = Lab.current()
        if lab.is_set_up and not lab.is_demo:
            raise CommandError("This database holds a real lab. Unset DATABASE_URL to run the demonstration.")
        seal.make_demonstration_key()
        if not lab.is_set_up:
            self.stdout.write("Making the demonstration lab…")
            demo.load()
        password = os.environ.get("LABWEB_DEMO_PASSWORD") or kept_secret(
            settings.DATA_DIR / "password", length=9
        )
        demo.set_password(password)
        return [
            f"  Sign in as  {', '.join(demo.USERNAMES)}",
            f"  Password    {password}\n",
            "  Its certificates are sealed with a key of its own making, which no PDF reader will trust.\n",
        ]

    def _real_lab(self) -> list[str]:
        lab = Lab.current()
        if lab.is_demo:
            raise CommandError(
                "This database holds the demonstration lab. Add --demo, or name another database."
            )
        return [] if lab.is_set_up else [indent(invitation(), "  ") + "\n"]


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise CommandError(f"Cannot listen on port {port}: {cause}. Choose another with --port.") from None
