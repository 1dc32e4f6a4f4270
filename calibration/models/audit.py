from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.immutable import Immutable
from calibration.models.people import User


class AuditEntry(Immutable):
    class Action(models.TextChoices):
        CREATED = "created", _("Created")
        CHANGED = "changed", _("Changed")
        DELETED = "deleted", _("Deleted")
        MERGED = "merged", _("Merged")
        ERASED = "erased", _("Personal data erased")
        TYPED = "typed", _("Readings typed")
        OVERTYPED = "overtyped", _("Readings overtyped")
        SUBMITTED = "submitted", _("Submitted")
        RETURNED = "returned", _("Returned")
        CANCELLED = "cancelled", _("Cancelled")
        APPROVED = "approved", _("Approved")
        PUBLISHED = "published", _("Published")
        ISSUED = "issued", _("Issued")
        RENDERED = "rendered", _("PDF made")
        RENDER_FAILED = "render_failed", _("PDF failed")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        REPLACED = "replaced", _("Replaced")
        WITHDRAWAL_ASKED = "withdrawal_asked", _("Withdrawal asked for")
        WITHDRAWAL_DECLINED = "withdrawal_declined", _("Withdrawal declined")
        DECIDED = "decided", _("Decided")
        NOTIFIED = "notified", _("Customer notified")
        REQUESTED = "requested", _("Recalibration requested")
        INVITED = "invited", _("Invited")
        RETRIED = "retried", _("Tried again")
        RECALL = "recall", _("Recall updated")
        PASSWORD = "password", _("Password set")

    at = models.DateTimeField(_("when"), default=clock.now)
    # Empty for what labweb does by itself.
    actor = models.ForeignKey(User, models.PROTECT, verbose_name=_("who"), null=True, related_name="+")
    actor_name = models.CharField(max_length=150)
    action = models.CharField(_("action"), max_length=20, choices=Action)
    subject_type = models.CharField(max_length=50)
    subject_id = models.BigIntegerField()
    subject = models.CharField(_("record"), max_length=300)
    # A list of {"field", "old", "new"}, in the words that a page shows.
    changes = models.JSONField(default=list)
    reason = models.TextField(_("reason"), blank=True)
    # See audit.hash_chain.
    digest = models.CharField(max_length=64)
    # The keyed hash of the digest. It is empty in what release 0.1.0 wrote.
    mac = models.CharField(max_length=41, default="")
    is_linked = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["subject_type", "subject_id"], name="audit_by_subject"),
            models.Index(fields=["id"], condition=models.Q(is_linked=False), name="audit_to_link"),
        ]

    def __str__(self) -> str:
        return f"{self.subject}: {self.get_action_display()}"

    @staticmethod
    def mark_linked(ids: list[int]) -> None:
        """Marks entries as part of the chain, which is the one change that an entry allows."""
        models.QuerySet(AuditEntry).filter(pk__in=ids).update(is_linked=True)


class AuditLink(Immutable):
    position = models.PositiveBigIntegerField(primary_key=True)
    entry = models.OneToOneField(AuditEntry, models.PROTECT, related_name="link")
    digest = models.CharField(max_length=64)
    mac = models.CharField(max_length=41, default="")

    def __str__(self) -> str:
        return self.digest
