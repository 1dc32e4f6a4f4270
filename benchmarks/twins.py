"""Looking for twins among 100,000 instruments: `python -m benchmarks.twins [DATABASE_URL]`.

The database must be empty. Half of the instruments have one owner, which is the hardest case for tags.
"""

import sys
from functools import partial

from benchmarks.labs import empty_lab
from benchmarks.timing import seconds

COUNT, FIRMS = 100_000, 1000


def measure() -> None:
    from calibration.erasure.services.plans import plan_erasure
    from calibration.models import Customer, Instrument
    from calibration.twins import selectors
    from calibration.twins.services import merging, plans
    from tests.world import World

    world = World()
    firms = Customer.objects.bulk_create(Customer(name=f"Firm {number} GmbH") for number in range(FIRMS))
    Instrument.objects.bulk_create(
        (
            Instrument(
                number=f"X-{number}",
                owner=world.owner if number % 2 else firms[number // 2 % FIRMS],
                maker="Example",
                serial_number=f"{number * 7919 % 9999991:07}",
                tag=f"PI-{number}",
            )
            for number in range(COUNT)
        ),
        batch_size=500,
    )

    def warning(serial: str, tag: str) -> None:
        selectors.instruments_like(selectors.Identity(None, world.owner.pk, "Example", serial, tag))

    def merge() -> None:
        goes = firms.pop()
        seen = plans.plan_merge(goes, world.owner).fingerprint
        merging.merge(actor=world.manager, goes=goes, stays=world.owner, reason="A twin.", fingerprint=seen)

    steps = {
        "Reading every serial number": lambda: list(Instrument.objects.values_list("serial_number")),
        "The warning for an instrument": partial(warning, "0047-110", "pi 4711"),
        "The same, with a serial number and a tag that have no digit": partial(warning, "ABC", "Boiler"),
        "The warning for a customer": partial(selectors.customers_like, "firm 7"),
        "The list of all twins": partial(selectors.instrument_groups, Instrument.objects.all()),
        "Merging a customer with 50 instruments": merge,
        "The preview of an erasure": partial(plan_erasure, world.customer, ["Test Customer"]),
    }
    times = {name: min(seconds(step) for _round in range(3)) for name, step in steps.items()}
    for name, took in times.items():
        print(f"{name}: {took * 1000:.0f} ms, {took / next(iter(times.values())):.1f} times the first")


if __name__ == "__main__":
    with empty_lab(*sys.argv[1:2]):
        measure()
