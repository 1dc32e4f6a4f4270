"""Telling a digital calibration certificate from other files, without parsing it."""

import re

# Past a byte order mark, XML begins with its first tag.
_DCC = re.compile(rb"[\xef\xbb\xbf\xfe\xff]{0,3}\s*<.*?digitalCalibrationCertificate", re.DOTALL)
_LOOKED_AT = 100_000


def is_dcc(content: bytes) -> bool:
    """Whether it looks like a DCC. Dropping the zero bytes makes UTF-16 look like ASCII."""
    return bool(_DCC.match(content[:_LOOKED_AT].replace(b"\0", b"")))
