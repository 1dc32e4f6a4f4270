"""Host names in any script. The settings use this too, so it imports nothing of Django's."""

import idna


def ascii_domain(name: str) -> str:
    """Gives the name as DNS has it, by IDNA 2008, or raises ValueError.

    Python's own codec follows IDNA 2003, and turns meßtechnik into messtechnik, which may be someone else.
    """
    return name if name.isascii() else idna.encode(name, uts46=True).decode()
