from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.impact.services import impacts
from calibration.instruments.lists import StandardFilters, instrument_columns
from calibration.models import Influence, Instrument, Lab, Run, StandardCertificate
from calibration.recall.selectors import Calendar
from calibration.runs.lists import RunFilters, run_columns
from calibration.runs.proposal import needs_procedure, procedures_for
from calibration.standards import drift, report, services, traceability
from calibration.standards.characteristics import latest_certificate
from calibration.standards.forms import InfluenceForm, StandardCertificateForm, StandardForm
from calibration.standards.validity import objections
from calibration.web.forms import ReasonForm
from calibration.web.listing import Action, listed, listing
from calibration.web.views import attachment, form_page, manager, posted, staff, user_of

_RUNS_SHOWN = 10


def standard_of(request: HttpRequest, pk: int) -> Instrument:
    return get_object_or_404(access.standards(user_of(request)), pk=pk)


def _certificate_of(request: HttpRequest, pk: int) -> StandardCertificate:
    return get_object_or_404(access.standard_certificates(user_of(request)), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    actions = [
        Action(_("Accredited scope"), reverse("capabilities")),
        Action(_("Impact assessments"), reverse("impacts")),
    ]
    return listing(
        request,
        access.standards(user),
        StandardFilters,
        instrument_columns(user, with_owner=False),
        title=_("Standards"),
        empty=_("A manager registers each standard here, with its certificate. Every run needs one."),
        actions=actions + [Action(_("Register standard"), reverse("standard-new"))] * user.is_manager,
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    standards_with_history = access.standards(user_of(request)).prefetch_related("standard_certificates")
    standard, calendar = get_object_or_404(standards_with_history, pk=pk), Calendar.of(Lab.current())
    certificate, trend = latest_certificate(standard, calendar.today), drift.trend(standard)
    runs = access.runs(user_of(request))
    resting = traceability.resting_on(runs, standard)
    context = {
        "instrument": standard,
        "due": calendar.state(standard),
        "in_force": certificate,
        "objections": list(objections(standard, calendar.today)),
        "unassessed": impacts.unassessed(standard),
        "chain": certificate and traceability.chain_above(certificate),
        "drift": trend and report.drift_blocks(standard, trend),
        "resting": listed(resting[:_RUNS_SHOWN], run_columns()),
        "resting_count": resting.count(),
        "can_be_calibrated": not needs_procedure(standard) or bool(procedures_for(standard)),
        "open_run": runs.filter(instrument=standard, status=Run.Status.DRAFT).first(),
    }
    return render(request, "standards/detail.html", context)


def reverse_traceability(request: HttpRequest, pk: int) -> HttpResponseBase:
    standard = standard_of(request, pk)
    return listing(
        request,
        traceability.resting_on(access.runs(user_of(request)), standard),
        RunFilters,
        run_columns(),
        title=_("Reverse traceability of %s") % standard,
        lead=_("Directly, or through standards that were calibrated against it."),
        empty=_("No approved run has used it yet."),
        record=standard,
    )


def new(request: HttpRequest) -> HttpResponse:
    actor = manager(request)
    form = StandardForm(posted(request))
    return form_page(
        request,
        form,
        lambda: services.register_standard(actor=actor, values=form.values()),
        title=_("Register standard"),
        back=reverse("standards"),
        then=lambda standard: reverse("standard-certificate-new", args=[standard.pk]),
        done=_("Registered. Now add its certificate."),
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    standard = standard_of(request, pk)
    actor = manager(request)
    form, to_assessment = (
        StandardForm(posted(request), instance=standard),
        _watch_for_assessment(request, standard),
    )

    def onward(saved: Instrument) -> str:
        is_newly_withdrawn = saved.withdrawn_on and not standard.withdrawn_on
        if is_newly_withdrawn and traceability.resting_on(Run.objects.all(), saved).exists():
            return reverse("impact-new", args=[pk])
        return to_assessment(saved.get_absolute_url())

    return form_page(
        request,
        form,
        lambda: services.update_standard(
            actor=actor, standard=standard, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=_("Edit %s") % standard,
        back=standard.get_absolute_url(),
        then=onward,
    )


def certificate(request: HttpRequest, pk: int) -> HttpResponse:
    found = _certificate_of(request, pk)
    context = {
        "certificate": found,
        "blocks": report.certificate_blocks(found),
        "chain": traceability.chain_above(found),
    }
    return render(request, "standards/certificate.html", context)


def scan(request: HttpRequest, pk: int) -> HttpResponse:
    return scan_response(_certificate_of(request, pk))


def scan_response(found: StandardCertificate) -> HttpResponse:
    if not found.scan:
        raise Http404
    ending = found.scan.content_type.rpartition("/")[2]
    name = f"{found.standard.number} {found.calibrated_on}.{ending}"
    return attachment(bytes(found.scan.content), name, found.scan.content_type)


def new_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    return adding_page(request, standard_of(request, pk), {})


def adding_page(
    request: HttpRequest, standard: Instrument, given: dict[str, Any], **context: Any
) -> HttpResponse:
    """Shows the form for a new certificate, filled in with `given`."""
    actor, last = manager(request), standard.standard_certificates.filter(source_run=None).first()
    carried = ("issuer", "traceability", "characteristic", "masses_in", "always_loaded")
    initial = {name: getattr(last, name) for name in carried} if last else {}
    if given and last and given["issuer"] != last.issuer:
        del initial["traceability"]
    form = StandardCertificateForm(
        posted(request), request.FILES, actor=actor, standard=standard, initial=initial | given
    )
    return _certificate_page(
        request,
        form,
        standard,
        lambda: services.add_certificate(
            actor=actor, standard=standard, values=form.values(), scan=form.scan()
        ),
        _("Add a certificate to %s") % standard,
        template="standards/add_certificate.html",
        **context,
    )


def edit_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    found = _certificate_of(request, pk)
    actor, standard = manager(request), found.standard
    form = StandardCertificateForm(
        posted(request), request.FILES, actor=actor, instance=found, standard=standard
    )
    return _certificate_page(
        request,
        form,
        standard,
        lambda: services.correct_certificate(
            actor=actor,
            certificate=found,
            values=form.values(),
            reason=form.cleaned_data["reason"],
            scan=form.scan(),
        ),
        _("Correct certificate %(number)s of %(standard)s") % {"number": found, "standard": standard},
    )


def void_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    found = _certificate_of(request, pk)
    actor, form = manager(request), ReasonForm(posted(request))
    onward = _watch_for_assessment(request, found.standard)
    return form_page(
        request,
        form,
        lambda: services.void_certificate(actor=actor, certificate=found, **form.cleaned_data),
        title=_("Void certificate %(number)s of %(standard)s")
        % {"number": found, "standard": found.standard},
        lead=_(
            "For one that its issuer has withdrawn, or that was entered in error. It stays on record and no "
            "longer counts. The runs that used it are assessed."
        ),
        button=_("Void it"),
        back=found.get_absolute_url(),
        then=lambda saved: onward(saved.get_absolute_url()),
        done=_("Voided."),
    )


def _watch_for_assessment(request: HttpRequest, standard: Instrument) -> Callable[[str], str]:
    """Gives a function that leads to any assessment started from now on. Call it before the change."""
    known = list(standard.impacts.values_list("pk", flat=True))

    def onward(otherwise: str) -> str:
        if not (started := standard.impacts.exclude(pk__in=known).first()):
            return otherwise
        messages.warning(request, _("Approved runs used the data that you changed, so they are recomputed."))
        return started.get_absolute_url()

    return onward


def _certificate_page(
    request: HttpRequest,
    form: StandardCertificateForm,
    standard: Instrument,
    save: Callable[[], StandardCertificate],
    title: str,
    on_saved: Callable[[], None] | None = None,
    **context: Any,
) -> HttpResponse:
    to_assessment = _watch_for_assessment(request, standard)

    def onward(saved: StandardCertificate) -> str:
        form.remember_layouts()
        if on_saved:
            on_saved()
        if impacts.unassessed(saved.standard) == saved:
            return reverse("impact-new", args=[standard.pk])
        return to_assessment(saved.get_absolute_url())

    context = {"back": standard.get_absolute_url(), "standard": standard, **context}
    return form_page(request, form, save, title=title, then=onward, **context)


def new_influence(request: HttpRequest, pk: int) -> HttpResponse:
    return _influence_page(request, Influence(standard=standard_of(request, pk)))


def edit_influence(request: HttpRequest, pk: int) -> HttpResponse:
    influence = get_object_or_404(access.influences(user_of(request)), pk=pk)
    return _influence_page(
        request, influence, removal=Action(_("Delete it"), reverse("influence-delete", args=[pk]))
    )


def _influence_page(request: HttpRequest, influence: Influence, **context: Any) -> HttpResponse:
    actor, standard = manager(request), influence.standard
    form = InfluenceForm(posted(request), instance=influence)
    to_assessment = _watch_for_assessment(request, standard)
    return form_page(
        request,
        form,
        lambda: services.save_influence(actor=actor, influence=influence, values=form.values()),
        title=_("An influence on %s") % standard,
        lead=_("Corrections are added to its reading, and are in %s unless you choose per cent.")
        % standard.unit,
        back=standard.get_absolute_url(),
        then=lambda saved: to_assessment(standard.get_absolute_url()),
        **context,
    )


@require_POST
def delete_influence(request: HttpRequest, pk: int) -> HttpResponse:
    influence = get_object_or_404(access.influences(user_of(request)), pk=pk)
    to_assessment = _watch_for_assessment(request, influence.standard)
    services.delete_influence(actor=user_of(request), influence=influence)
    messages.success(request, _("Deleted."))
    return redirect(to_assessment(influence.standard.get_absolute_url()))
