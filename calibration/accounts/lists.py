"""The filters and columns of the lists of customers and users."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.models import Customer, User
from calibration.web.filters import Filters, choice
from calibration.web.listing import Column


class CustomerFilters(Filters):
    searched = ("name", "email", "phone")


class UserFilters(Filters):
    searched = ("username", "name", "email", "customer__name")

    role = choice(gettext_lazy("Role"), User.Role.choices)


def customer_columns() -> list[Column[Customer]]:
    return [
        Column("name", _("Name"), order=True, is_link=True),
        Column("address", _("Address"), lambda firm: ", ".join(firm.address.splitlines()), is_detail=True),
        Column("email", _("Email"), order=True),
        Column("phone", _("Phone"), is_detail=True),
    ]


def user_columns() -> list[Column[User]]:
    return [
        Column("name", _("Name"), order=True, is_link=True),
        Column("username", _("Username"), order=True),
        Column("role", _("Role"), order=True),
        Column("customer", _("Customer"), "customer__name", order=True, is_detail=True),
        Column("email", _("Email"), order=True, is_detail=True),
        Column("active", _("May sign in"), _may_sign_in, "is_active", is_detail=True),
    ]


def _may_sign_in(user: User) -> str:
    return _("Yes") if user.is_active else _("No")
