"""Each role's first page."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

from dateutil.relativedelta import relativedelta
from django.conf import settings
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.background.mail import in_trouble
from calibration.instruments.lists import instrument_columns
from calibration.models import Impact, ImpactItem, Job, Lab, Run, StandardCertificate, User, Validation
from calibration.models.run_settings import FAILING
from calibration.recall.lists import request_columns
from calibration.recall.selectors import Calendar, Due
from calibration.recall.services import due_dates
from calibration.recall.services.workload_cache import current_workload
from calibration.runs.lists import run_columns
from calibration.web.filters import OUT_OF_TOLERANCE
from calibration.web.listing import listed
from calibration.web.views import user_of
from certificates import selectors
from certificates.models import Certificate, Withdrawal
from certificates.services import health, safekeeping
from certificates.views.lists import certificate_columns

_SHOWN = 8
_RECENT_DAYS = 90
# Counting stops here, so that the page is as quick in a large lab as in a small one.
_COUNTED = 999


@dataclass(frozen=True)
class Tile:
    label: str
    records: QuerySet[Any]
    url: str
    tone: str
    # Shown only when there is something.
    is_rare: bool = False

    def count(self) -> dict[str, Any]:
        count = self.records.order_by().values("pk")[: _COUNTED + 1].count()
        return {**vars(self), "count": f"{_COUNTED}+" if count > _COUNTED else count}


@dataclass(frozen=True)
class SetupStep:
    label: str
    route: str
    is_done: bool


def page(request: HttpRequest) -> HttpResponse:
    user, lab = user_of(request), Lab.current()
    calendar, instruments = Calendar.of(lab), access.instruments_and_standards(user)
    due_list = reverse("recall" if user.is_lab_staff else "instruments")
    tiles = [
        Tile(str(due.label), instruments.filter(calendar.conditions()[due]), f"{due_list}?due={due}", tone)
        for due, tone in ((Due.OVERDUE, "bad"), (Due.SOON, "caution"), (Due.FAILED, "bad"))
    ]
    context: dict[str, Any] = {
        "due": listed(calendar.needing_attention(instruments)[:_SHOWN], instrument_columns(user))
    }
    if user.is_lab_staff:
        tiles, context = _staff_tiles(user, calendar, tiles), context | _staff_context(user, lab)
    else:
        context["certificates"] = listed(
            selectors.certificates(user)[:_SHOWN], certificate_columns(with_customer=user.is_lab_staff)
        )
    tiles.append(_found_out_of_tolerance(user, calendar))
    context["tiles"] = [
        tile for candidate in tiles if (tile := candidate.count())["count"] or not candidate.is_rare
    ]
    context["has_news"] = any(tile["count"] for tile in context["tiles"])
    return render(request, "home/staff.html" if user.is_lab_staff else "home/customer.html", context)


def _found_out_of_tolerance(user: User, calendar: Calendar) -> Tile:
    """Counts recent failures as found. An adjusted instrument is in date again, so recall hides it."""
    since = calendar.today - timedelta(days=_RECENT_DAYS)
    certificates = selectors.certificates(user).filter(
        status=Certificate.Status.CURRENT,
        run__as_found_verdict__in=FAILING,
        run__is_report=False,
        run__calibrated_on__gte=since,
    )
    url = f"{reverse('certificates')}?status=current&as_found_verdict={OUT_OF_TOLERANCE}&since={since}"
    return Tile(_("Out of tolerance as found"), certificates, url, "bad", is_rare=True)


def _staff_tiles(user: User, calendar: Calendar, of_recall: list[Tile]) -> list[Tile]:
    submitted, rare = access.runs(user).filter(status=Run.Status.SUBMITTED), partial(Tile, is_rare=True)
    certificates, standards, outbox = reverse("certificates"), reverse("standards"), reverse("outbox")
    due, withdrawals = calendar.needing_attention(access.standards(user)), Withdrawal.objects.all()
    tiles = [
        Tile(_("Awaiting review"), submitted, f"{reverse('runs')}?status=submitted", "busy"),
        rare(_("Withdrawals to review"), withdrawals, f"{certificates}?withdrawal=asked", "caution"),
        Tile(_("Requests"), access.requests(user).filter(is_open=True), reverse("requests"), "busy"),
        *of_recall,
        Tile(_("Standards due"), due, f"{standards}?due=attention", "caution"),
        rare(_("Failed PDFs"), selectors.failed_renders(user), f"{certificates}?pdf=failed", "bad"),
    ]
    if not user.is_manager:
        return tiles
    mail, undecided = access.mail(user), ImpactItem.objects.filter(decision="")
    held = mail.filter(job=None, has_lapsed=False)
    stopped = Impact.objects.filter(job__state__in=Job.STOPPED)
    unassessed = StandardCertificate.objects.filter(
        out_of_tolerance=True, is_void=False, impacts=None, standard__withdrawn_on__isnull=False
    )
    return [
        *tiles,
        rare(_("Failed mail"), in_trouble(mail), f"{outbox}?state=trouble", "bad"),
        rare(_("Standards to assess"), unassessed, f"{standards}?due=not_recalled", "bad"),
        rare(_("Assessments not finished"), stopped, f"{reverse('impacts')}?state=stopped", "bad"),
        rare(_("Impacts to decide"), undecided, reverse("impacts"), "caution"),
        *([] if settings.SENDS_MAIL else [rare(_("Mail waiting"), held, outbox, "plain")]),
    ]


def _staff_context(user: User, lab: Lab) -> dict[str, Any]:
    runs = access.runs(user)
    context = {
        "today": lab.today(),
        "steps": [] if runs.exists() or lab.instruments_numbered > 5 else _first_steps(user, lab),
        "waiting": listed(
            runs.filter(status=Run.Status.SUBMITTED).order_by("submitted_at")[:_SHOWN], run_columns()
        ),
        "drafts": listed(runs.filter(status=Run.Status.DRAFT, performed_by=user)[:_SHOWN], run_columns()),
        "requests": listed(access.requests(user).filter(is_open=True)[:_SHOWN], request_columns()),
    }
    if not user.is_manager:
        return context
    workload = current_workload(lab)
    busiest = max(count for _month, count in workload["months"]) or 1
    months = [(date.fromisoformat(f"{month}-01"), count) for month, count in workload["months"]]
    load = [
        {
            "month": first,
            "count": count,
            "height": round(100 * count / busiest),
            "from": max(first, lab.today()),
            "until": first + relativedelta(day=31),
        }
        for first, count in months
    ]
    upgrades = Impact.objects.filter(
        # One that is to be replaced stays wrong until its replacement is approved.
        cause=Impact.Cause.UPGRADE,
        items__decision__in=["", ImpactItem.Decision.REPLACE],
        items__run__in_force=True,
        job__state=Job.State.DONE,
    )
    return {
        **context,
        "load": load,
        "gaps": workload["gaps"],
        "seal_alert": health.seal_alert(),
        "update": due_dates.unfinished_update(),
        "alarm": safekeeping.alarm(),
        "is_stalled": health.is_in_trouble(),
        "upgrades": upgrades.annotate(undecided=Count("items")),
    }


def _first_steps(user: User, lab: Lab) -> list[SetupStep]:
    has_standard, has_instrument = StandardCertificate.objects.exists(), access.instruments(user).exists()
    steps = []
    if user.is_manager and not lab.one_person_mode:
        has_colleague = access.users(user).filter(customer=None).count() > 1
        steps.append(
            SetupStep(_("Add a technician: nobody approves their own run"), "user-new", has_colleague)
        )
    steps += [
        SetupStep(_("Register a standard and its certificate"), "standards", has_standard),
        SetupStep(_("Add a customer"), "customer-new", access.customers(user).exists()),
        SetupStep(_("Register one of their instruments"), "instrument-new", has_instrument),
    ]
    if user.is_manager:
        has_design = bool(lab.logo_id or lab.registration)
        steps += [
            SetupStep(_("Give certificates your logo and numbers"), "lab-design", has_design),
            SetupStep(_("Validate the software"), "validation", Validation.objects.exists()),
        ]
    return [*steps, SetupStep(_("Start a run from the instrument's page"), "instruments", is_done=False)]
