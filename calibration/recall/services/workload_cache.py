"""Keeps the first page's workload. It reads every instrument, so a large lab's is worked out by beat."""

from typing import Any

from calibration.models import Heartbeat, Lab
from calibration.recall.workload import coming_workload

LIVE_UP_TO = 2000
# As release 0.1.0 stored it.
HEARTBEAT = "outlook"


def current_workload(lab: Lab) -> dict[str, Any]:
    kept = Heartbeat.objects.filter(pk=HEARTBEAT).first() if lab.instruments_numbered > LIVE_UP_TO else None
    return dict(kept.details) if kept else coming_workload(lab)


def refresh() -> None:
    if (lab := Lab.current()).instruments_numbered > LIVE_UP_TO:
        Heartbeat.note(HEARTBEAT, coming_workload(lab))
