"""Calculators for staff. They keep nothing."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.accounts.services import rate_limits
from calibration.background import computations
from calibration.calculators.forms import CALCULATORS
from calibration.calculators.report import blocks_of
from calibration.methods.equation import points, trial
from calibration.methods.equation import views as definitions
from calibration.methods.equation.definition import EQUATION, definition_from
from calibration.methods.equation.definition_forms import DefinitionForm
from calibration.models import Computation
from calibration.web.views import posted, staff

# The weight of EA-4/02 M:2022, S2.
_EXAMPLE_BUDGET = {
    "symbol": "m_X",
    "result_unit": "g",
    "states": "value",
    "equation": "m_S + δm_D + δm + δm_C + δB",
    "inputs": [
        {
            "name": "m_S",
            "label": "Standard weight",
            "unit": "g",
            "estimate": "10000.005",
            "spread": "expanded",
            "size": "0.045",
        },
        {"name": "δm_D", "label": "Drift of the standard", "unit": "g", "size": "0.015"},
        {
            **{"name": "δm", "label": "Difference observed", "unit": "g", "source": "reading"},
            **{"example": "0.01 0.03 0.02", "type_a": "pooled", "pooled_deviation": "0.025"},
        },
        {"name": "δm_C", "label": "Eccentricity and magnetism", "unit": "g", "size": "0.01"},
        {"name": "δB", "label": "Air buoyancy", "unit": "g", "size": "0.01"},
    ],
}


def index(request: HttpRequest) -> HttpResponse:
    staff(request)
    return render(
        request, "calculators/index.html", {"calculators": CALCULATORS.items(), "title": _("Calculators")}
    )


def calculator(request: HttpRequest, name: str) -> HttpResponse:
    user = staff(request)
    if name not in CALCULATORS:
        raise Http404
    rate_limits.spend(rate_limits.CALCULATIONS.of(user.pk))
    form, blocks = CALCULATORS[name](posted(request)), None
    if not form.is_bound or form.is_valid():
        values = form.cleaned_data if form.is_bound else form.example()
        try:
            blocks = blocks_of(form.calculation(values), values.get("unit", ""))
        except metrology.Refusal as refusal:
            form.refuse_calculation(refusal)
        except ValidationError as error:
            form.refuse(error)
    context = {
        "form": form,
        "title": form.title,
        "lead": form.about,
        "blocks": blocks,
        "button": _("Calculate"),
    }
    return render(request, "calculators/calculator.html", context)


def budget(request: HttpRequest) -> HttpResponse:
    rate_limits.spend(rate_limits.CALCULATIONS.of(staff(request).pk))
    method = EQUATION
    form = DefinitionForm(posted(request), method=method, initial=_EXAMPLE_BUDGET, is_calculator=True)
    context = definitions.typed_context(form, method)
    if "trial" in request.POST:
        return render(request, "procedures/live.html", context)
    if form.is_bound and not context["faults"]:
        context |= _in_full(form)
    return render(request, "calculators/budget.html", {**context, "title": _("Uncertainty budget")})


def _in_full(form: DefinitionForm) -> dict[str, Any]:
    """Asks a worker for all the trials. While someone types, Monte Carlo has only a few."""
    definition = definition_from(form.definition())
    calculation = trial.trial_calculation(definition, EQUATION)
    if not points.is_simulated(calculation):
        return {}
    computation = computations.ask_for(calculation)
    if computation.answer is None:
        return {"computation": computation}
    if errors := computation.answer.get("errors"):
        return {"faults": [("", error["message"]) for error in errors]}
    return definitions.result_context(definition, calculation, computation.answer)


def progress(request: HttpRequest, digest: str) -> HttpResponse:
    staff(request)
    job = get_object_or_404(Computation, pk=digest).job
    return render(request, "background/progress.html", {"job": job, "url": request.path, "resends": True})
