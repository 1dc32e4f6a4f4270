"""The public address, and the settings that follow from it."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from calibration.domains import ascii_domain

_USUAL_PORTS = {"http": 80, "https": 443}
_HOST = re.compile(r"[a-z0-9]([a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:.]+\]")


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int

    @property
    def is_https(self) -> bool:
        return self.scheme == "https"

    @property
    def host_and_port(self) -> str:
        return self.host if self.port == _USUAL_PORTS[self.scheme] else f"{self.host}:{self.port}"

    @property
    def origin(self) -> str:
        """Gives the address as a browser writes it in its Origin header."""
        return f"{self.scheme}://{self.host_and_port}"


def read_address(text: str) -> Address:
    def refusal(cause: str) -> ImproperlyConfigured:
        # The text is not quoted, since it may hold a password.
        return ImproperlyConfigured(
            f"LABWEB_URL {cause}. Give the address that people open, such as https://lab.example.com"
        )

    try:
        parts = urlsplit(text.strip())
        port, host = parts.port, ascii_domain((parts.hostname or "").rstrip(".")).encode("idna").decode()
    except ValueError:
        raise refusal("has a faulty host or port") from None
    if parts.scheme not in _USUAL_PORTS:
        raise refusal("must start with https:// or http://")
    if "@" in parts.netloc:
        raise refusal("must not hold a username or password")
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise refusal("must end after the host and port: labweb cannot live under a path")
    host = f"[{host}]" if ":" in host else host
    if not _HOST.fullmatch(host) or port == 0:
        raise refusal("has a faulty host or port")
    return Address(parts.scheme, host, port or _USUAL_PORTS[parts.scheme])


def read_proxies(text: str, address: Address) -> int:
    if not (text := text.strip()):
        return 1 if address.is_https else 0
    if not re.fullmatch(r"[0-9]{1,2}", text):
        raise ImproperlyConfigured(
            f"LABWEB_PROXIES is “{text}”. Give the count of proxies in front of labweb, such as 0 or 1."
        )
    return int(text)
