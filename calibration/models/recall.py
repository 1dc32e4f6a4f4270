from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.models.fields import PLAUSIBLE_MONTHS, POSITIVE, NumberField, number
from calibration.models.instruments import Kind
from calibration.models.jobs import Job, LongWork
from calibration.models.people import User


class RecallRule(models.Model):
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    coarser_than = NumberField(
        _("only for tolerances above"),
        validators=POSITIVE,
        help_text=_("Leave empty for every instrument of the kind that no such rule covers."),
    )
    months = models.PositiveSmallIntegerField(_("interval"), validators=PLAUSIBLE_MONTHS)

    class Meta:
        verbose_name = _("recall rule")
        ordering = ["kind", "coarser_than"]

    def __str__(self) -> str:
        if not self.coarser_than:
            return self.get_kind_display()
        values = {"kind": self.get_kind_display(), "limit": self.coarser_than}
        return gettext("%(kind)s, tolerance above %(limit)s %% of span") % values

    def get_absolute_url(self) -> str:
        return reverse("recall-rule-edit", args=[self.pk])

    def clean(self) -> None:
        threshold = number(self.coarser_than)
        if self.coarser_than and threshold is None:
            return
        others = RecallRule.objects.filter(kind=self.kind).exclude(pk=self.pk)
        if any(number(other.coarser_than) == threshold for other in others):
            raise ValidationError({"coarser_than": _("There is a rule for this already. Edit that one.")})


class DueDateUpdate(LongWork):
    """The working out of a large lab's due dates, after its intervals have changed."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField()
    # Whether instruments whose interval stays are worked out too.
    is_of_all = models.BooleanField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="due_date_update")

    def __str__(self) -> str:
        return gettext("Updating the due dates")
