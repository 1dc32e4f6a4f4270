"""The Digital Calibration Certificate, written and read. docs/dcc.md describes both."""

from certificates.dcc.parsing import MAX_BYTES, DccError
from certificates.dcc.reading import ReadDcc, ReadTable, read, survey
from certificates.dcc.writing import write

__all__ = ["MAX_BYTES", "DccError", "ReadDcc", "ReadTable", "read", "survey", "write"]
