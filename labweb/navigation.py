from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from calibration import disk
from calibration.models import Lab, User

_EVERYONE = tuple(User.Role)
_STAFF = (User.Role.TECHNICIAN, User.Role.MANAGER)
_MANAGERS = (User.Role.MANAGER,)
_GROUPS: list[list[tuple[str, Any, tuple[User.Role, ...]]]] = [
    [
        ("home", _("Today"), _STAFF),
        ("home", _("Overview"), (User.Role.CUSTOMER,)),
        ("runs", _("Runs"), _STAFF),
        ("instruments", _("Instruments"), _EVERYONE),
        ("certificates", _("Certificates"), _EVERYONE),
        ("recall", _("Recall"), _STAFF),
    ],
    [
        ("customers", _("Customers"), _STAFF),
        ("standards", _("Standards"), _STAFF),
        ("procedures", _("Procedures"), _STAFF),
        ("calculators", _("Calculators"), _STAFF),
    ],
    [
        ("users", _("Users"), _MANAGERS),
        ("lab", _("Lab settings"), _MANAGERS),
        ("outbox", _("Outbox"), _MANAGERS),
        ("audit", _("Audit trail"), _MANAGERS),
        ("validation", _("Validation"), _MANAGERS),
    ],
]


@dataclass(frozen=True)
class MenuLink:
    label: str
    url: str
    is_current: bool


def navigation(request: HttpRequest) -> dict[str, Any]:
    def link(name: str, label: str) -> MenuLink:
        url = reverse(name)
        is_within = url not in ("/", "/lab/") and request.path.startswith(url)
        return MenuLink(label, url, is_current=request.path == url or is_within)

    def groups() -> list[list[MenuLink]]:
        role = getattr(request.user, "role", None)
        links = [[link(name, label) for name, label, roles in group if role in roles] for group in _GROUPS]
        return [group for group in links if group]

    return {"lab": SimpleLazyObject(Lab.current), "navigation": groups, "disk_was_full": disk.was_full_lately}
