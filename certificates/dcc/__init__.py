"""The Digital Calibration Certificate, written and read. docs/dcc.md describes both."""

from certificates.dcc.parsing import MAX_BYTES, DccError
from certificates.dcc.reading import ReadDcc, ReadTable, read
from certificates.dcc.writing import write

__all__ = ["MAX_BYTES", "DccError", "ReadDcc", "ReadTable", "read", "write"]
