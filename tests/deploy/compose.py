"""What an engine would do with docker-compose.yml, done with processes on this machine.

Commands, environments and health checks are the file's own. Only hosts, ports and folders are others.
"""

import json
import os
import re
import signal
import subprocess
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta

import yaml

from certificates.seal import self_made_key
from tests.product.running import ROOT
from tests.servers import Postgres, Redis, children_of, create_database, free_port, wait_until

DOT_ENV = {
    "LABWEB_URL": "https://lab.example.org",
    "LABWEB_SECRET_KEY": "0123456789abcdef" * 4,
    "POSTGRES_PASSWORD": "p@ss/word:%41",
    "LABWEB_SIGNING_KEY": "/keys/seal.p12",
    "LABWEB_SIGNING_PASSWORD": "opens-the-key",
    "LABWEB_BACKUP_DIR": "/var/backups/labweb",
    "LABWEB_LEASE_SECONDS": "4",
    "LABWEB_WEBS": "2",
    "WEB_CONCURRENCY": "1",
}


def services():
    def value(found):
        name, kind, rest = found.groups()
        return (DOT_ENV[name] if kind == "?" else DOT_ENV.get(name, rest)) if name else "$"

    text = json.dumps(yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"])
    listed = json.loads(re.sub(r"\$\$|\$\{(\w+):([-?])([^}]*)\}", value, text))
    for service in listed.values():
        given = service.get("environment", {})
        service["environment"] = {name: given[name] or DOT_ENV.get(name) for name in given}
    return listed


class Container:
    def __init__(self, stack, name, number=0):
        self.port, self.folder = free_port(), stack.folder / f"{name}-{number}"
        self.folder.mkdir(exist_ok=True)
        here = {
            "postgres:5432": f"127.0.0.1:{stack.postgres.port}",
            "5432": str(stack.postgres.port),
            "redis:6379": f"127.0.0.1:{stack.redis.port}",
            "6379": str(stack.redis.port),
            "0.0.0.0:8000": f"127.0.0.1:{self.port}",
            "127.0.0.1:8000": f"127.0.0.1:{self.port}",
        }
        if "./keys:/keys:ro" in services()[name].get("volumes", []):
            here["/keys/"] = f"{stack.folder}/keys/"
        if "backups:/var/backups/labweb" in services()[name].get("volumes", []):
            here["/var/backups/labweb"] = f"{stack.folder}/backups"
        text = re.sub(
            "|".join(map(re.escape, here)), lambda found: here[found[0]], json.dumps(services()[name])
        )
        self.service = json.loads(text)
        self.environment = {
            "PATH": f"{stack.installation.programs}:{stack.postgres.programs}:{os.environ['PATH']}",
            "HOME": str(self.folder),
            "LABWEB_DATA_DIR": str(self.folder),
            **{name: value for name, value in os.environ.items() if name.startswith("DYLD_")},
            **{name: value for name, value in self.service["environment"].items() if value is not None},
        }

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def start(self):
        for stale in self.folder.glob("*-alive"):
            stale.unlink()
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.service["command"],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
            )
        return self

    def kill(self):
        if self.process.returncode is None:
            for pid in [self.process.pid, *children_of(self.process)]:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            self.process.wait()

    def run(self, *command):
        return subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, text=True)

    def is_healthy(self):
        kind, *command = self.service["healthcheck"]["test"]
        return self.run(*(["sh", "-c"] if kind == "CMD-SHELL" else []), *command).returncode == 0


class Stack(ExitStack):
    def __init__(self, folder, installation):
        super().__init__()
        self.folder, self.installation = folder, installation

    def up(self):
        database = services()["postgres"]["environment"]
        self.postgres = self.enter_context(Postgres(database["POSTGRES_PASSWORD"]))
        self.database_url = create_database(self.postgres.url, database["POSTGRES_DB"])
        self.redis = Redis()
        local = ["--bind", "127.0.0.1"]
        self.redis.command = lambda: [*Container(self, "redis").service["command"], *local]
        self.enter_context(self.redis)
        self._make_key()
        self.migrate = Container(self, "migrate").start()
        assert self.migrate.process.wait() == 0, self.migrate.log
        self.webs, self.workers, (self.beat,) = map(self._start, ["web", "worker", "beat"])
        self.wait_until_healthy()

    @property
    def containers(self):
        return [*self.webs, *self.workers, self.beat]

    def wait_until_healthy(self):
        for container in self.containers:
            wait_until(lambda one=container: one.process.poll() is not None or one.is_healthy(), 120)
            assert container.process.poll() is None, container.log

    def _start(self, name):
        count = int(services()[name].get("deploy", {}).get("replicas", 1))
        started = [Container(self, name, number).start() for number in range(count)]
        for each in started:
            self.callback(each.kill)
        return started

    def _make_key(self):
        now, day = datetime.now(UTC), timedelta(days=1)
        (self.folder / "keys").mkdir()
        key = self_made_key(now - day, now + day, DOT_ENV["LABWEB_SIGNING_PASSWORD"])
        (self.folder / "keys/seal.p12").write_bytes(key)
