"""Heavy calculations take turns, among all the threads and processes that share the data folder.

A turn is a lock on a file, which the system gives up when its holder ends, however that happens.
"""

import fcntl
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from django.conf import settings
from django.utils.translation import gettext as _

_POLL_SECONDS = 0.05


class Busy(Exception):
    seconds = 5

    def __init__(self) -> None:
        super().__init__(_("Other heavy calculations are running. Try again in %d seconds.") % self.seconds)


@dataclass
class Turn:
    name: str
    # Each who waits occupies one of a web process's eight threads.
    most_waiting: int
    wait_seconds: float

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Runs the block when no one else does. Raises Busy if too many wait, or the wait is too long."""
        with ExitStack() as held:
            if not any(self._hold(f"place-{place}", held) for place in range(self.most_waiting + 1)):
                raise Busy
            deadline = time.monotonic() + self.wait_seconds
            while not self._hold("turn", held):
                if time.monotonic() > deadline:
                    raise Busy
                time.sleep(_POLL_SECONDS)
            yield

    def _hold(self, lock: str, held: ExitStack) -> bool:
        folder = settings.DATA_DIR / "turns"
        folder.mkdir(exist_ok=True)
        with suppress(BlockingIOError), ExitStack() as opened:
            file = opened.enter_context((folder / f"{self.name}-{lock}").open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held.enter_context(opened.pop_all())
            return True
        return False


EVALUATIONS = Turn("evaluate", most_waiting=2, wait_seconds=20)
# Apart, so that a manager who writes a procedure never waits for a program's long calculation.
TRIALS = Turn("trial", most_waiting=1, wait_seconds=10)
