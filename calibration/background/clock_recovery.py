"""Lets go of what was stamped while the clock was ahead, and would otherwise wait for that time to come."""

from datetime import timedelta

from django.conf import settings
from django.db.models import Q

from calibration import clock
from calibration.models import Heartbeat, Job

# No job is put off for longer than this.
_LONGEST_HOLD = timedelta(days=1)


def sweep() -> None:
    now = clock.now()
    ahead, lease = now + clock.SLACK, timedelta(seconds=settings.LEASE_SECONDS)
    # Its worker may be alive, so the lease is shortened and not ended.
    Job.objects.filter(state=Job.State.WORKING, held_until__gt=ahead + lease).update(held_until=now + lease)
    waiting = Job.objects.filter(Q(queued_at__gt=ahead) | Q(held_until__gt=ahead + _LONGEST_HOLD))
    waiting.filter(state=Job.State.WAITING).update(queued_at=now, held_until=None)
    # They keep what they say, and grow old from now on.
    Heartbeat.objects.filter(at__gt=ahead).update(at=now)
