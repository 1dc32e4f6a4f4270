from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.erasure.forms import ErasureForm
from calibration.erasure.services import erasing, plans
from calibration.models import Customer, User
from calibration.web.views import manager, posted, user_of


def erase_user(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(access.users(user_of(request)), pk=pk)
    return _page(request, user, _("Erase %s") % user)


def erase_in_customer(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(access.customers(user_of(request)), pk=pk)
    return _page(request, customer, _("Erase a person from the records of %s") % customer)


def _page(request: HttpRequest, person: Customer | User, title: str) -> HttpResponse:
    """Shows the texts and what they find. It erases only what the manager has seen in a preview."""
    actor, texts = manager(request), "\n".join(plans.proposed_texts(person))
    form = ErasureForm(posted(request), initial={"texts": texts})
    form.fields["reason"].required = is_confirmed = "erase" in request.POST
    lines = request.POST.get("texts", texts).splitlines()
    if is_confirmed and (
        customer := form.attempt(
            lambda: erasing.erase(
                actor=actor,
                plan=plans.plan_erasure(person, lines),
                reason=form.cleaned_data["reason"],
                fingerprint=request.POST["erase"],
            )
        )
    ):
        messages.success(request, _("The personal data are erased."))
        return redirect(customer)
    plan = None
    try:
        plan = plans.plan_erasure(person, lines)
    except ValidationError as error:
        if form.is_valid():
            form.refuse(error)
    context = {
        "title": title,
        "lead": _("Issued certificates and the records of runs are kept. An erasure cannot be undone."),
        "form": form,
        "plan": plan,
        "back": person.get_absolute_url(),
    }
    return render(request, "accounts/erase.html", context)
