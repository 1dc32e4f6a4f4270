from ipaddress import IPv6Address, IPv6Network, ip_address

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str:
    """Finds the client's address. Each proxy appends whom it heard from; the client wrote what is before."""
    forwarded = [address.strip() for address in request.headers.get("X-Forwarded-For", "").split(",")]
    named = forwarded[-settings.PROXIES] if 0 < settings.PROXIES <= len(forwarded) else ""
    return _network(named) or _network(request.META.get("REMOTE_ADDR", ""))


def _network(text: str) -> str:
    # Some proxies add the port.
    if text.startswith("[") or text.count(":") == 1:
        text = text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]
    try:
        address = ip_address(text)
    except ValueError:
        return ""
    if isinstance(address, IPv6Address):
        # One subscriber has a whole /64 to choose from.
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return str(address)
