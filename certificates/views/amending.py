from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.models import Lab, User
from calibration.web.forms import ReasonForm
from calibration.web.views import form_page, manager, posted, showing_refusal, staff
from certificates.services import amending
from certificates.views.certificates import certificate_of


def replace(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    actor, form = staff(request), ReasonForm(posted(request))
    form.fields["reason"].help_text = _("It is printed on the new certificate.")
    return form_page(
        request,
        form,
        lambda: amending.start_replacement(actor=actor, certificate=certificate, **form.cleaned_data),
        title=_("Replace certificate %s") % certificate,
        lead=_(
            "Its run is copied as a draft, to correct and submit. It stands as it is until that is approved."
        ),
        button=_("Draft the replacement"),
        back=certificate.get_absolute_url(),
        done="",
    )


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    actor, form = staff(request), ReasonForm(posted(request))
    at_once = actor.is_manager and Lab.current().one_person_mode
    others = User.objects.filter(role=User.Role.MANAGER, is_active=True).exclude(pk=actor.pk)
    if at_once:
        first = _("This cannot be undone.")
    elif others.exists():
        first = _("A manager other than you must approve this.")
    else:
        first = _(
            "You are the only manager, and cannot approve your own request. Let a technician ask for it "
            "instead."
        )
    return form_page(
        request,
        form,
        lambda: amending.ask_withdrawal(actor=actor, certificate=certificate, **form.cleaned_data),
        title=_("Withdraw certificate %s") % certificate,
        lead=f"{first} {_('The customer is then notified with the reason, and the due date moves back.')}",
        button=_("Withdraw the certificate") if at_once else _("Ask for the withdrawal"),
        is_grave=True,
        back=certificate.get_absolute_url(),
        done="",
    )


@require_POST
def approve_withdrawal(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    with showing_refusal(request):
        amending.approve_withdrawal(actor=manager(request), certificate=certificate)
    return redirect(certificate)


def decline_withdrawal(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    actor, form = manager(request), ReasonForm(posted(request))
    return form_page(
        request,
        form,
        lambda: amending.decline_withdrawal(actor=actor, certificate=certificate, **form.cleaned_data),
        title=_("Keep certificate %s") % certificate,
        lead=_("The withdrawal is dropped. The audit trail keeps your reason."),
        button=_("Keep the certificate"),
        back=certificate.get_absolute_url(),
        done=_("The certificate stands."),
    )
