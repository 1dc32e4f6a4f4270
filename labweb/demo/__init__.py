"""The demonstration lab, made through the same services as any other."""

from django.db import transaction
from django.utils import timezone

from calibration.models import Job, User
from labweb.demo import annexes, custom_fields, history, languages, quantities, standards
from labweb.demo.stage import USERNAMES, Stage

__all__ = ["USERNAMES", "load", "set_password"]


@transaction.atomic
def load() -> None:
    stage = Stage()
    history.earlier_years(stage)
    standards.balance_and_scope(stage)
    standards.out_of_tolerance(stage)
    annexes.issue(stage)
    quantities.caliper_and_weight(stage)
    languages.abroad(stage)
    custom_fields.locations(stage)
    history.open_work(stage)
    # Its history was played on a clock set back, and its jobs have not really waited since then.
    Job.objects.update(queued_at=timezone.now())


def set_password(password: str) -> None:
    """Any password will do here, so it does not go through the service that would vet it."""
    users = list(User.objects.filter(username__in=USERNAMES))
    if users and not users[0].check_password(password):
        for user in users:
            user.set_password(password)
            user.save(update_fields=["password"])
