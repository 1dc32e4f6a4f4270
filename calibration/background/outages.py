"""How an outside server last answered: for the status page, and so that one that hangs is left alone."""

from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone

from calibration.models import Heartbeat

# Each job would otherwise wait out its own time limit, and a long queue would tie up every worker.
_REST = timedelta(minutes=2)


@dataclass(frozen=True)
class OutsideServer:
    heartbeat: str

    def note_success(self, **details: str) -> None:
        Heartbeat.note(self.heartbeat, details)

    def note_fault(self, cause: str, *, is_slow: bool) -> None:
        Heartbeat.note(self.heartbeat, {"fault": cause, "is_slow": is_slow})

    def last(self) -> dict[str, str]:
        """Gives what was last noted, which is nothing if the server has never been asked."""
        return Heartbeat.objects.filter(pk=self.heartbeat).values_list("details", flat=True).first() or {}

    def recent_hang(self) -> str:
        """Gives the cause, if the server has just kept a worker waiting in vain."""
        now = timezone.now()
        recent = Heartbeat.objects.filter(pk=self.heartbeat, at__range=(now - _REST, now)).first()
        return recent.details["fault"] if recent and recent.details.get("is_slow") else ""

    def end_rest(self) -> None:
        """Lets the next job ask it, as a person wants."""
        if fault := self.recent_hang():
            self.note_fault(fault, is_slow=False)
