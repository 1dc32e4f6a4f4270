"""A lab's processes and servers, each of which can be killed and started again."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from math import inf
from pathlib import Path
from typing import Any

from tests.deploy.staff import ask, request
from tests.product.running import ROOT
from tests.servers import Postgres, Redis, create_database, free_port, wait_until

# Short, so that the job of a killed worker is soon taken up again.
LEASE_SECONDS = 4


class Process:
    def __init__(self, site: "Site", name: str, *command: str, port: int = 0) -> None:
        self.name, self.command, self.port = name, [sys.executable, *command], port
        self.folder = site.folder / name
        self.folder.mkdir()
        self.environment = {**site.environment, "LABWEB_DATA_DIR": str(self.folder)}

    def start(self) -> None:
        for stale in self.folder.glob("*-alive"):
            stale.unlink()
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.command, cwd=ROOT, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )

    def kill(self) -> None:
        """With its children, which are in the group that it leads."""
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def is_up(self) -> bool:
        assert self.process.poll() is None, f"{self.name} has ended by itself. See {self.folder}/log."
        if self.port:
            return request(self.port, "GET", "/healthz")[0] == 200
        return any(self.folder.glob("*-alive"))

    def restart(self) -> None:
        self.is_up()
        self.kill()
        self.start()
        wait_until(self.is_up, 300)


class Site(ExitStack):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        # From when to when PostgreSQL was away.
        self.outages: list[list[float]] = []

    def start(self) -> None:
        self.postgres, self.redis = self.enter_context(Postgres()), self.enter_context(Redis())
        self.database = create_database(self.postgres.url)
        # Nothing of a real lab's settings may reach it.
        ours = ("LABWEB_", "DJANGO_", "EMAIL_")
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith(ours)
        } | {
            "DATABASE_URL": self.database,
            "REDIS_URL": self.redis.url,
            "LABWEB_DATA_DIR": str(self.folder / "commands"),
            "LABWEB_SECRET_KEY": os.urandom(32).hex(),
            "LABWEB_LEASE_SECONDS": str(LEASE_SECONDS),
            "WEB_CONCURRENCY": "1",
        }
        migrated = self.manage("migrate")
        assert migrated.returncode == 0, migrated.stderr
        gunicorn = ["-m", "gunicorn", "--config", "python:labweb.gunicorn", "--bind"]
        self.webs = [
            Process(self, f"web-{number}", *gunicorn, f"127.0.0.1:{port}", port=port)
            for number, port in enumerate([free_port(), free_port()], 1)
        ]
        self.workers = [Process(self, f"worker-{number}", "manage.py", "worker") for number in (1, 2)]
        self.beat = Process(self, "beat", "manage.py", "beat")
        for process in self.processes:
            process.start()
            self.callback(process.kill)
        self.wait_until_up()

    @property
    def processes(self) -> list[Process]:
        return [*self.webs, *self.workers, self.beat]

    def wait_until_up(self) -> None:
        wait_until(lambda: all(process.is_up() for process in self.processes), 300)

    def manage(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [sys.executable, "manage.py", *arguments]
        return subprocess.run(command, cwd=ROOT, env=self.environment, capture_output=True, text=True)

    def ask(self, sql: str) -> list[Any]:
        return ask(self.database, sql)

    def crash_postgres(self) -> None:
        self.outages.append(outage := [time.monotonic(), inf])
        self.postgres.stop()
        self.postgres.start()
        outage[1] = time.monotonic()

    def crash_redis(self) -> None:
        """It comes back empty."""
        self.redis.stop()
        self.redis.start()

    def had_outage_since(self, moment: float) -> bool:
        return any(end >= moment for _start, end in self.outages)
