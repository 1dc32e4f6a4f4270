"""Guards every form against being stale, being sent twice, and outliving its session."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from calibration.accounts.services import two_factor
from calibration.models import UnsentForm, User
from calibration.web import receipts, stamps, submissions, unsent
from calibration.web.staleness import Stale, VersionCheck
from calibration.web.submissions import OnlyShowing, Submission

# They make or end the session itself, so their answers cannot be given twice. They hold only secrets.
SESSION_ROUTES = ("login", "login-code", "logout", "two-factor")
# They answer the grid's scripts and the health check, show no form, and must not wait for a query.
_QUICK_ROUTES = ("run-cells", "run-status", "health")


def _is_guarded(request: HttpRequest, view: Callable[..., Any]) -> bool:
    assert request.resolver_match
    # The API's views are those that are exempt.
    is_page = not getattr(view, "csrf_exempt", False)
    return is_page and request.resolver_match.url_name not in (*SESSION_ROUTES, *_QUICK_ROUTES)


class KeepUnsentForms(MiddlewareMixin):
    """Stands before whatever sends a user away to sign in. A failed CSRF check has a view of its own."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any
    ) -> HttpResponse | None:
        if request.method != "POST" or not (
            getattr(view, "login_required", True) and _is_guarded(request, view)
        ):
            return None
        user, stamp = request.user, stamps.Stamp.read(request.POST)
        if not stamp or (
            isinstance(user, User) and user.pk == stamp.user_id and not two_factor.is_owed_by(user)
        ):
            return None
        return unsent.keep(request)


class GuardForms:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with submissions.handling(request) as submission:
            response = self.get_response(request)
            if submission.unsent and not (submission.is_given_back and response.status_code == 200):
                kept = submission.unsent
                has_no_page = kept.origin == kept.address and response.status_code == 405
                return _offer_again(submission, reverse("home") if has_no_page else kept.origin)
            if submission.sending and (replayed := _settle(submission, submission.sending, response)):
                return replayed
            if submission.versions.news and response.status_code != 200:
                return _offer_again(submission, unsent.origin_of(request))
            return response

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any
    ) -> HttpResponse | None:
        if not (_is_guarded(request, view) and (submission := submissions.current())):
            return None
        if submission.is_staff:
            submission.version_at_start = stamps.read_version()
        if unsent.PARAMETER in request.GET and (answer := _take_unsent(submission)):
            return answer
        if not (stamp := stamps.Stamp.read(request.POST)):
            return None
        submission.stamp, submission.versions = stamp, VersionCheck(stamp.version)
        sending = receipts.Sending(receipts.key_of(request, stamp.user_id))
        # If the first answer was a page, the view draws it again, and `claim` stops it from acting.
        if (receipt := sending.receipt()) and (receipt.answer is None or receipt.answer["location"]):
            if submission.unsent:
                submission.unsent.delete()
                submission.unsent = None
            return receipts.replay(request, receipt, unsent.origin_of(request))
        if not submission.unsent:
            submission.sending = sending
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        # `__call__` gives the answer.
        is_ours = isinstance(exception, Stale | OnlyShowing | receipts.SentBefore)
        return HttpResponse(status=409) if is_ours else None


def _take_unsent(submission: Submission) -> HttpResponse | None:
    """Hands a kept form to the view to show, or lets go of it once it has been sent anew."""
    request = submission.request
    kept: UnsentForm | None = unsent.named_in(request)
    if request.method == "POST":
        if kept:
            kept.delete()
        if "discard_unsent" not in request.POST:
            return None
        messages.info(request, _("What you had typed is discarded."))
        return redirect("home")
    if not kept:
        return redirect("home")
    # Read first, since the first look at the files sets POST anew.
    request.FILES.clear()
    submission.unsent, request.POST = kept, QueryDict(kept.typed)
    submission.next_id = request.POST.get(stamps.ID_FIELD, submission.next_id)
    return None


def _settle(submission: Submission, sending: receipts.Sending, response: HttpResponse) -> HttpResponse | None:
    """Stores this request's answer or, if a twin has acted instead, gives that one's."""
    request, receipt = submission.request, sending.receipt()
    if not receipt or receipt.request_id == sending.id:
        if receipt or not submission.versions.news:
            sending.keep_answer(request, response, has_receipt=bool(receipt))
        return None
    was_a_page = receipt.answer and not receipt.answer["location"]
    if was_a_page and not sending.was_stopped:
        return None
    return receipts.replay(request, receipt, unsent.origin_of(request))


def _offer_again(submission: Submission, origin: str) -> HttpResponse:
    """Shows what was sent, with a button to send it again, where the view has no form to show it in."""
    request = submission.request
    if submission.versions.news:
        receipts.take_messages(request)
    sent = unsent.without_secrets(request.POST)
    context = {
        "title": _("Not saved yet"),
        "origin": origin,
        "typed": unsent.typed_in(sent),
        "carried": [
            (name, text)
            for name, texts in sent.lists()
            for text in texts
            if name not in (stamps.FIELD, stamps.ID_FIELD)
        ],
    }
    return render(request, "forms/again.html", context, status=409 if submission.versions.news else 200)
