from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.models.jobs import Job, LongWork, Upload
from calibration.models.people import Customer, User
from calibration.spreadsheets.problems import SHEET_STRIDE


class InstrumentImport(LongWork):
    """A list of instruments on its way in. A worker first checks it, and on request imports it."""

    # Empty once the customer has been removed.
    customer = models.ForeignKey(
        Customer, models.SET_NULL, verbose_name=_("customer"), null=True, related_name="+"
    )
    # The id of the customer that it added. It is no reference, so that it does not follow a merge.
    added_customer = models.BigIntegerField(null=True)
    # Empty for the command.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=255)
    upload = models.ForeignKey(Upload, models.SET_NULL, null=True, related_name="+")
    # The user's corrections: a field for each column's index, and an answer for each question's key.
    matching = models.JSONField(default=dict)
    answers = models.JSONField(default=dict)
    is_confirmed = models.BooleanField(default=False)
    # The rows with errors are left out, and the others imported.
    skips_bad_rows = models.BooleanField(default=False)
    # When it began to save. Release 0.1.0 kept neither this nor the rows.
    began_at = models.DateTimeField(null=True)
    row_count = models.PositiveIntegerField(default=0)
    # Every row is in, with none left out.
    is_imported = models.BooleanField(default=False)
    report = models.JSONField(default=dict)
    # Every row with what became of it, and the rows that are left out, to be mended.
    account_file = models.ForeignKey(Upload, models.SET_NULL, null=True, related_name="+")
    left_out_file = models.ForeignKey(Upload, models.SET_NULL, null=True, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="instrument_import")
    # By row, a digest of what the preview said of each instrument that labweb had.
    previewed = models.JSONField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return gettext("Import of %s") % self.name

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    def is_controlled_by(self, user: User) -> bool:
        return user.is_manager or user.pk == self.user_id

    def why_it_cannot_resume(self) -> str:
        if ImportUndoing.objects.filter(batch=self, was_confirmed=True).exists():
            return gettext("It cannot go on once it has been undone. Import the list again.")
        return "" if self.upload_id else gettext("A file is kept for a day. Upload it again.")

    @property
    def is_sound(self) -> bool:
        return self.job.is_done and not (self.report["problems"] or self.report["questions"])

    @property
    def can_skip_bad_rows(self) -> bool:
        return self.job.is_done and not self.began_at and self.report.get("can_skip_bad_rows", False)

    @cached_property
    def outcome(self) -> dict[str, int] | None:
        """Accounts for every row of the list, once saving has begun."""
        if not self.began_at:
            return None
        saved = dict(self.rows.order_by().values_list("outcome").annotate(models.Count("pk")))
        counts = {outcome: saved.get(outcome, 0) for outcome in ImportedRow.Outcome.values}
        counts["unchanged"] = self.report["counts"]["unchanged"]
        return {**counts, "not_reached": self.row_count - sum(counts.values())}


class ImportedRow(models.Model):
    """What an import did with one row, and what is needed to undo that. An unchanged row has none."""

    class Outcome(models.TextChoices):
        NEW = "new", _("New")
        UPDATED = "updated", _("Updated")
        LEFT_OUT = "left_out", _("Left out")

    class Undo(models.TextChoices):
        TO_REMOVE = "to_remove", _("Will be removed")
        TO_PUT_BACK = "to_put_back", _("Will be put back")
        REMOVED = "removed", _("Removed")
        PUT_BACK = "put_back", _("Put back")
        KEPT = "kept", _("Kept")
        GONE = "gone", _("Merged or removed since")

    batch = models.ForeignKey(InstrumentImport, models.CASCADE, related_name="rows", db_index=False)
    # Its number, or its key where several sheets were read.
    row = models.PositiveIntegerField()
    outcome = models.CharField(max_length=10, choices=Outcome)
    # No reference, so that it neither counts as a use of the instrument nor follows a merge.
    instrument_id = models.BigIntegerField(null=True, db_index=True)
    name = models.CharField(max_length=400)
    # Of an updated instrument: each changed field's old and new value, and the counts of its uses then.
    changes = models.JSONField(default=dict)
    uses = models.JSONField(default=dict)
    # The ids of the audit entries of its saving and of its undoing, which tell them from anyone's edits.
    entry = models.BigIntegerField(null=True)
    undo_entry = models.BigIntegerField(null=True)
    undo = models.CharField(max_length=12, choices=Undo, blank=True)
    # Why it was left out, or is kept.
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["row"]
        constraints = [models.UniqueConstraint(fields=["batch", "row"], name="one_outcome_a_row")]

    def __str__(self) -> str:
        return self.name

    @property
    def number(self) -> int:
        return self.row % SHEET_STRIDE

    @property
    def sheet(self) -> int | None:
        """Counts its sheet from 1, if several were read."""
        return self.row // SHEET_STRIDE or None


class ImportUndoing(LongWork):
    """The undoing of an import. A worker first previews it, and on request carries it out."""

    batch = models.OneToOneField(InstrumentImport, models.CASCADE, related_name="undoing")
    # Empty where the command takes back an import that it could not finish.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    # Whether its job carries it out, and whether any has. It may be previewed again for what was kept.
    is_confirmed = models.BooleanField(default=False)
    was_confirmed = models.BooleanField(default=False)
    # What becomes of the customer that the import added.
    customer_name = models.CharField(max_length=200, blank=True)
    customer_undo = models.CharField(max_length=12, choices=ImportedRow.Undo, blank=True)
    customer_reason = models.TextField(blank=True)
    job = models.OneToOneField(Job, models.PROTECT, related_name="import_undoing")

    def __str__(self) -> str:
        if self.is_confirmed:
            return gettext("Undoing the import of %s") % self.batch.name
        return gettext("Preview of undoing the import of %s") % self.batch.name

    def get_absolute_url(self) -> str:
        return reverse("import-undo", args=[self.batch_id])

    def is_controlled_by(self, user: User) -> bool:
        return self.batch.is_controlled_by(user)

    def why_it_cannot_resume(self) -> str:
        return gettext("The import is under way. Cancel it first.") if self.batch.job.is_under_way else ""

    @property
    def is_undone(self) -> bool:
        return self.is_confirmed and self.job.is_done

    @cached_property
    def counts(self) -> dict[str, int]:
        found = dict(self.batch.rows.order_by().values_list("undo").annotate(models.Count("pk")))
        return {undo: found.get(undo, 0) for undo in ImportedRow.Undo.values}
