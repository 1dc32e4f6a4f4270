"""All that a certificate prints, worked out once at approval and then frozen."""

from certificates.contents.cover import contents_of
from certificates.contents.document import Contents

__all__ = ["Contents", "contents_of"]
