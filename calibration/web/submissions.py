"""What is known of the form that the present request brings, and of those that its page will show."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from secrets import token_urlsafe
from typing import Any

from django.http import HttpRequest

from calibration.audit import trail
from calibration.models import AuditEntry, UnsentForm
from calibration.web.receipts import Sending
from calibration.web.staleness import VersionCheck
from calibration.web.stamps import Stamp, Version, read_version


class OnlyShowing(Exception):
    """Rolls back a view that would act on a form which is only being given back."""


class Submission:
    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        # That of the form that was sent, or of the one that is given back.
        self.stamp: Stamp | None = None
        self.sending: Sending | None = None
        self.versions = VersionCheck(None)
        self.unsent: UnsentForm | None = None
        # Whether the view has put the unsent form's fields into its form.
        self.is_given_back = False
        self.has_written = False
        # As it was before the view read anything.
        self.version_at_start: Version | None = None
        self.next_id = token_urlsafe(16)
        self._next_stamp = ""

    @property
    def is_staff(self) -> bool:
        return bool(getattr(getattr(self.request, "user", None), "is_lab_staff", False))

    def on_audit(self, written: Sequence[AuditEntry]) -> None:
        """Runs inside each service's transaction, which it rolls back by raising."""
        if self.unsent:
            raise OnlyShowing
        if self.sending:
            self.sending.claim(written)
        self.versions.check(written)
        self.has_written = True

    def next_stamp(self) -> str:
        """Gives the stamp for the forms on this request's page."""
        if not self._next_stamp:
            user_id = getattr(getattr(self.request, "user", None), "pk", None)
            self._next_stamp = Stamp(user_id, self._next_version() if self.is_staff else None).sign()
        return self._next_stamp

    def _next_version(self) -> Version:
        if self.has_written and self.sending and self.sending.receipt():
            return read_version()
        if self.stamp and self.stamp.version and not self.versions.news:
            # The form comes back as it was typed, and its user has been shown nothing newer.
            return self.stamp.version
        return self.version_at_start or read_version()


_current: ContextVar[Submission | None] = ContextVar("submission", default=None)


def current() -> Submission | None:
    return _current.get()


@contextmanager
def handling(request: HttpRequest) -> Iterator[Submission]:
    submission = Submission(request)
    token = _current.set(submission)
    try:
        with trail.observed_by(submission.on_audit):
            yield submission
    finally:
        _current.reset(token)


def watch(*records: Any, **options: Any) -> None:
    """Has a change to these records make the form stale too. See `VersionCheck.watch`."""
    if submission := current():
        submission.versions.watch(*records, **options)


def is_giving_back() -> bool:
    submission = current()
    return bool(submission and submission.unsent)
