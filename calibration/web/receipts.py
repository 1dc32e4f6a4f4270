"""Lets a form act once, however often it is sent."""

import json
import time
from collections.abc import Sequence
from datetime import timedelta
from hashlib import sha256
from typing import Any
from uuid import uuid4

from django.apps import apps
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import AuditEntry, FormReceipt
from calibration.web import stamps

KEPT_FOR = timedelta(days=7)
# How long a twin waits for the answer to a form that has only just been saved.
PATIENCE = timedelta(seconds=3)
# The Back button fetches the same form anew, with another token and version.
_NOT_CONTENTS = ("csrfmiddlewaretoken", stamps.FIELD, stamps.ID_FIELD, "seen")


class SentBefore(Exception):
    """Rolls back the work of a form that has a receipt already."""


def key_of(request: HttpRequest, user_id: int | None) -> str:
    """Names a sending by its user, id, address and contents. It is keyed, since passwords are contents."""
    fields = sorted(pair for pair in request.POST.lists() if pair[0] not in _NOT_CONTENTS)
    files = []
    for name, chosen in request.FILES.lists():
        for file in chosen:
            files.append((name, [sha256(chunk).hexdigest() for chunk in file.chunks()]))
            file.seek(0)
    sent = json.dumps(
        [user_id, request.POST.get(stamps.ID_FIELD), request.path, sorted(request.GET.lists()), fields, files]
    )
    return salted_hmac("labweb.form-receipt", sent, algorithm="sha256").hexdigest()


class Sending:
    """One request's claim to act on a form."""

    def __init__(self, key: str) -> None:
        self.key, self.id = key, uuid4()
        self.was_stopped = False

    def receipt(self) -> FormReceipt | None:
        return FormReceipt.objects.filter(pk=self.key).first()

    def claim(self, written: Sequence[AuditEntry]) -> None:
        """Writes the receipt in the service's transaction, so that both are kept or neither is."""
        subject = {"subject_type": written[0].subject_type, "subject_id": written[0].subject_id}
        receipt, _new = FormReceipt.objects.get_or_create(
            key=self.key, defaults={"request_id": self.id, **subject}
        )
        if receipt.request_id != self.id:
            self.was_stopped = True
            raise SentBefore

    def keep_answer(self, request: HttpRequest, response: HttpResponse, *, has_receipt: bool) -> None:
        """Stores where the answer leads. A refusal is not stored, so that the form can be sent again."""
        location = response.get("Location", "")
        said = take_messages(request) if location else []
        for level, text in said:
            messages.add_message(request, level, text)
        answer = {"location": location, "messages": said}
        if has_receipt:
            FormReceipt.objects.filter(pk=self.key).update(answer=answer)
        elif location and all(level < messages.WARNING for level, _text in said):
            # Work that is not audited, such as keeping an upload.
            FormReceipt.objects.get_or_create(
                key=self.key, defaults={"request_id": self.id, "answer": answer}
            )


def take_messages(request: HttpRequest) -> list[tuple[int, str]]:
    return [(message.level, str(message)) for message in messages.get_messages(request)]


def replay(request: HttpRequest, receipt: FormReceipt, origin: str) -> HttpResponse:
    """Gives the first answer again or, if its process died before it answered, leads to what it saved."""
    deadline = time.monotonic() + min(PATIENCE, receipt.at + PATIENCE - clock.now()).total_seconds()
    while receipt.answer is None and time.monotonic() < deadline:
        time.sleep(0.05)
        receipt.refresh_from_db()
    answer = receipt.answer or {}
    take_messages(request)
    for level, text in answer.get("messages", []):
        if not (receipt.subject_type and text == _("Saved.")):
            messages.add_message(request, level, text)
    if receipt.subject_type:
        messages.info(request, _("This form had been saved already. Nothing was done twice."))
    if location := answer.get("location"):
        return HttpResponseRedirect(location)
    is_staff = getattr(request.user, "is_lab_staff", False)
    return HttpResponseRedirect((is_staff and _page_of_subject(receipt)) or origin)


def _page_of_subject(receipt: FormReceipt) -> str:
    # A user's page is for managers, and it is not where people change their own account.
    for model in apps.get_models() if receipt.subject_type != "user" else ():
        if model._meta.model_name == receipt.subject_type and hasattr(model, "get_absolute_url"):
            record: Any = model._default_manager.filter(pk=receipt.subject_id).first()
            return record.get_absolute_url() if record else ""
    return ""


def sweep() -> None:
    FormReceipt.objects.filter(at__lt=clock.now() - KEPT_FOR).delete()
