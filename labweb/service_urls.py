"""The addresses of the database, the broker and other servers, checked before a library trips on them."""

import os
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

# Each one's schemes, and an example.
_SERVICES = {
    "DATABASE_URL": (("postgres", "postgresql", "sqlite"), "postgres://user:password@host:5432/labweb"),
    "REDIS_URL": (("redis", "rediss", "redis+socket"), "redis://host:6379/0"),
    "EMAIL_URL": (("smtp", "smtp+tls", "smtp+ssl"), "smtp+tls://user:password@host:587"),
    "LABWEB_TIME_STAMP_URL": (("https", "http"), "https://user:password@host/path"),
}


def service_url(name: str) -> str:
    """Reads and checks the variable, or gives "". A refusal does not quote it: it may hold a password."""
    schemes, example = _SERVICES[name]
    starts = tuple(f"{scheme}://" for scheme in schemes)
    if not (text := os.environ.get(name, "").strip()):
        return ""
    if not text.startswith(starts):
        raise ImproperlyConfigured(f"{name} must start with one of {', '.join(starts)}, as in {example}")
    if not _is_well_formed(text):
        raise ImproperlyConfigured(
            f"{name} has a faulty host or port. It should look like {example}. In the user and the "
            "password, write @ as %40, / as %2F, # as %23, ? as %3F and % as %25."
        )
    return text


def _is_well_formed(text: str) -> bool:
    try:
        parts = urlsplit(text)
        # PostgreSQL takes a list of hosts.
        ports = [urlsplit(f"//{host}").port for host in parts.netloc.rpartition("@")[2].split(",")]
    except ValueError:
        return False
    # After a host, an @ is the end of a password that was cut short.
    return 0 not in ports and not (parts.netloc and "@" in parts.path + parts.fragment)
