"""The pages on which a pressure run's standards are chosen."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.methods.pressure.forms import PointStandardsForm
from calibration.runs.services import runs
from calibration.runs.views.grid import change_run
from calibration.runs.views.runs import run_of
from calibration.web.views import form_page, posted, user_of


@require_POST
def use_standard(request: HttpRequest, pk: int) -> HttpResponse:
    run, chosen = run_of(request, pk), request.POST.get("standard", "")
    standard = access.standards(user_of(request)).filter(number=chosen.replace("\0", "")).first()
    return change_run(request, run, {"standard": standard})


def point_standards(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    if not run.standard_id:
        return redirect("run-setup", pk)
    form = PointStandardsForm(posted(request), run=run)
    return form_page(
        request,
        form,
        lambda: runs.update_run(
            actor=user_of(request), run=run, values={"point_standards": form.cleaned_data}
        ),
        title=_("The standard at each point"),
        note=_(
            "A standard may be changed only while the pressure is held. Otherwise take a whole new sequence."
        ),
        back=run.get_absolute_url(),
        template="runs/form.html",
        run=run,
    )
