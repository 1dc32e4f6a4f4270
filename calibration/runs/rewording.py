"""Warnings that a release has worded anew. A reason written for the earlier words still answers them."""

import re

_REWORDED = {
    r" Monte Carlo does not assume a shape\.": "",
    r"Monte Carlo takes them into account\.": "The stated U leaves them out.",
    r"first-order u\. Monte Carlo does not need it to be\.": "first-order u, so U may be too small.",
    r" with so few trials: (\d+) or more are advised\.": r", as fewer than \1 trials were made.",
    r", which may be stated alone\.": ".",
}


def says_the_same(earlier: str, now: str) -> bool:
    if earlier == now:
        return True
    for old, new in _REWORDED.items():
        earlier = re.sub(old, new, earlier)
    return earlier == now
