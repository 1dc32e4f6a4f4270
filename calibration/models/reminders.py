from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.fields import ProseField
from calibration.models.instruments import Instrument
from calibration.models.people import Customer, User

# In place of a lead time.
OVERDUE = -1


class Reminder(models.Model):
    """Records that the owner was notified of this due date at this lead time."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="reminders")
    due_date = models.DateField()
    lead_days = models.SmallIntegerField()
    sent_on = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["instrument", "due_date", "lead_days"], name="one_reminder_a_lead"
            )
        ]

    def __str__(self) -> str:
        return str(self.sent_on)


class OptOut(models.Model):
    """An address that wants neither reminders nor word of new certificates."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="opt_outs")
    address = models.EmailField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["customer", "address"], name="one_opt_out_an_address")]

    def __str__(self) -> str:
        return self.address


class RecalibrationRequest(models.Model):
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="requests")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    note = ProseField(_("message to the lab"), max_length=2000)
    at = models.DateTimeField(default=clock.now)
    is_open = models.BooleanField(default=True, db_index=True)

    class Meta:
        verbose_name = _("request for recalibration")
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.instrument)

    def get_absolute_url(self) -> str:
        return self.instrument.get_absolute_url()
