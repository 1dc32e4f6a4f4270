from contextlib import ExitStack
from datetime import timedelta

import pytest
from django.utils import timezone

from calibration import clock


@pytest.fixture
def wait():
    """Stops the clock, and moves it on when called."""
    with clock.set_to(timezone.now()), ExitStack() as moves:
        yield lambda **span: moves.enter_context(clock.set_to(clock.now() + timedelta(**span)))
