"""Handing one message to the mail server, and telling whose fault it is if the server does not take it."""

import re
import smtplib
import ssl
import time
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.header import Header
from email.policy import compat32
from email.utils import formataddr, unquote
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.backends.smtp import EmailBackend
from django.utils.translation import gettext as _

from calibration.domains import ascii_domain
from calibration.models.addresses import ascii_address

_SENDER = re.compile(r"(?:(?P<name>[^<>]*)<)?(?P<address>[\w.!#$%&'*+/=?^`{|}~-]+@[^\s<>@,;\"()]+)(?(name)>)")
# RFC 4954, 6: the server wants a sign-in, or a better one.
_ABOUT_SIGNING_IN = (530, 534, 535, 538)
_SLOW_SECONDS = 5


class NotSent(Exception):
    """Why a message has not gone, in words for the manager."""


class Rejected(NotSent):
    """The address or the message is refused for good (RFC 5321, 4.2.1)."""


class Deferred(NotSent):
    """The server asks for this message to be sent later."""


class ServerFault(NotSent):
    """The server is away, or the lab's settings are wrong. No message is to blame."""

    is_slow = False


class _Message(EmailMessage):
    def message(self, **options: Any) -> Any:
        """Folds no header below RFC 5322's limit, so that a long link stays on the line of its name."""
        message = super().message(**options)
        message.policy = compat32.clone(max_line_length=998)
        return message


def sender() -> tuple[str, str]:
    """Reads LABWEB_MAIL_FROM as a name, which may be empty, and an address in ASCII."""
    text = " ".join(settings.DEFAULT_FROM_EMAIL.split())
    if not (text.isprintable() and (found := _SENDER.fullmatch(text))):
        message = _("LABWEB_MAIL_FROM is %r. Give one address, as lab@example.org or Lab <lab@example.org>.")
        raise ServerFault(message % text)
    try:
        return unquote((found["name"] or "").strip()), ascii_address(found["address"])
    except ValidationError as error:
        raise ServerFault(f"LABWEB_MAIL_FROM: {error.messages[0]}") from None


def send(*, lab_name: str, recipient: str, subject: str, body: str, headers: dict[str, str]) -> None:
    name, address = sender()
    headers = {"From": _mailbox(name or lab_name, address), **headers}
    try:
        to = ascii_address(recipient)
    except ValidationError as error:
        raise Rejected(error.messages[0]) from None
    with session() as backend:
        try:
            backend.send_messages([_Message(subject, body, address, [to], headers=headers)])
        except smtplib.SMTPRecipientsRefused as error:
            raise _refusal(recipient, *next(iter(error.recipients.values()))) from None
        except smtplib.SMTPDataError as error:
            raise _refusal(recipient, error.smtp_code, error.smtp_error) from None


@contextmanager
def session() -> Iterator[BaseEmailBackend]:
    """Connects and signs in. Whatever goes wrong with the connection is raised as a ServerFault."""
    backend, start = get_connection(username="", password=""), time.monotonic()
    try:
        if isinstance(backend, EmailBackend):
            backend.host = ascii_domain(backend.host or "")
            backend.open()
            assert backend.connection
            _sign_in(backend.connection, settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD)
        yield backend
    except (OSError, UnicodeError) as error:
        fault = ServerFault(_describe(error))
        fault.is_slow = time.monotonic() - start > min(_SLOW_SECONDS, settings.EMAIL_TIMEOUT)
        raise fault from None
    finally:
        # A message that was taken is sent, however the goodbye goes.
        with suppress(OSError):
            backend.close()


def _sign_in(connection: smtplib.SMTP, user: str, password: str) -> None:
    if not (user and password):
        return
    if (user + password).isascii():
        connection.login(user, password)
        return
    # smtplib sends only ASCII. RFC 4616 has both in UTF-8.
    connection.ehlo_or_helo_if_needed()
    if "PLAIN" in connection.esmtp_features.get("auth", "").upper().split():
        mechanism, answers = "PLAIN", [f"\0{user}\0{password}"]
    else:
        mechanism, answers = "LOGIN", [user, password]
    code, text = connection.docmd("AUTH", mechanism)
    for answer in answers:
        if code == 334:
            code, text = connection.docmd(b64encode(answer.encode(errors="surrogateescape")).decode())
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def _mailbox(name: str, address: str) -> str:
    name = " ".join("".join(char if char.isprintable() else " " for char in name).split())
    if name.isascii():
        return formataddr((name, address))
    # formataddr would make one encoded word of it, and RFC 2047 allows a word 75 characters.
    return f"{Header(name, 'utf-8').encode(linesep='', maxlinelen=75)} <{address}>"


def _refusal(recipient: str, code: int, text: bytes | str) -> NotSent:
    values = {"address": recipient, "answer": _answer(code, text)}
    if code in _ABOUT_SIGNING_IN:
        return ServerFault(_describe(smtplib.SMTPAuthenticationError(code, text)))
    if code >= 500:
        return Rejected(_("The mail server refuses this mail to %(address)s for good: %(answer)s") % values)
    return Deferred(_("The mail server cannot take mail to %(address)s just now: %(answer)s") % values)


def _describe(error: Exception) -> str:
    if not isinstance(error, smtplib.SMTPResponseException):
        values = {"host": settings.EMAIL_HOST, "cause": str(error).rstrip(".")}
        words = _("The mail server %(host)s cannot be used: %(cause)s.") % values
        is_about_tls = isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError)
        return f"{words} {_('Check the scheme and the port in EMAIL_URL.')}" if is_about_tls else words
    if isinstance(error, smtplib.SMTPAuthenticationError) or error.smtp_code in _ABOUT_SIGNING_IN:
        message = _("The mail server does not let labweb sign in. Check EMAIL_URL. It said: %s")
    elif isinstance(error, smtplib.SMTPSenderRefused):
        message = _("The mail server refuses the sender. Check LABWEB_MAIL_FROM. It said: %s")
    else:
        message = _("The mail server takes no mail. It said: %s")
    return message % _answer(error.smtp_code, error.smtp_error)


def _answer(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {''.join(filter(str.isprintable, ' '.join(words.split())))}"[:400]
