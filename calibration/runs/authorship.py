"""Who has made a run, and so may not approve it (ISO/IEC 17025, 7.8.1.1).

The audit trail is the only record of this. A service that writes its entry has made its actor an author,
and a save that changes nothing writes none.
"""

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration.models import AuditEntry, Lab, Run, User

Action = AuditEntry.Action
_AUTHORING = (Action.CREATED, Action.CHANGED, Action.TYPED, Action.OVERTYPED, Action.SUBMITTED)


def work_on(run: Run) -> QuerySet[AuditEntry]:
    """Selects the entries that make authors, also on the runs that this one was copied from."""
    lineage = [run]
    while original := lineage[-1].replaces:
        lineage.append(original)
    entries = AuditEntry.objects.filter(
        subject_type="run", subject_id__in=[step.pk for step in lineage], action__in=_AUTHORING
    )
    # Making a copy changes nothing in it, so a reviewer may ask for a replacement and then approve it.
    copied = [step.pk for step in lineage if step.replaces_id]
    return entries.exclude(subject_id__in=copied, action=Action.CREATED).order_by("pk")


def may_approve(user: User, run: Run, lab: Lab) -> bool:
    return user.is_manager and (lab.one_person_mode or not work_on(run).filter(actor=user).exists())


def other_approvers(user: User, run: Run | None) -> QuerySet[User]:
    """Selects the managers besides this user who are no authors of the run."""
    managers = User.objects.filter(role=User.Role.MANAGER, is_active=True).exclude(pk=user.pk)
    return managers.exclude(pk__in=work_on(run).exclude(actor=None).values("actor")) if run else managers


def warning_before_editing(user: User, run: Run | None, lab: Lab) -> str:
    """Tells a manager what starting a run, or changing this one, would cost them."""
    if not user.is_manager or lab.one_person_mode or (run and not may_approve(user, run, lab)):
        return ""
    cost = (
        _("If you change this run, you become one of its authors and cannot approve it.")
        if run
        else _("If you start the run yourself, you become one of its authors and cannot approve it.")
    )
    return (
        cost if other_approvers(user, run).exists() else f"{cost} {_('There is no other manager who could.')}"
    )
