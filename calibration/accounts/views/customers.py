from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.accounts.forms import CustomerForm
from calibration.accounts.lists import CustomerFilters, customer_columns, user_columns
from calibration.accounts.services import people
from calibration.instruments.lists import instrument_columns
from calibration.web.listing import Action, listed, listing
from calibration.web.views import form_page, posted, staff, user_of

_SHOWN = 20


def index(request: HttpRequest) -> HttpResponseBase:
    return listing(
        request,
        access.customers(staff(request)),
        CustomerFilters,
        customer_columns(),
        title=_("Customers"),
        empty=_("Add the first customer, then register their instruments."),
        actions=[
            *[Action(_("Find twins"), reverse("customer-twins"))] * user_of(request).is_manager,
            Action(_("Add customer"), reverse("customer-new")),
        ],
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    customer = get_object_or_404(access.customers(user), pk=pk)
    instruments = access.instruments(user).filter(owner=customer)
    context = {
        "customer": customer,
        "instrument_count": instruments.count(),
        "instruments": listed(instruments[:_SHOWN], instrument_columns(user, with_owner=False)),
        "contacts": listed(
            access.users(user).filter(customer=customer), user_columns(), only="name username email active"
        ),
    }
    return render(request, "accounts/customer.html", context)


def new(request: HttpRequest) -> HttpResponse:
    actor = staff(request)
    form = CustomerForm(posted(request))
    return form_page(
        request,
        form,
        lambda: people.create_customer(actor=actor, values=form.values()),
        title=_("Add customer"),
        back=reverse("customers"),
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(access.customers(user_of(request)), pk=pk)
    form = CustomerForm(posted(request), instance=customer)
    return form_page(
        request,
        form,
        lambda: people.update_customer(actor=user_of(request), customer=customer, values=form.values()),
        title=_("Edit %s") % customer,
        back=customer.get_absolute_url(),
    )
