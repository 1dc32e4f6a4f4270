"""The questions that any method's plausibility checks may ask of a reading."""

from decimal import Decimal

from calibration.metrology.findings import Figure, StaffWording

WRONG_SIGN = StaffWording("doubtful_sign", "Is the sign right? %(value)s would fit.")
WRONG_MARK = StaffWording("doubtful_decimal_mark", "Is the decimal mark right? %(value)s would fit.")
WRONG_ROW = StaffWording("doubtful_row", "This value fits point %(point)s. Is it in the right row?")
TOO_FINE = StaffWording("doubtful_digits", "This is finer than the resolution of %(step)s. Is it right?")
MOVED = StaffWording("moved", "It has moved by %(change)s since its last calibration. Is this right?")


def with_its_digits(value: Decimal) -> Figure:
    return Figure(figure=format(value, "f"))
