"""Writing a procedure with an equation, with its trial budget beside it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from calibration.calculators import turns
from calibration.instruments.forms import ACTS_AS_CHOICES
from calibration.methods.equation import services, trial, units
from calibration.methods.equation.definition import Definition, definition_from
from calibration.methods.equation.definition_forms import DefinitionForm
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.methods.equation.report import EquationReport
from calibration.methods.pointwise.report import coverage_sentence
from calibration.metrology import effort
from calibration.metrology.equation.equations import as_mathml
from calibration.metrology.evaluation import read_frozen
from calibration.models import Procedure, ProcedureVersion, User
from calibration.models.run_settings import DecisionRule
from calibration.procedures.editing import ProcedureEditor
from calibration.procedures.services import PROCEDURE_FIELDS
from calibration.reports.figures import format_number
from calibration.runs.views.results import budget_context
from calibration.web.views import manager, posted


def _render_equations(definition: Definition) -> Iterator[SafeString]:
    """Renders the equations as MathML, with their own text escaped. One that cannot be read is left out."""
    for name, text in definition.equations:
        with suppress(ValueError):
            yield mark_safe(as_mathml(text, name if name.isidentifier() else ""))


def result_context(
    definition: Definition, calculation: dict[str, Any], result: dict[str, Any], *, has_bench: bool = True
) -> dict[str, Any]:
    typed: tuple[Any, Any] = read_frozen(calculation, result)
    report = EquationReport(definition, *typed)
    point, budget = report.result.points[0], report.budget(0, "mean")
    assert budget
    if not has_bench:
        budget = replace(budget, table=budget.table.model_copy(update={"caption": _("Budget")}))
    stated = f"{format_number(point.stated_value)} ± {point.stated_error_bound or point.stated_uncertainty}"
    if point.stated_interval:
        ends = " … ".join(str(format_number(end)) for end in point.stated_interval)
        stated = f"{format_number(point.stated_value)}; {ends}"
    return {
        **budget_context(budget),
        "statement": f"({stated}) {definition.value_unit}",
        "coverage": coverage_sentence(report.result),
        "findings": report.result.findings,
    }


def trial_context(document: dict[str, Any], method: str, *, has_bench: bool = True) -> dict[str, Any]:
    """Works out the trial budget, for templates/procedures/trial.html."""
    context: dict[str, Any] = {}
    try:
        definition = definition_from(document)
        context["equations"] = list(_render_equations(definition))
        whole = trial.trial_calculation(definition, method, has_bench=has_bench)
        calculation = trial.limit_trials(whole)
        context["converted"] = [line.replace("_", "") for line in units.converted_model(definition)]
        with turns.TRIALS.taken() if effort.is_heavy(calculation) else nullcontext():
            result = trial.evaluate_trial(definition, calculation)
        # Findings about the trial itself are not the procedure's.
        moot = {"few_trials": calculation != whole, "unused_input": definition.states == "line"}
        result["findings"] = [finding for finding in result["findings"] if not moot.get(finding["code"])]
        context["caveats"] = list(_caveats(definition, is_shortened=calculation != whole))
        return context | result_context(definition, calculation, result, has_bench=has_bench)
    except ValidationError as error:
        return {**context, "faults": error.message_dict}
    except turns.Busy as error:
        # Not 429, since the page around the trial holds what was typed.
        return {**context, "faults": {"": [str(error)]}}


def _caveats(definition: Definition, *, is_shortened: bool) -> Iterator[str]:
    if is_shortened:
        yield _("This preview takes only %d trials.") % trial.QUICK_TRIALS
    if definition.states == "line":
        yield _("One point makes no line: this is the budget of its y.")
    formulas = " ".join(f"{part.pooled_deviation} {part.size}" for part in definition.inputs)
    if "s" in re.findall(r"\w+", formulas):
        yield _("Here s is taken as equal to the resolution. A run measures it.")


def typed_context(form: DefinitionForm, method: str) -> dict[str, Any]:
    """Tries what stands in the form, and names each fault by its field's label."""
    if form.is_bound:
        form.is_valid()
        document = form.definition()
    else:
        document = {name: value for name, value in form.initial.items() if name in Definition.model_fields}
    context = trial_context(document, method, has_bench=not form.is_calculator)
    faults = {
        **context.get("faults", {}),
        **{name: list(errors) for name, errors in form.errors.items() if name != "name"},
    }
    return {
        **context,
        "form": form,
        "faults": [(_place(form, name), " ".join(map(str, errors))) for name, errors in faults.items()],
    }


def _place(form: DefinitionForm, name: str) -> str:
    label = str(form.fields[name].label) if name in form.fields else ""
    return f"{name.split('.')[1]}, {label.lower()}" if name.startswith("input.") else label


class EquationEditor(ProcedureEditor):
    """Keeps a procedure as a draft, which starts as the copy of a ready-made one."""

    def offer(self, request: HttpRequest) -> str:
        offered = [
            (made["key"], made, list(_render_equations(Definition(**made["definition"])))[:1])
            for made in self.ready_made()
        ]
        return render_to_string(
            "equation/offer.html", {"templates": offered, "code": self.method.code}, request
        )

    def ready_made(self) -> list[dict[str, Any]]:
        return [
            {**vars(made), "key": key} for key, made in TEMPLATES.items() if made.method == self.method.code
        ]

    def show(self, request: HttpRequest, version: ProcedureVersion) -> HttpResponse:
        procedure = version.procedure
        definition = definition_from(version.definition)
        settings = [
            (_("Quantity"), definition.quantity),
            (_("Usual points"), definition.points and f"{definition.points} {definition.unit}"),
            (_("The item"), str(ACTS_AS_CHOICES.get(definition.item_acts_as, ""))),
            (_("Units"), _("Checked and converted") if definition.converts_units else _("Taken as typed")),
            (_("Tolerance"), definition.limit or _("The instrument's own")),
            (_("Decision rule"), str(DecisionRule(definition.decision_rule).label)),
        ]
        context: dict[str, Any] = {"procedure": procedure, "version": version, "settings": settings}
        context |= trial_context(version.definition, procedure.method)
        return render(request, "equation/procedure.html", context)

    def edit(self, request: HttpRequest, procedure: Procedure) -> HttpResponse:
        if procedure.pk:
            return _editor(request, procedure)
        manager(request)
        template = TEMPLATES.get(request.GET.get("template", ""))
        if not template or template.method != procedure.method:
            return redirect("procedure-new")
        # The copy is stored only when it is saved, so that a look at a template leaves no draft behind.
        procedure.name = services.free_name(str(template.name))
        definition = definition_from({"converts_units": True, **template.definition})
        procedure.draft = definition.model_dump(mode="json")
        return _editor(request, procedure)

    @transaction.atomic
    def save(self, *, actor: User, procedure: Procedure, values: Mapping[str, Any]) -> Procedure:
        own = {name: value for name, value in values.items() if name != "definition"}
        definition = values.get("definition", procedure.draft)
        saved = services.save_draft(actor=actor, procedure=procedure, values=own, definition=definition)
        return services.publish_draft(actor=actor, procedure=saved) if "definition" in values else saved


def _editor(request: HttpRequest, procedure: Procedure) -> HttpResponse:
    actor, is_new = manager(request), not procedure.pk
    title = _("Add a procedure: %s") % procedure if is_new else _("Edit %s") % procedure
    initial = {**procedure.draft, **{name: getattr(procedure, name) for name in PROCEDURE_FIELDS}}
    form = DefinitionForm(posted(request), method=procedure.method, initial=initial)
    if "trial" in request.POST:
        return render(request, "procedures/live.html", typed_context(form, procedure.method))
    is_published = "publish" in request.POST

    def save() -> Procedure:
        values = {name: form.cleaned_data[name] for name in PROCEDURE_FIELDS}
        edited = Procedure(method=procedure.method) if is_new else procedure
        # A draft is saved even when it cannot be published, but not a new one: its form would add it again.
        with transaction.atomic() if is_new else nullcontext():
            saved = services.save_draft(
                actor=actor, procedure=edited, values=values, definition=form.definition()
            )
            return services.publish_draft(actor=actor, procedure=saved) if is_published else saved

    if form.is_bound and (saved := form.attempt(save)):
        messages.success(request, _("Published.") if is_published else _("The draft is saved."))
        return redirect(saved) if is_published else redirect("procedure-edit", saved.pk)
    if isinstance(form.data, QueryDict) and form.is_valid():
        # A stale form may have taken over another equation, which has other inputs.
        form = DefinitionForm(form.data, method=procedure.method, initial=initial)
    context = {**typed_context(form, procedure.method), "title": title, "procedure": procedure}
    return render(request, "procedures/editor.html", context)
