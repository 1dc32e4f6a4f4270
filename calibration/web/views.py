"""What the pages share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, QueryDict
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from calibration.characters import as_file_name
from calibration.guards import Conflict, require_manager, require_staff
from calibration.models import Job, User
from calibration.web import submissions
from calibration.web.forms import LayoutMixin

View = Callable[..., HttpResponse]


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def staff(request: HttpRequest) -> User:
    """Requires staff. Call it after looking up the record, so that one out of reach is a 404, not a 403."""
    require_staff(user_of(request))
    return user_of(request)


def manager(request: HttpRequest) -> User:
    require_manager(user_of(request))
    return user_of(request)


def posted(request: HttpRequest) -> QueryDict | None:
    """Gives what was sent, or what is given back after an ended session. `attempt` only shows the latter."""
    if (submission := submissions.current()) and submission.unsent:
        submission.is_given_back = True
        return request.POST
    return request.POST if request.method == "POST" else None


def require_post_or_unsent(field: str) -> Callable[[View], View]:
    """As `require_POST`, for buttons of which one leads to a form with this field. That is given back."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if request.method == "POST" or (field in request.POST and posted(request)):
                return view(request, *args, **kwargs)
            return HttpResponseNotAllowed(["POST"])

        return guarded

    return decorate


def whole_numbers(texts: Iterable[str]) -> list[int]:
    """Keeps the texts that can be a record's key."""
    return [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 19]


def whole_number(request: HttpRequest, name: str) -> int | None:
    return next(iter(whole_numbers([request.GET.get(name, "")])), None)


@contextmanager
def showing_refusal(request: HttpRequest) -> Iterator[None]:
    """Shows a service's refusal on the next page, for an action that has no form to show it on."""
    try:
        yield
    except Conflict as conflict:
        messages.warning(request, str(conflict))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))


def job_progress(request: HttpRequest, job: Job) -> HttpResponse:
    return render(request, "background/progress.html", {"job": job, "url": request.path})


def attachment(content: bytes, name: str, content_type: str) -> HttpResponse:
    """Answers with a download, so that no stored file is ever shown as a page of ours."""
    headers = {"Content-Disposition": content_disposition_header(True, as_file_name(name))}
    return HttpResponse(content, content_type, headers=headers)


def form_page(
    request: HttpRequest,
    form: LayoutMixin,
    save: Callable[[], Any],
    *,
    title: str,
    back: str,
    then: str | Callable[[Any], str] = "",
    done: str | None = None,
    template: str = "forms/page.html",
    **context: Any,
) -> HttpResponse:
    """Shows the form until the service takes it. Then goes on, by default to what was saved."""
    if (saved := form.attempt(save)) is not None:
        if done != "":
            messages.success(request, done or _("Saved."))
        return redirect(then(saved) if callable(then) else then or saved)
    context = {"form": form, "title": title, "back": back, "button": _("Save"), **context}
    return render(request, template, context)
