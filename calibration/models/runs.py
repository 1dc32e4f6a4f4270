from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.methods import registry
from calibration.methods.pressure.fields import PressureFields
from calibration.metrology.numbers import parse_number
from calibration.models.fields import NOT_NEGATIVE, PLAUSIBLE_DATE, Bounds, NumberField, ProseField, checked
from calibration.models.instruments import Instrument
from calibration.models.people import Customer, User
from calibration.models.procedures import DEFAULT_METHOD, ProcedureVersion
from calibration.models.run_settings import FAILING, DecisionRule, Verdict, checked_settings

if TYPE_CHECKING:
    from calibration.methods.base import Method


def _numbers_by_key(values: object) -> None:
    if (
        not isinstance(values, dict)
        or len(values) > 100
        or not all(key.isascii() and key.isdigit() for key in values)
    ):
        raise ValidationError(gettext("Give an object with a number for each influence's id."))
    for value in values.values():
        checked(parse_number, value if isinstance(value, str) else None)


class Check(models.TextChoices):
    PASSED = "passed", _("OK")
    FAILED = "failed", _("Not OK")


class Run(PressureFields):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Awaiting review")
        APPROVED = "approved", _("Approved")
        CANCELLED = "cancelled", _("Cancelled")

    OPEN = (Status.DRAFT, Status.SUBMITTED)

    class Course(models.TextChoices):
        MEASURED = "measured", _("Calibrated as it came")
        ADJUSTED = "adjusted", _("Adjusted or repaired, and calibrated before and after")
        NOT_CALIBRATABLE = "not_calibratable", _("Could not be calibrated")

    instrument = models.ForeignKey(
        Instrument, models.PROTECT, verbose_name=_("instrument"), related_name="runs"
    )
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.DRAFT, db_index=True)
    method = models.CharField(_("method"), max_length=20, choices=registry.choices, default=DEFAULT_METHOD)
    # The method's own, which its `settings_form` validates.
    settings = models.JSONField(_("settings"), default=dict, blank=True, encoder=DjangoJSONEncoder)
    states_conformity = models.BooleanField(_("state conformity with the tolerance"), default=True)
    decision_rule = models.CharField(
        _("decision rule"), max_length=20, choices=DecisionRule, default=DecisionRule.GUARDED
    )
    seed = models.PositiveIntegerField(_("seed for Monte Carlo"), default=0)
    procedure = models.ForeignKey(
        ProcedureVersion,
        models.PROTECT,
        verbose_name=_("procedure"),
        null=True,
        blank=True,
        related_name="runs",
    )
    standard = models.ForeignKey(
        Instrument,
        models.PROTECT,
        verbose_name=_("standard"),
        null=True,
        blank=True,
        related_name="runs_as_standard",
    )
    order_number = models.CharField(_("order number"), max_length=100, blank=True)
    # Who owned the item when the order number was given. Empty for a standard, or where it is not known.
    ordered_by = models.ForeignKey(
        Customer, models.SET_NULL, null=True, blank=True, related_name="ordered_runs", editable=False
    )
    received_on = models.DateField(_("received on"), validators=PLAUSIBLE_DATE)
    calibrated_on = models.DateField(_("calibrated on"), validators=PLAUSIBLE_DATE)
    place = models.CharField(
        _("place of calibration"), max_length=200, blank=True, help_text=_("Only if not at the lab.")
    )
    intermediate_check = models.BooleanField(
        _("intermediate check"), default=False, help_text=_("Leaves the due date alone.")
    )

    condition_on_receipt = ProseField(_("condition on receipt"), max_length=1000)
    visual_check = models.CharField(
        _("visual check"),
        max_length=10,
        choices=Check,
        blank=True,
        help_text=_("Damage, cleanliness, markings and documents."),
    )
    functional_check = models.CharField(
        _("functional check"),
        max_length=10,
        choices=Check,
        blank=True,
        help_text=_("Tightness, electrics, controls, settings, self-test and dependence on torque."),
    )
    preparation = models.CharField(_("preparation and timing"), max_length=10, choices=Check, blank=True)
    rule_agreed = models.BooleanField(_("the customer has agreed to the decision rule"), default=False)

    temperature = NumberField(_("room temperature"), validators=[Bounds(-60, 100)])
    temperature_half_width = NumberField(_("steady within ±"), validators=NOT_NEGATIVE)
    air_pressure = NumberField(_("air pressure"), validators=[Bounds(300, 2000)])
    humidity = NumberField(_("relative humidity"), validators=[Bounds(0, 100)])
    # By each influence's id, for the quantities that are not the room's.
    influence_values = models.JSONField(
        _("influence quantities"), default=dict, blank=True, validators=[_numbers_by_key]
    )

    course = models.CharField(_("the item was"), max_length=20, choices=Course, default=Course.MEASURED)
    adjustment = ProseField(_("what was adjusted or repaired"), max_length=1000)
    adjustment_agreed = models.BooleanField(_("the customer has agreed to it"), default=False)
    obstacle = ProseField(_("why it could not be calibrated"), max_length=1000)
    remarks = ProseField(_("remarks"), help_text=_("Printed on the certificate."))

    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="replacements", editable=False
    )
    replacement_reason = ProseField(
        _("reason for the replacement"), max_length=2000, help_text=_("Printed on the certificate.")
    )
    # Of a replacement: when the first run with these readings was submitted. No later incident is undone.
    measured_by = models.DateTimeField(null=True, blank=True, editable=False)
    # Filled by release 0.1.0 only, and kept because the hash of an issued certificate's records covers it.
    shifts = models.JSONField(default=dict, blank=True, editable=False)

    # By code: each warning's message as it stood, and the reason written for it.
    warning_reasons = models.JSONField(default=dict, blank=True, editable=False)
    # Whoever started it, typed a reading in it or submitted it. The certificate names them.
    # Its authors may be more: see calibration.runs.authorship.
    performed_by = models.ManyToManyField(User, related_name="performed_runs", editable=False)
    started_by = models.ForeignKey(User, models.PROTECT, verbose_name=_("started by"), related_name="+")
    started_at = models.DateTimeField(default=clock.now, editable=False)
    submitted_at = models.DateTimeField(null=True, blank=True, editable=False)
    return_comment = ProseField(editable=False)
    approved_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", editable=False
    )
    approved_at = models.DateTimeField(null=True, blank=True, editable=False)
    verdict = models.CharField(_("result"), max_length=20, choices=Verdict, blank=True, editable=False)
    # The same as the verdict, unless the item was adjusted.
    as_found_verdict = models.CharField(
        _("result as found"), max_length=20, choices=Verdict, blank=True, editable=False
    )
    # A measurement made with the item, against no standard. It says nothing of the item itself.
    is_report = models.BooleanField(default=False, editable=False)
    # The earlier release in which it was started, if any.
    from_release = models.CharField(max_length=20, blank=True, editable=False)
    # From approval until its certificate is withdrawn or replaced.
    in_force = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("run")
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["replaces"], condition=~models.Q(status="cancelled"), name="one_replacement_a_run"
            )
        ]

    def __str__(self) -> str:
        return gettext("Run %d") % self.pk if self.pk else gettext("New run")

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    def clean(self) -> None:
        errors: dict[str, Any] = self.field_errors()
        try:
            self.settings = checked_settings(self.get_method().settings_form, self.settings)
        except ValidationError as error:
            errors |= {f"settings.{name}": messages for name, messages in error.message_dict.items()}
        if self.received_on and self.calibrated_on and self.calibrated_on < self.received_on:
            errors["received_on"] = gettext("The item cannot arrive after it was calibrated.")
        if bool(self.replaces_id) != bool(self.replacement_reason):
            errors["replacement_reason"] = gettext("A replacement has a reason, and no other run has.")
        if errors:
            raise ValidationError(errors)

    def get_method(self) -> "Method[Any]":
        return registry.methods()[self.method](self)

    @property
    def point_unit(self) -> str:
        return self.get_method().point_unit

    @property
    def input_standards(self) -> dict[str, Instrument]:
        return {part.name: part.standard for part in self.inputs.select_related("standard")}

    @property
    def has_limit(self) -> bool:
        """Tells whether a tolerance applies. In a report only the procedure's does, to the value measured."""
        of_instrument = self.instrument.limit and not self.is_report
        return bool(of_instrument or self.get_method().own_tolerance)

    @property
    def failed_as_found(self) -> bool:
        return self.as_found_verdict in FAILING

    @property
    def has_changed_hands(self) -> bool:
        return self.ordered_by_id != self.instrument.owner_id

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @property
    def state(self) -> str:
        """Gives the status, telling a returned draft from a new one."""
        return "returned" if self.is_draft and self.return_comment else self.status

    @property
    def state_label(self) -> str:
        return gettext("Returned") if self.state == "returned" else self.get_status_display()

    @property
    def nominals(self) -> list[str]:
        return [point.nominal for point in self.points.all() if not point.is_vented_zero]

    @property
    def point_standards(self) -> dict[str, Instrument]:
        return {point.nominal: point.standard for point in self.points.all() if point.standard}

    @property
    def standards(self) -> list[Instrument]:
        """Lists the standards that it rests on, once it is approved."""
        return [
            usage.certificate.standard
            for usage in self.standard_usages.select_related("certificate__standard")
        ]

    @property
    def is_judged(self) -> bool:
        measured = self.course != self.Course.NOT_CALIBRATABLE
        return measured and self.states_conformity and self.has_limit


class InputStandard(models.Model):
    """The standard that one of a procedure's inputs is taken from, in this run."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="inputs")
    name = models.CharField(max_length=200)
    standard = models.ForeignKey(Instrument, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["run", "name"], name="one_standard_an_input")]

    def __str__(self) -> str:
        return self.name
