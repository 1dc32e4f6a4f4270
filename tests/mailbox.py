from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from tests.servers import free_port


class Mailbox:
    """A real SMTP server on loopback."""

    def __init__(self):
        self.port, self.messages, self.refusal = free_port(), [], None

    def __enter__(self):
        self.controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", ready_timeout=30
        )
        self.controller.start()
        return self

    def __exit__(self, *_exception):
        self.controller.stop()

    async def handle_DATA(self, server, session, envelope):
        if not self.refusal:
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.refusal or "250 OK"

    def to(self, address):
        return [message for message in self.messages if message["To"] == address]
