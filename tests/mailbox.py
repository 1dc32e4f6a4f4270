from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from calibration.background import mail
from calibration.models import Job
from tests.servers import free_port


class Mailbox:
    """A real SMTP server on loopback. `refusals` has its answer to MAIL, RCPT or DATA."""

    def __init__(self, **options):
        self.port, self.options, self.messages, self.envelopes, self.refusals = (
            free_port(),
            options,
            [],
            [],
            {},
        )

    def __enter__(self):
        self.controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="localhost",
            ready_timeout=30,
            **self.options,
        )
        self.controller.start()
        return self

    def __exit__(self, *_exception):
        self.controller.stop()

    def use_in(self, settings):
        settings.SENDS_MAIL, settings.EMAIL_HOST, settings.EMAIL_PORT = True, "127.0.0.1", self.port
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        return self

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.refusals.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.refusals:
            self.envelopes.append(envelope)
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.refusals.get("DATA", "250 OK")

    def to(self, address):
        return [message for message in self.messages if message["To"] == address]


def deliver():
    """Makes the next attempt at all mail, without the wait."""
    Job.objects.filter(task=mail.TASK).update(held_until=None)
    for pk in Job.objects.filter(task=mail.TASK).values_list("pk", flat=True):
        mail.perform(pk)
