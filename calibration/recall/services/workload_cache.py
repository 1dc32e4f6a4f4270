"""The first page's outlook. It reads every instrument, so a large lab's is worked out by beat."""

from typing import Any

from calibration.models import Heartbeat, Lab
from calibration.recall.workload import outlook

LIVE_UP_TO = 2000
_NAME = "outlook"


def current_outlook(lab: Lab) -> dict[str, Any]:
    kept = Heartbeat.objects.filter(pk=_NAME).first() if lab.instruments_numbered > LIVE_UP_TO else None
    return dict(kept.details) if kept else outlook(lab)


def refresh() -> None:
    if (lab := Lab.current()).instruments_numbered > LIVE_UP_TO:
        Heartbeat.note(_NAME, outlook(lab))
