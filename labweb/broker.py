"""Redis over TLS: the server's certificate and name are verified."""

import ssl
from urllib.parse import parse_qs, urlsplit

from django.core.exceptions import ImproperlyConfigured
from kombu import Connection
from kombu.exceptions import OperationalError

_VERIFYING = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}
_KNOWN = ("required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE")


def verifying(url: str) -> str:
    """Adds what the address leaves unsaid. One `ssl_` option in it makes kombu drop those in the settings."""
    if not url.startswith("rediss://"):
        return url
    given = parse_qs(urlsplit(url).query)
    # kombu takes a word that it does not know for "none".
    if any(word not in _KNOWN for word in given.get("ssl_cert_reqs", ())):
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs must be required or none, or be left out.")
    for name, value in _VERIFYING.items():
        if name not in given:
            url += f"{'&' if '?' in url else '?'}{name}={value}"
    return url


def require_verified(url: str) -> None:
    """Refuses a Redis that cannot be verified, since no job would ever start. One that is down may return."""
    if not url.startswith("rediss://"):
        return
    for path in parse_qs(urlsplit(url).query).get("ssl_ca_certs", ()):
        try:
            ssl.create_default_context(cafile=path)
        except OSError as error:
            cause = "It holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise ImproperlyConfigured(f"Cannot use {path}, which REDIS_URL names. {cause}.") from None
    with Connection(url, transport_options={"socket_connect_timeout": 2, "socket_timeout": 2}) as connection:
        try:
            connection.ensure_connection(max_retries=0)
        except OperationalError as error:
            if failure := _verification_behind(error):
                raise ImproperlyConfigured(
                    f"The certificate of the Redis server {connection.hostname} cannot be verified: "
                    f"{failure.verify_message.rstrip('.')}. Release 0.1.0 did not check it. REDIS_URL must "
                    "name the host as its certificate does. If your own authority issued that, add "
                    "?ssl_ca_certs=/path/to/authority.pem to REDIS_URL."
                ) from None


def _verification_behind(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error
