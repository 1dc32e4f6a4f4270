"""A request that is sent again with its `Idempotency-Key` gets the first answer, and does nothing more."""

import json
import re
from base64 import urlsafe_b64encode
from datetime import timedelta
from hashlib import sha256
from typing import Any

from cryptography.fernet import Fernet
from django.core.files import File
from django.db import IntegrityError, transaction
from django.http import HttpResponse, QueryDict
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from rest_framework import status
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.request import Request

from calibration import clock
from calibration.models import IdempotencyKey

HEADER = "Idempotency-Key"
REPLAYED = "Idempotent-Replayed"
MAX_LENGTH = 255
KEPT_HOURS = 24
PATTERN = f"^[ -~]{{1,{MAX_LENGTH}}}$"


class KeyReused(APIException):
    status_code = status.HTTP_422_UNPROCESSABLE_ENTITY


class Attempt:
    """One sending of a request that has a key."""

    def __init__(self, request: Request) -> None:
        key = request.headers[HEADER]
        if not re.fullmatch(PATTERN, key):
            message = _("Give 1 to %d printable ASCII characters, such as a new UUID.") % MAX_LENGTH
            raise ValidationError({HEADER: message})
        owned = f"{request.user.pk}:{key}"
        # Not keyed, so that a lab whose secret key has changed still knows the key, and does not act twice.
        self.digest = sha256(owned.encode()).hexdigest()
        self.rows = IdempotencyKey.objects.filter(pk=self.digest)
        # Keyed, since a request may hold a password.
        self.request_digest = _keyed("request", f"{owned}\n{_spelled(request)}").hex()
        # An answer may hold a secret, such as the link that verifies a certificate.
        self.cipher = Fernet(urlsafe_b64encode(_keyed("answer", owned)))

    def first_answer(self) -> HttpResponse | None:
        """Gives the answer that is kept under the key, if any. Raises KeyReused for another request's key."""
        if not (first := self.rows.filter(used_at__gt=clock.now() - timedelta(hours=KEPT_HOURS)).first()):
            return None
        if first.request_digest != self.request_digest:
            message = _(
                "You have used this key for a request with another address or other contents, so nothing was "
                "done. Give each request a key of its own."
            )
            raise KeyReused({HEADER: message})
        if not first.encrypted_answer:
            return None
        head, _newline, content = self.cipher.decrypt(first.encrypted_answer).partition(b"\n")
        code, headers = json.loads(head)
        return HttpResponse(content, status=code, headers={**headers, REPLAYED: "true"})

    def claim(self) -> bool:
        """Takes the key in the caller's transaction, before any lock. False if an earlier request has it.

        While that request is still under way this waits, and takes the key if the other is rolled back.
        """
        self.rows.filter(used_at__lte=clock.now() - timedelta(hours=KEPT_HOURS)).delete()
        try:
            with transaction.atomic():
                IdempotencyKey.objects.create(digest=self.digest, request_digest=self.request_digest)
        except IntegrityError:
            return False
        return True

    def keep(self, answer: HttpResponse) -> None:
        head = json.dumps([answer.status_code, dict(answer.headers)]).encode()
        self.rows.update(encrypted_answer=self.cipher.encrypt(head + b"\n" + answer.content).decode())


def sweep() -> None:
    IdempotencyKey.objects.filter(used_at__lte=clock.now() - timedelta(hours=KEPT_HOURS)).delete()


def _keyed(purpose: str, text: str) -> bytes:
    return salted_hmac(f"labweb.idempotency.{purpose}", text, algorithm="sha256").digest()


def _spelled(request: Request) -> str:
    """Spells out what is asked. The order of keys and an upload's boundary may differ between sendings."""
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    return json.dumps([request.method, request.get_full_path(), data], sort_keys=True, default=_as_json)


def _as_json(value: Any) -> Any:
    if isinstance(value, File):
        digest = sha256()
        for chunk in value.chunks():
            digest.update(chunk)
        value.seek(0)
        return [value.name, digest.hexdigest()]
    return sha256(value).hexdigest() if isinstance(value, bytes) else repr(value)
