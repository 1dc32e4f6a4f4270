import sys
import traceback
from contextlib import contextmanager

from django.core.signals import got_request_exception


@contextmanager
def crashes():
    """Each exception that became a server error: its kind, and the last places in our own code."""
    found = []

    def note(**_arguments):
        error = sys.exception()
        ours = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if "site-packages" not in frame.filename
        ]
        found.append(f"{''.join(traceback.format_list(ours[-2:]))}{type(error).__name__}")

    got_request_exception.connect(note)
    try:
        yield found
    finally:
        got_request_exception.disconnect(note)
