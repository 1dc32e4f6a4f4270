"""Which faults strike, in what order, and those of them that strike a process."""

import threading
import time
from collections import Counter
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from enum import Enum
from random import Random

from benchmarks.soak.site import Site


class Fault(Enum):
    """With its share in 1,000. A process takes seconds to start again, so those are the fewer."""

    WEB = "Web killed", 45
    WORKER = "Worker killed", 45
    BEAT = "Beat killed", 15
    POSTGRES = "PostgreSQL crashed", 20
    REDIS = "Redis killed and emptied", 25
    AGAIN = "Request sent again after its answer", 150
    LOST = "Request sent again after a lost answer", 150
    AT_ONCE = "Request sent twice at the same instant", 170
    FORM_AGAIN = "Form sent again after its answer", 40
    FORM_LOST = "Form sent again after a lost answer", 40
    FORM_AT_ONCE = "Form sent twice at the same instant", 50
    STALE_GRID = "Reading typed in a stale tab", 100
    STALE_FORM = "Form saved in a stale tab", 70
    STALE_ETAG = "Change with a stale If-Match", 80

    def __init__(self, label: str, share: int) -> None:
        self.label, self.share = label, share


OF_PROCESSES = (Fault.WEB, Fault.WORKER, Fault.BEAT, Fault.POSTGRES, Fault.REDIS)
# A fault that does not fit the request in hand lets this many pass it.
_OVERTAKING = 8


def planned(count: int, chance: Random) -> list[Fault]:
    """Each kind has its share, as nearly as the count allows."""
    spread = [fault for fault in Fault for _ in range(fault.share)]
    plan = [spread[(2 * index + 1) * len(spread) // (2 * count)] for index in range(count)]
    chance.shuffle(plan)
    return plan


class Faults:
    def __init__(self, site: Site, count: int, seed: int) -> None:
        self.site, self.chance = site, Random(seed)
        self.waiting: list[Fault] = []
        self.done: Counter[Fault] = Counter()
        self._plan, self._lock = planned(count, self.chance), threading.RLock()
        self._striker = ThreadPoolExecutor(1)
        self._strike: Future[None] | None = None

    def begin(self) -> None:
        self.waiting = self._plan

    def take(self, fitting: Collection[Fault]) -> Fault | None:
        """Gives the next of these that is due. The caller must inject it."""
        with self._lock:
            if fault := next((fault for fault in self.waiting[:_OVERTAKING] if fault in fitting), None):
                self.waiting.remove(fault)
                self.done[fault] += 1
            return fault

    def strike_soon(self) -> None:
        """Has a process killed, if that is due, while the caller goes on with its request."""
        with self._lock:
            if self._strike:
                if not self._strike.done():
                    return
                self._strike.result()
            if fault := self.take(OF_PROCESSES):
                self._strike = self._striker.submit(self._kill, fault, self.chance.random())

    def end(self) -> None:
        with self._lock:
            self.waiting = []
        self._striker.shutdown()
        if self._strike:
            self._strike.result()

    def _kill(self, fault: Fault, luck: float) -> None:
        if fault is Fault.WORKER:
            # Killing an idle worker would show little.
            deadline = time.monotonic() + 3
            while time.monotonic() < deadline and not self.site.ask(
                "SELECT 1 FROM calibration_job WHERE state = 'working'"
            ):
                time.sleep(0.1)
        time.sleep(0.4 * luck)
        which = self.done[fault] % 2
        {
            Fault.WEB: self.site.webs[which].restart,
            Fault.WORKER: self.site.workers[which].restart,
            Fault.BEAT: self.site.beat.restart,
            Fault.POSTGRES: self.site.crash_postgres,
            Fault.REDIS: self.site.crash_redis,
        }[fault]()
