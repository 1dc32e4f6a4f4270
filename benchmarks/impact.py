"""Recomputing 1,000 certificates: `python -m benchmarks.impact`."""

from benchmarks.labs import empty_lab
from benchmarks.timing import seconds

COUNT = 1000


def main() -> None:
    from calibration import metrology
    from calibration.impact.services import impacts
    from calibration.models import FrozenResult
    from tests.world import DIGITAL, World, table

    world = World()
    standard = world.new_standard(table(0), **DIGITAL, allowed_change="0.02")
    nominals = range(0, 61, 6)
    readings = [(None, *[f"{nominal + 0.1:.1f}"] * 4) for nominal in nominals]
    for _count in range(COUNT):
        world.issued(
            table=readings, standard=standard, points=list(nominals), sequence="A", second_mounting=False
        )
    world.certify(standard, **table(0.1), calibrated_on=world.day(0))
    impact = impacts.assess_impact(actor=world.manager, standard=standard, values={"growth": "linear"})
    took = seconds(lambda: impacts.perform(impact.job_id))
    assert impact.items.count() == COUNT
    calculation = FrozenResult.objects.values_list("calculation", flat=True)[0]
    bare = seconds(lambda: all(metrology.evaluate(calculation) for _count in range(COUNT)))
    print(f"{COUNT:,} certificates of 11 points: {took:.1f} s; {took / bare:.1f} times evaluating them alone")


if __name__ == "__main__":
    with empty_lab():
        main()
