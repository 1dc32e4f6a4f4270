from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from calibration.web.forms import ReasonForm
from calibration.web.views import form_page, manager, posted
from certificates.models import SealHold
from certificates.services import sealing
from certificates.views.certificates import certificate_of


def waive(request: HttpRequest, pk: int, lack: str) -> HttpResponse:
    certificate, actor = certificate_of(request, pk), manager(request)
    alike, form = sealing.holds().filter(lack=lack), ReasonForm(posted(request))
    if not alike.filter(certificate=certificate).exists():
        messages.info(request, _("This PDF is no longer waiting for that."))
        return redirect(certificate)
    if others := alike.exclude(certificate=certificate).count():
        label = _("Do the same for the other PDFs that are waiting: %d") % others
        form.fields["with_others"] = forms.BooleanField(label=label, required=False)
    if lack == SealHold.Lack.SEAL:
        title = _("Make the PDF of %s without a seal")
        outcome = _("Only its public page will show that this PDF is the lab's and is unaltered.")
    else:
        title = _("Make the PDF of %s without a time stamp")
        outcome = _("Its seal will validate only until the signing key expires.")
    return form_page(
        request,
        form,
        lambda: sealing.waive(actor=actor, certificate=certificate, lack=lack, **form.cleaned_data),
        title=title % certificate,
        lead=f"{outcome} {_('A PDF is made once, so nothing can be added later.')}",
        button=_("Make the PDF"),
        is_grave=True,
        back=certificate.get_absolute_url(),
        then=certificate.get_absolute_url(),
        done="",
    )
