from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.fields import PLAUSIBLE_DATE, Bounds, ProseField
from calibration.models.immutable import Immutable
from calibration.models.instruments import Instrument
from calibration.models.jobs import Job, LongWork
from calibration.models.people import User
from calibration.models.rows import RowsColumn, RowsField
from calibration.models.run_settings import FAILING
from calibration.models.runs import Run
from calibration.models.standards import StandardCertificate

ERROR_COLUMNS = {
    "x": RowsColumn(_("At a reading of"), is_key=True),
    "error": RowsColumn(_("It read too high by")),
    "uncertainty": RowsColumn(_("Its U (k = 2)"), required=False, bounds=Bounds(least=0)),
}


class StandardUsage(Immutable):
    """Records that an approved run used this certificate of a standard."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="standard_usages")
    certificate = models.ForeignKey(StandardCertificate, models.PROTECT, related_name="standard_usages")

    def __str__(self) -> str:
        return f"{self.run}: {self.certificate}"


class Impact(LongWork):
    """What has become known since certificates were issued, and what it does to them."""

    # What is known of the standard may have changed while it lay stopped.
    STARTS_AFRESH = True

    class Cause(models.TextChoices):
        ERROR = "error", _("An error was found in the standard")
        CHANGE = "change", _("The standard's records were changed")
        UPGRADE = "upgrade", _("An upgrade of labweb")

    class Growth(models.TextChoices):
        FULL = "full", _("At the start of the period (a sudden fault, or the cautious choice)")
        LINEAR = "linear", _("Gradually (drift)")

    cause = models.CharField(_("cause"), max_length=10, choices=Cause, default=Cause.ERROR, editable=False)
    # An upgrade concerns no one standard.
    standard = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="impacts")
    # The certificate with which it came back out of tolerance, if that is the occasion.
    occasion = models.ForeignKey(
        StandardCertificate, models.PROTECT, null=True, blank=True, related_name="impacts"
    )
    since = models.DateField(_("last known good on"), validators=PLAUSIBLE_DATE)
    until = models.DateField(_("error found on"), validators=PLAUSIBLE_DATE)
    errors_found = RowsField(
        _("the error found"),
        columns=ERROR_COLUMNS,
        blank=False,
        help_text=_(
            "Beyond what its last good certificate gives; negative if it read too low. One row holds at "
            "every reading."
        ),
    )
    growth = models.CharField(_("when did the error arise?"), max_length=10, choices=Growth)
    arose_on = models.DateField(
        _("it arose on"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_DATE,
        help_text=_("Only if the day is known, as after a fall. It is then there in full from that day."),
    )
    # By certificate's id, its date and corrections: those that an error is beyond, or those before a change.
    baselines = models.JSONField(default=dict, editable=False)
    reason = ProseField(_("what happened"), blank=False, max_length=2000)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=clock.now)
    job = models.OneToOneField(Job, models.PROTECT, related_name="impact")

    class Meta:
        verbose_name = _("impact assessment")
        ordering = ["-pk"]

    def __str__(self) -> str:
        if self.cause == self.Cause.UPGRADE:
            return gettext("Certificates to look at after the upgrade")
        return gettext("Impact assessment %d") % (self.pk or 0)

    def get_absolute_url(self) -> str:
        return reverse("impact", args=[self.pk])

    def clean(self) -> None:
        if self.since and self.until and self.until < self.since:
            raise ValidationError(
                {"until": gettext("The error cannot be found before the standard was last good.")}
            )
        if self.arose_on and self.since and self.until and not self.since <= self.arose_on <= self.until:
            raise ValidationError(
                {"arose_on": gettext("It arose after the standard was last good, and before it was found.")}
            )


class FinishedItemManager(models.Manager["ImpactItem"]):
    """Hides the items of an unfinished assessment, so that a part is never taken for the whole."""

    def get_queryset(self) -> models.QuerySet["ImpactItem"]:
        return super().get_queryset().filter(impact__job__state=Job.State.DONE)


class ImpactItem(models.Model):
    class Effect(models.TextChoices):
        VERDICT = "verdict_changes", _("Result changes")
        MOVED = "values_move", _("Values shift by more than U, or U grows")
        UNKNOWN = "not_recomputed", _("Could not be recomputed")
        WORDS = "statement_changes", _("A statement no longer holds")
        NONE = "unaffected", _("Unaffected")

    class Decision(models.TextChoices):
        STANDS = "stands", _("The certificate stands")
        REPLACE = "replace", _("Replace the certificate")
        RECALIBRATE = "recalibrate", _("Calibrate the item again")

    impact = models.ForeignKey(Impact, models.PROTECT, related_name="items")
    run = models.ForeignKey(Run, models.PROTECT, related_name="impact_items")
    # The in-house standards that lie between it and the faulty one.
    through = models.CharField(max_length=500, blank=True)
    effect = models.CharField(_("effect"), max_length=20, choices=Effect)
    # Its place among the effects, the gravest first.
    rank = models.PositiveSmallIntegerField()
    old_verdict = models.CharField(max_length=20, blank=True)
    new_verdict = models.CharField(max_length=20, blank=True)
    # The largest move of a value, in multiples of its U.
    largest_move = models.FloatField(null=True)
    # By standard's name, the `shift` in its part of the recomputed calculations.
    shifts = models.JSONField()
    # Each stage's calculation as it was recomputed. Without them, the shifts say what was.
    calculations = models.JSONField(default=list)
    # The stated figure that moved most, then and now.
    figure = models.JSONField(default=dict)
    # After an upgrade, the codes of the faults that may have touched it.
    faults = models.JSONField(default=list)
    problem = models.TextField(blank=True)
    decision = models.CharField(_("decision"), max_length=20, choices=Decision, blank=True)
    note = ProseField(_("reason"), max_length=2000)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    notified_at = models.DateTimeField(null=True)

    objects = FinishedItemManager()
    including_unfinished = models.Manager["ImpactItem"]()

    class Meta:
        ordering = ["rank", "run_id"]
        constraints = [models.UniqueConstraint(fields=["impact", "run"], name="one_item_a_run")]

    def __str__(self) -> str:
        return str(getattr(self.run, "certificate", self.run))

    def get_absolute_url(self) -> str:
        return reverse("impact-item", args=[self.pk])

    @property
    def casts_doubt(self) -> bool:
        """Tells whether the certificate's figures are in doubt."""
        is_harmless = self.effect in (self.Effect.NONE, self.Effect.WORDS)
        return not (is_harmless or self.decision == self.Decision.STANDS)

    @property
    def now_fails_as_found(self) -> bool:
        """Tells whether an adjusted item now fails as found. Its verdict as left may be unchanged."""
        then, now = (self.figure.get(f"as_found_verdict_{when}") for when in ("then", "now"))
        return now in FAILING and then not in FAILING
