"""The whole product as `bin/start` runs it, with its own data."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from uuid import uuid4

from tests.servers import children_of, create_database, free_port, wait_until

ROOT = Path(__file__).parents[2]
DEMO_PASSWORD = "demo"


class Product:
    def __init__(self, folder, *, demo=False, program=None, **environment):
        """`program` is an installed `labweb`, which is run away from the checkout."""
        self.command, self.cwd = ([program], folder) if program else ([sys.executable, "manage.py"], ROOT)
        self.folder, self.port, self.flags = Path(folder), free_port(), ["--demo"] * demo
        self.address = f"http://127.0.0.1:{self.port}"
        inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        server, broker = os.environ.get("TEST_DATABASE_URL"), os.environ.get("TEST_REDIS_URL")
        self.environment = {
            **inherited,
            "LABWEB_DATA_DIR": str(folder),
            "LABWEB_DEMO_PASSWORD": DEMO_PASSWORD,
            "LABWEB_QUEUE": uuid4().hex,
            "DATABASE_URL": create_database(server) if server and "DATABASE_URL" not in environment else "",
            "REDIS_URL": broker or "",
            **({"LABWEB_DEMO": "1"} if demo else {}),
            **environment,
        }

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_exception):
        self.stop()

    @property
    def database(self):
        """PostgreSQL's address, or the path of SQLite's file."""
        data = self.folder / "demo" if self.flags else self.folder
        return self.environment["DATABASE_URL"] or data / "labweb.sqlite3"

    @property
    def output(self):
        return (self.folder / "output").read_text()

    @property
    def setup_link(self):
        return re.search(r"https?://\S+/setup/\S+", self.output)[0]

    def start(self):
        command = [*self.command, "serve", "--port", str(self.port), *self.flags]
        with (self.folder / "output").open("w") as output:
            self.process = subprocess.Popen(
                command, cwd=self.cwd, env=self.environment, stdout=output, stderr=output
            )
        try:
            wait_until(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, 300)
        except BaseException:
            self.process.kill()
            raise
        assert self.process.poll() is None, self.output

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        return self.process.wait(30)

    def children(self):
        return children_of(self.process)

    def manage(self, *arguments):
        command = [*self.command, *map(str, arguments)]
        return subprocess.run(command, cwd=self.cwd, env=self.environment, capture_output=True, text=True)
