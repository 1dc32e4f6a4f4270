from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.background.computations import assess_and_ask
from calibration.guards import Conflict
from calibration.models import AuditEntry, Lab, Run
from calibration.runs.forms.setup import ReturnForm
from calibration.runs.services import review
from calibration.runs.views.results import results_context
from calibration.runs.views.runs import run_of
from calibration.web.views import form_page, manager, posted
from certificates.contents import contents_of
from certificates.services import health, issuing


def page(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    actor, lab = manager(request), Lab.current()
    if request.method == "POST":
        try:
            certificate = issuing.approve_run(
                actor=actor, run=run, fingerprint=request.POST.get("fingerprint", "")
            )
        except Conflict as conflict:
            messages.error(request, str(conflict))
            return redirect("run-review", pk)
        messages.success(request, _("Approved. Certificate %s is issued.") % certificate)
        return redirect(certificate)
    if run.status != Run.Status.SUBMITTED:
        return redirect(run)

    assessment = assess_and_ask(run, lab)
    context = {
        **results_context(request, run, assessment.evaluations),
        "assessment": assessment,
        "address_warning": health.address_warning(lab),
        "contents": contents_of(assessment, lab),
        "may_approve": review.may_approve(actor, run, lab),
        "overtyped": access.history(actor, run).filter(action=AuditEntry.Action.OVERTYPED),
    }
    return render(request, "certificates/review.html", context)


def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    actor, form = manager(request), ReturnForm(posted(request))
    return form_page(
        request,
        form,
        lambda: review.return_run(actor=actor, run=run, comment=form.cleaned_data["comment"]),
        title=_("Return %s") % run,
        lead=_("It becomes a draft again, with your comment at the top."),
        button=_("Return the run"),
        back=run.get_absolute_url(),
        done=_("The run is returned."),
    )
