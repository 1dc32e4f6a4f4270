"""The hidden field that `{% csrf_token %}` adds to every form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import or_

from django.core import signing
from django.db.models import Q
from django.http import QueryDict

from calibration.models import AuditEntry

FIELD = "form_stamp"
# A one-time id. It is a field of its own, since static/js/forms.js puts it back after the Back button.
ID_FIELD = "form_id"
_SALT = "labweb.form-stamp"
_LOOKED_BACK = 200

# How far the audit trail had got: its last entry, and the gaps among those just before.
Version = tuple[int, list[tuple[int, int]]]


def read_version() -> Version:
    """Reads the version. On PostgreSQL a gap may be an entry that has its key, but is not committed yet."""
    keys = list(AuditEntry.objects.order_by("-pk").values_list("pk", flat=True)[:_LOOKED_BACK]) or [0]
    return keys[0], [(lower, upper) for upper, lower in pairwise(keys) if upper - lower > 1]


def entries_after(version: Version) -> Q:
    last, gaps = version
    return reduce(or_, (Q(pk__gt=lower, pk__lt=upper) for lower, upper in gaps), Q(pk__gt=last))


@dataclass(frozen=True)
class Stamp:
    """Says to whom a form was shown, and what version it saw. Only the staff's forms have a version."""

    user_id: int | None
    version: Version | None

    def sign(self) -> str:
        return signing.Signer(salt=_SALT).sign_object([self.user_id, self.version])

    @staticmethod
    def read(data: QueryDict) -> Stamp | None:
        try:
            return Stamp(*signing.Signer(salt=_SALT).unsign_object(data.get(FIELD, "")))
        except signing.BadSignature:
            return None
