"""A standard or an item that was registered twice, and whose two records are merged between jobs."""

from dataclasses import replace
from statistics import stdev

from tests.simulated_lab.checks import check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.general_bench import Meter, Source, by_additive_correction, other
from tests.simulated_lab.impacts import Watch, check_effect, check_replacement
from tests.simulated_lab.papers import check_state
from tests.simulated_lab.worlds import between, kind

POINTS = [10, 20]


def merge(lab, resource, goes, stays):
    path = f"{resource}/{goes}/merge/"
    seen = lab.manager.post(path + "preview/", {"into": stays})["fingerprint"]
    lab.manager.post(path, {"into": stays, "reason": "It was registered twice.", "fingerprint": seen})
    return stays


@kind([{"stays": "newer"}], stays=["older", "newer"], change=between(3e-4, 9e-4))
def merged_standard(lab, world):
    """A source comes back adjusted, and is registered anew. One job still names its old record."""
    if not lab.description.has_route("standards/{id}/merge/"):
        return
    before, sources = Source("V", 0, 25, 1e-4, 2e-4), []
    for source, day in ((before, -300), (replace(before, excess=world.change), -100)):
        sources.append(replace(source, id=lab.standard(other(0, 25, "V"))))
        lab.certify(sources[-1].id, source.figures(), day)
    before, after = sources
    meter = Meter("V", 20, 1e-3, 0.05)
    item, procedure = lab.instrument(meter.record()), lab.procedure("additive-correction")

    def work(source, standard, day):
        job = by_additive_correction(
            lab, item, meter, replace(source, id=standard), POINTS, day, procedure=procedure
        )
        return lab.certified(job, Claim.SERVES)

    wrong, watch = work(after, before.id, -50), Watch(lab)
    ids = (before.id, after.id) if world.stays == "newer" else (after.id, before.id)
    merged = merge(lab, "standards", *ids)
    items, fresh = watch.check_assessed(wrong, "merging its standard"), work(after, merged, -50)
    check_truth(lab, fresh)
    check_truth(lab, work(before, merged, -200))
    if items and not world.noisy:
        check_effect(lab, items[0], wrong, fresh)
        check_replacement(lab, wrong, lab.replace(wrong), fresh)


@kind([{"later_is": "gone"}], later_is=["gone", "kept"], scatter=[3, 5, 8])
def merged_item(lab, world):
    """Each record of a voltmeter has one visit. The later one gives the state and the repeatability."""
    if not lab.description.has_route("instruments/{id}/merge/"):
        return
    source, meter = Source("V", 0, 25, 0, 2e-4).registered(lab), Meter("V", 20, 1e-3, 0.05)
    inputs = [dict(part) for part in lab.templates["additive-correction"]["definition"]["inputs"]]
    inputs[0] |= {"count": 1, "type_a": "pooled", "pooled_deviation": "s", "example": "10"}
    with_repeats, without = (
        lab.procedure("additive-correction", inputs=inputs, repeatability=count) for count in (20, 0)
    )

    def visit(item, procedure, day, shown, repeats=()):
        def read(cells):
            further = iter(repeats)
            return {
                cell["key"]: f"{next(further) if cell['column'].startswith('m_') else shown:.3f}"
                for cell in cells
            }

        values = {
            "instrument": item,
            "procedure": procedure,
            "input_standards": {"x_ref": source.id},
            "points": [10],
        }
        return lab.certified(lab.attempt(values, read, day))

    earlier, later = lab.instrument(meter.record()), lab.instrument(meter.record())
    repeats = [10.2 + world.scatter * meter.step * (count % 3) for count in range(20)]
    visit(earlier, with_repeats, -250, 10, [10 + meter.step * (count % 2) for count in range(20)])
    issued = visit(later, with_repeats, -30, 10.2, repeats)
    merged = merge(lab, "instruments", *((later, earlier) if world.later_is == "gone" else (earlier, later)))
    check_state(lab, merged, is_failed=True, after="merging a failed and a passed record")
    lab.check(Claim.ISSUED_STAYS, lab.results_of(issued) == issued.results, "a merge has changed its results")
    taken = visit(merged, without, 0, 10).points[0]["budget"][0]["standard_uncertainty"]
    detail = f"its repeatability is {taken:.6f} V, and was last found as {stdev(repeats):.6f} V"
    lab.check(Claim.SAME_JOB, abs(taken / stdev(repeats) - 1) < 1e-6, detail)
