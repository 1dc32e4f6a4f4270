"""Things that happen between the steps of a long job."""

from contextlib import contextmanager
from unittest import mock

import pytest

from calibration.background import jobs, turns
from calibration.models import Job


class Killed(BaseException):
    """Ends a job as the death of its worker does: nothing more is saved."""


def kill():
    raise Killed


@contextmanager
def once(is_due, action, *, batch=2):
    """Does the action before the first step at which it is due. Steps have two items."""
    original, done = jobs.Claim.step, []

    def step(claim):
        if not done and is_due():
            done.append(True)
            action()
        return original(claim)

    with (
        mock.patch.object(jobs.Claim, "step", step),
        mock.patch.multiple(turns, FIRST_BATCH=batch, LARGEST_BATCH=batch),
    ):
        yield
    assert done


@contextmanager
def killed_once(is_due):
    """Kills the job, and then lets its lease run out."""
    with pytest.raises(Killed), once(is_due, kill):
        yield
    assert Job.objects.filter(state="working").update(held_until=None)
