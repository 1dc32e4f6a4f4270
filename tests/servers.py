"""Throw-away PostgreSQL and Redis servers, on free ports of this machine."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.parse import quote, urlsplit
from uuid import uuid4

import psycopg
import redis


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=60):
    deadline, pause = time.monotonic() + seconds, 0.05
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Still not so after {seconds} s."
        time.sleep(pause)
        # Asking costs time too, which what is waited for needs.
        pause = min(pause * 1.2, 0.4)
    return found


def children_of(process):
    listing = subprocess.run(["ps", "-eo", "pid=,ppid="], capture_output=True, text=True, check=True).stdout
    pairs = [line.split() for line in listing.splitlines()]
    return [int(pid) for pid, parent in pairs if int(parent) == process.pid]


def create_database(server_url, name="", options=""):
    name = name or f"labweb_{uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} {options}")
    return f"{server_url.rpartition('/')[0]}/{name}"


class _Server:
    def __init__(self):
        self.port = free_port()

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="labweb-server-"))
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_exception):
        self.stop()
        shutil.rmtree(self.folder)

    def prepare(self):
        self.owner = {}

    def leave_root(self):
        """PostgreSQL and PgBouncer refuse to run as root."""
        self.owner = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self.owner = {"user": nobody.pw_uid, "group": nobody.pw_gid}
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)

    def start(self):
        self.process = subprocess.Popen(
            self.command(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=self.folder,
            **self.owner,
        )
        wait_until(self.answers)

    def stop(self):
        self.process.send_signal(self.STOP_SIGNAL)
        self.process.wait()


class Postgres(_Server):
    # Immediate shutdown, from which it recovers as from a crash.
    STOP_SIGNAL = 3

    def __init__(self, password=""):
        super().__init__()
        self.password = password

    @property
    def url(self):
        secret = f":{quote(self.password, safe='')}" if self.password else ""
        return f"postgres://labweb{secret}@127.0.0.1:{self.port}/postgres"

    def prepare(self):
        found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
        self.programs = Path(next(filter(None, found))).resolve().parent
        self.leave_root()
        locale = ["--locale", "C.UTF-8" if Path("/usr/lib/locale/C.utf8").exists() else "en_US.UTF-8"]
        (self.folder / "password").write_text(self.password)
        access = ["-A", "scram-sha-256", "--pwfile", "password"] if self.password else ["-A", "trust"]
        command = [
            self.programs / "initdb",
            "-D",
            "data",
            "-U",
            "labweb",
            *access,
            "-E",
            "UTF8",
            "-N",
            *locale,
        ]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder, **self.owner)

    def command(self):
        options = ["-c", "listen_addresses=127.0.0.1", "-c", "unix_socket_directories=", "-c", "fsync=off"]
        return [self.programs / "postgres", "-D", "data", "-p", str(self.port), *options]

    def answers(self):
        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True


class PgBouncer(_Server):
    """In transaction mode. It forgets all that a session has set up as soon as each transaction ends."""

    STOP_SIGNAL = 9

    def __init__(self, server_url):
        super().__init__()
        self.server_port = urlsplit(server_url).port
        self.url = server_url.replace(f":{self.server_port}/", f":{self.port}/")

    def prepare(self):
        self.leave_root()
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.server_port} user=labweb\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_reset_query_always = 1\n"
        )

    def command(self):
        return [shutil.which("pgbouncer") or "/usr/sbin/pgbouncer", "pgbouncer.ini"]

    answers = Postgres.answers


class Redis(_Server):
    STOP_SIGNAL = 9

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    def answers(self):
        try:
            return redis.Redis.from_url(self.url).ping()
        except redis.ConnectionError:
            return False
