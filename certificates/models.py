import re
from datetime import UTC
from secrets import token_urlsafe

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models import Customer, Job, Run, User
from calibration.models.fields import ProseField
from calibration.models.immutable import Immutable

# How such a failure begins, as it did in release 0.1.0.
NO_FONT = "No font on the server has"


def new_token() -> str:
    return token_urlsafe(16)


class Certificate(Immutable):
    class Status(models.TextChoices):
        CURRENT = "current", _("Current")
        REPLACED = "replaced", _("Replaced")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    CHANGEABLE = frozenset({"status", "ended_on", "end_reason", "prints_codes"})

    # Counts all certificates from 1, without a gap.
    serial = models.PositiveIntegerField(unique=True)
    # The running part of its number, which may start again each year.
    ordinal = models.PositiveIntegerField()
    number = models.CharField(_("number"), max_length=60, unique=True)
    run = models.OneToOneField(Run, models.PROTECT, related_name="certificate")
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.CURRENT)
    issued_on = models.DateField(_("issued on"))
    issued_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    # All that is printed. See certificates.contents.
    contents = models.JSONField()
    render = models.OneToOneField(Job, models.PROTECT, related_name="certificate")
    # Whether a manager has accepted that a character which cannot be printed is given by its code.
    prints_codes = models.BooleanField(default=False)
    # The secret in the address at which anyone can check it.
    token = models.CharField(max_length=22, unique=True, default=new_token)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    ended_on = models.DateField(null=True, blank=True)
    end_reason = ProseField()

    # As they were at issue: an instrument that changes hands does not take its certificates along.
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="certificates")
    item = models.CharField(_("item"), max_length=200)
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    tag = models.CharField(_("tag"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("certificate")
        ordering = ["-serial"]
        indexes = [
            models.Index(fields=["customer", "-serial"], name="certificates_by_customer"),
            models.Index(fields=["issued_on", "ordinal"], name="certificates_by_day"),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @property
    def verify_path(self) -> str:
        return reverse("verify", args=[self.token])

    def file_name(self, ending: str) -> str:
        """Names its file. One that is no longer current says so, wherever the file travels."""
        stem = re.sub(r"[^\w.-]+", "-", self.number)
        if self.status != self.Status.CURRENT:
            stem += f"-{self.status}"
        return f"{stem}.{ending}" if ending else stem

    @property
    def has_pdf(self) -> bool:
        return self.render.is_done

    @property
    def awaited(self) -> str:
        """Names what its PDF waits for and a manager may waive, if anything."""
        return self.hold.lack if hasattr(self, "hold") and not self.hold.is_waived else ""

    @property
    def lacks_characters(self) -> bool:
        """Tells whether its PDF has failed for want of a font. Only the worker knows which fonts it has."""
        return self.render.state == Job.State.FAILED and self.render.error.startswith(NO_FONT)


class Pdf(Immutable):
    """A certificate's files, in a table of their own so that lists of certificates never load them."""

    FACTS = ("sha256", "sealed_by", "time_stamped_by", "time_stamped_at")

    certificate = models.OneToOneField(Certificate, models.PROTECT, primary_key=True, related_name="pdf")
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()
    # The digital certificate that is embedded in it.
    dcc = models.BinaryField()
    # The name in the signing key's certificate. Empty if it is not sealed.
    sealed_by = models.CharField(max_length=300, blank=True)
    # The authority and the time in the seal's RFC 3161 time stamp, if it has one.
    time_stamped_by = models.CharField(max_length=300, blank=True, default="")
    time_stamped_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.sha256

    @property
    def time_stamp(self) -> str:
        """Describes the time stamp as the audit trail has it."""
        at = self.time_stamped_at
        return f"{self.time_stamped_by}, {at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if at else ""


class SealHold(models.Model):
    """A PDF that waits for a good key or for a time stamp. The audit trail keeps a manager's waiver."""

    class Lack(models.TextChoices):
        SEAL = "seal", _("Seal")
        TIME_STAMP = "time_stamp", _("Time stamp")

    certificate = models.OneToOneField(Certificate, models.PROTECT, primary_key=True, related_name="hold")
    lack = models.CharField(max_length=20, choices=Lack)
    is_waived = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.get_lack_display()


class Withdrawal(models.Model):
    """A withdrawal that waits for its review. The audit trail keeps what became of it."""

    certificate = models.OneToOneField(
        Certificate, models.PROTECT, primary_key=True, related_name="withdrawal"
    )
    reason = ProseField(blank=False)
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.reason


class Preview(models.Model):
    """A draft PDF. It is swept away after a day."""

    fingerprint = models.CharField(max_length=64, primary_key=True)
    contents = models.JSONField()
    job = models.OneToOneField(Job, models.CASCADE, related_name="preview")
    content = models.BinaryField(null=True)

    def __str__(self) -> str:
        return self.fingerprint
