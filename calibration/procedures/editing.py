"""How a manager keeps the procedures of one method."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.audit import trail
from calibration.guards import lock_lab, locked, require_manager
from calibration.methods.settings import describe_settings
from calibration.models import Procedure, ProcedureVersion, User
from calibration.models.run_settings import checked_settings
from calibration.procedures.services import PROCEDURE_FIELDS, changes_between, publish
from calibration.web.forms import Form
from calibration.web.views import form_page, manager, posted

if TYPE_CHECKING:
    from calibration.methods.base import Method


class ProcedureForm(Form):
    """A procedure's name and instructions, and the settings of its method."""

    def __init__(self, *args: Any, procedure: Procedure, settings: Mapping[str, forms.Field]) -> None:
        initial = dict(procedure.current.definition) if procedure.current else {}
        super().__init__(
            *args, initial=initial | {name: getattr(procedure, name) for name in PROCEDURE_FIELDS}
        )
        self.fields |= {**forms.fields_for_model(Procedure, PROCEDURE_FIELDS), **settings}
        self.fields["instructions"].widget.attrs["rows"] = 3
        if not procedure.pk:
            self.drop("is_retired")

    def values(self) -> dict[str, Any]:
        given = {name: value if self.applies(name) else None for name, value in self.cleaned_data.items()}
        own = {name: given.pop(name) for name in PROCEDURE_FIELDS if name in given}
        return {**own, "definition": given}


class ProcedureEditor:
    """Serves a method whose procedure is a name with values for its `settings_form`."""

    about: Any = gettext_lazy("A procedure keeps your usual settings and your instructions.")

    def __init__(self, method: type[Method[Any]]) -> None:
        self.method = method

    def offer(self, request: HttpRequest) -> str:
        """Renders the method's cards on the page that adds a procedure."""
        return render_to_string(
            "procedures/offer.html",
            {"code": self.method.code, "label": self.method.label, "about": self.about},
        )

    def ready_made(self) -> list[dict[str, Any]]:
        """Lists, for the API, definitions to start a procedure from."""
        return []

    def show(self, request: HttpRequest, version: ProcedureVersion) -> HttpResponse:
        settings = self.describe(version.definition).items()
        context = {"procedure": version.procedure, "version": version, "settings": settings}
        return render(request, "procedures/detail.html", context)

    def edit(self, request: HttpRequest, procedure: Procedure) -> HttpResponse:
        """Serves the editor. A new procedure is passed unsaved."""
        actor, form = manager(request), self.form(request, procedure)
        lead = _("Runs already started keep their version.")
        if not any(field.required for field in self.method.settings_form.base_fields.values()):
            lead = f"{_('What you leave empty is proposed for each run.')} {lead}"
        return form_page(
            request,
            form,
            lambda: self.save(actor=actor, procedure=procedure, values=form.values()),
            title=_("Edit %s") % procedure if procedure.pk else _("Add a procedure: %s") % self.method.label,
            lead=lead,
            done=_("Published."),
            button=_("Publish"),
            back=procedure.get_absolute_url() if procedure.pk else reverse("procedures"),
        )

    @transaction.atomic
    def save(self, *, actor: User, procedure: Procedure, values: Mapping[str, Any]) -> Procedure:
        """Publishes a version if anything but `is_retired` changes. A `definition` replaces the old one."""
        require_manager(actor)
        lock_lab()
        procedure, own = locked(procedure) if procedure.pk else procedure, dict(values)
        before = procedure.current.definition if procedure.current else {}
        definition = self.clean(own.pop("definition", before))
        trail.save(actor, procedure, own, PROCEDURE_FIELDS)
        changes = changes_between(self.describe(before), self.describe(definition))
        publish(actor, procedure, definition, changes)
        return procedure

    def form(self, request: HttpRequest, procedure: Procedure) -> ProcedureForm:
        return ProcedureForm(
            posted(request), procedure=procedure, settings=self.method.settings_form().fields
        )

    def read_posted(self, definition: dict[str, Any]) -> dict[str, Any]:
        """Reads a definition that came through the API."""
        return definition

    def clean(self, definition: Mapping[str, Any]) -> dict[str, Any]:
        """Gives the definition as it is stored. Raises ValidationError."""
        return checked_settings(self.method.settings_form, definition)

    def describe(self, definition: Mapping[str, Any]) -> dict[str, str]:
        """Gives each setting's label and value in words."""
        return describe_settings(self.method.settings_form, definition) if definition else {}
