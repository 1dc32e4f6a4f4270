from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.fields import NumberField
from calibration.models.immutable import Immutable
from calibration.models.instruments import Instrument
from calibration.models.people import User
from calibration.models.runs import Run

MAX_CELL_LENGTH = 500
MAX_UNIT_LENGTH = 32


class Stage(models.TextChoices):
    AS_FOUND = "as_found", _("As found")
    AS_LEFT = "as_left", _("As left")


class Point(models.Model):
    """A row of the grid. The one without a nominal pressure holds the vented zeros."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="points")
    position = models.PositiveSmallIntegerField()
    nominal = NumberField()
    # Only where it is not the run's.
    standard = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return self.nominal

    @property
    def is_vented_zero(self) -> bool:
        return not self.nominal


class Cell(models.Model):
    """Holds exactly what was typed, even when it is not a number: refusing it would lose it."""

    point = models.ForeignKey(Point, models.CASCADE, related_name="cells")
    stage = models.CharField(max_length=10, choices=Stage)
    # `m1` to `m6` are the item's readings. `p` is the reference, `p1` to `p6` when it is read,
    # and `load` when it comes from masses.
    column = models.CharField(max_length=10)
    text = models.CharField(max_length=MAX_CELL_LENGTH, blank=True)
    # The unit that its typist saw, so that a change of unit cannot pass unnoticed.
    unit = models.CharField(max_length=MAX_UNIT_LENGTH)
    typed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    typed_at = models.DateTimeField(default=clock.now)
    # Known only from the guided view: a reading copied from paper was taken before it was typed.
    read_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["point", "stage", "column"], name="one_text_a_cell")]

    def __str__(self) -> str:
        return self.text


class FrozenResult(Immutable):
    """A calculation and its result as they were approved."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="frozen_results")
    stage = models.CharField(max_length=10, choices=Stage)
    calculation = models.JSONField()
    result = models.JSONField()

    class Meta:
        ordering = ["stage"]
        constraints = [models.UniqueConstraint(fields=["run", "stage"], name="one_result_a_stage")]

    def __str__(self) -> str:
        return f"{self.run}, {self.get_stage_display()}"
