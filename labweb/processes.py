"""The workers and the beat that run beside the embedded web server."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from django.conf import settings

from labweb.cli import main

_GRACE_SECONDS = 5
_RESTART_SECONDS = 2

logger = logging.getLogger(__name__)


def _commands() -> dict[str, list[str]]:
    # -P: a folder named like one of our packages, where labweb is started, must not be taken for it.
    labweb = [sys.executable, "-P", "-m", "labweb.processes"]
    # Two, so that a long job does not hold up a certificate.
    return {
        "first worker": [*labweb, "worker"],
        "second worker": [*labweb, "worker"],
        "beat": [*labweb, "beat"],
    }


def start(
    command: list[str], more: Mapping[str, str] | None = None, stderr: int | None = None
) -> subprocess.Popen[bytes]:
    paths = [str(settings.BASE_DIR), os.environ.get("PYTHONPATH", "")]
    environment = {**os.environ, **(more or {}), "PYTHONPATH": os.pathsep.join(filter(None, paths))}
    # In a session of its own, so that Ctrl-C reaches the server alone, which then ends it in order.
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=stderr, env=environment, start_new_session=True
    )


@contextmanager
def background_processes() -> Iterator[None]:
    commands = _commands()
    running = {name: start(command) for name, command in commands.items()}
    stopping = threading.Event()

    def watch() -> None:
        while not stopping.wait(_RESTART_SECONDS):
            for name, process in running.items():
                if process.poll() is not None:
                    logger.warning(
                        "The %s ended with status %s, and is started again.", name, process.returncode
                    )
                    running[name] = start(commands[name])

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(ending, signal.SIG_IGN)
        stopping.set()
        watcher.join()
        _stop(list(running.values()))


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    for process in processes:
        try:
            process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            # Its job is leased, and will be taken up again.
            process.kill()
            process.wait()


def end_with_the_parent() -> None:
    """Exits once the pipe from the process that started this one closes, as it does even after `kill -9`."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=end_with_the_parent, daemon=True).start()
    main()
