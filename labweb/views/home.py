"""Each role's first page."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.models import Lab, Run, StandardCertificate, User
from calibration.selectors import access
from calibration.selectors.recall import Calendar, Due
from calibration.views import columns
from calibration.views.base import user_of
from calibration.views.listing import listed
from certificates import selectors
from certificates.views.columns import certificates as certificate_columns

_SHOWN = 8


@dataclass(frozen=True)
class Tile:
    label: str
    count: int
    url: str
    tone: str


@dataclass(frozen=True)
class Step:
    label: str
    url: str
    is_done: bool


def page(request: HttpRequest) -> HttpResponse:
    user, calendar = user_of(request), Calendar.of(Lab.current())
    instruments = access.instruments_and_standards(user)
    conditions = calendar.conditions()
    due_list = reverse("recall" if user.is_lab_staff else "instruments")
    tiles = [
        Tile(str(due.label), instruments.filter(conditions[due]).count(), f"{due_list}?due={due}", tone)
        for due, tone in ((Due.OVERDUE, "bad"), (Due.SOON, "caution"), (Due.FAILED, "bad"))
    ]
    due = calendar.needing_attention(instruments).order_by(F("due_date").asc(nulls_last=True))
    context: dict[str, Any] = {"tiles": tiles, "due": listed(due[:_SHOWN], columns.instruments(user))}
    if not user.is_lab_staff:
        context["certificates"] = listed(selectors.certificates(user)[:_SHOWN], certificate_columns(user))
        return render(request, "home/customer.html", context)

    runs = access.runs(user)
    waiting = runs.filter(status=Run.Status.SUBMITTED).order_by("submitted_at")
    expiring = calendar.needing_attention(access.standards(user))
    context["tiles"] = [
        Tile(_("Awaiting review"), waiting.count(), f"{reverse('runs')}?status=submitted", "busy"),
        *tiles,
        Tile(_("Standards due"), expiring.count(), f"{reverse('standards')}?sort=due", "caution"),
        Tile(
            _("Failed PDFs"),
            selectors.failed_renders(user).count(),
            f"{reverse('certificates')}?pdf=failed",
            "bad",
        ),
    ]
    context |= {
        "today": calendar.today,
        "steps": [] if runs.exists() else _first_steps(user),
        "waiting": listed(waiting[:_SHOWN], columns.runs()),
        "drafts": listed(runs.filter(status=Run.Status.DRAFT, authors=user)[:_SHOWN], columns.runs()),
    }
    return render(request, "home/staff.html", context)


def _first_steps(user: User) -> list[Step]:
    has_standard = StandardCertificate.objects.exists()
    steps = [
        Step(_("Register a standard and its certificate"), reverse("standards"), has_standard),
        Step(_("Add a customer"), reverse("customer-new"), access.customers(user).exists()),
        Step(
            _("Register one of their instruments"),
            reverse("instrument-new"),
            access.instruments(user).exists(),
        ),
        Step(_("Start a run from the instrument's page"), reverse("instruments"), is_done=False),
    ]
    if user.is_manager and not Lab.current().one_person_mode:
        has_colleague = access.users(user).filter(customer=None).count() > 1
        steps.insert(
            0, Step(_("Add a technician: nobody approves their own run"), reverse("user-new"), has_colleague)
        )
    return steps
