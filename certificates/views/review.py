from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.background.computations import assess_and_ask
from calibration.guards import Conflict
from calibration.models import AuditEntry, Lab, Run, User
from calibration.runs import authorship, printed_text
from calibration.runs.forms.setup import ReturnForm
from calibration.runs.services import review
from calibration.runs.views.results import results_context
from calibration.runs.views.runs import run_of
from calibration.web.views import form_page, manager, posted
from certificates.contents import contents_of
from certificates.contents.printable import review_notes
from certificates.services import health, issuing

Action = AuditEntry.Action
_MOST_SHOWN = 10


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
    contents, may_approve = contents_of(assessment, lab), authorship.may_approve(actor, run, lab)
    context = {
        **results_context(request, run, assessment.evaluations),
        "assessment": assessment,
        "address_warning": health.address_warning(lab),
        "contents": contents,
        "review_notes": review_notes(assessment, contents),
        "may_approve": may_approve,
        "own_work": None if may_approve else _own_work(actor, run),
        "approvers": authorship.other_approvers(actor, run),
        "name_faults": list(printed_text.in_names([actor])),
        "changed_since": _changes_since_submission(actor, run),
        "overtyped": access.history(actor, run).filter(action=Action.OVERTYPED),
    }
    return render(request, "certificates/review.html", context)


def _own_work(actor: User, run: Run) -> list[AuditEntry]:
    """Lists what makes the manager an author. Of the many entries for readings, the first is enough."""
    work, typing = authorship.work_on(run).filter(actor=actor), (Action.TYPED, Action.OVERTYPED)
    shown = [*work.exclude(action__in=typing)[:_MOST_SHOWN], *work.filter(action__in=typing)[:1]]
    return sorted(shown, key=lambda entry: entry.pk)


def _changes_since_submission(actor: User, run: Run) -> QuerySet[AuditEntry]:
    """Selects the changes to the instrument and its owner that the technician has not seen."""
    submitted = access.history(actor, run).filter(action=Action.SUBMITTED).values("pk")[:1]
    entries = access.history(actor, run.instrument)
    if owner := run.instrument.owner:
        entries |= access.history(actor, owner)
    return entries.filter(action=Action.CHANGED, pk__gt=submitted)[:_MOST_SHOWN]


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
