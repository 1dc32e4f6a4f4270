"""What impact assessments find, and what a replacement then says."""

from tests.simulated_lab.claims import Claim


class Watch:
    """Sees the assessments that start after it was made."""

    def __init__(self, lab):
        self.lab, self._before = lab, {impact["id"] for impact in lab.manager.all("impacts/")}

    def items_of(self, job):
        self.lab.work_off()
        return [
            item
            for impact in self.lab.manager.all("impacts/")
            if impact["id"] not in self._before
            for item in self.lab.manager.all(f"impact-items/?impact={impact['id']}")
            if item["certificate"] == job.certificate["id"]
        ]

    def check_assessed(self, job, change):
        items = self.items_of(job)
        self.lab.check(Claim.CHANGE_ASSESSED, items, f"nothing is assessed after {change}")
        return items


def check_effect(lab, item, job, fresh, *, is_exact=True):
    """`item` is what an assessment says of `job`, and `fresh` that job as it would be done now.

    An error that is not known exactly may affect a job by its uncertainty alone.
    """
    move = max(
        abs(new["deviation"] - old["deviation"]) / float(old["stated_uncertainty"])
        for old, new in zip(job.points, fresh.points, strict=True)
    )
    growth = max(
        float(new["stated_uncertainty"]) / float(old["stated_uncertainty"])
        for old, new in zip(job.points, fresh.points, strict=True)
    )
    is_affected = fresh.verdict != job.verdict or move > 1.1 or growth > 2.2
    detail = (
        f"it is {item['effect']}, though values move by {move:.2f} U, U by a factor of {growth:.2f}, "
        f"and {job.verdict} to {fresh.verdict}"
    )
    if is_affected:
        lab.check(Claim.EFFECT, item["effect"] != "unaffected", detail)
    elif move < 0.9 and growth <= 1 and is_exact:
        lab.check(Claim.EFFECT, item["effect"] != "values_move", detail)


def check_replacement(lab, job, replacement, fresh, slack=0):
    lab.certified(replacement, Claim.REPLACEMENT_VALUES)
    for new, due in zip(replacement.points, fresh.points, strict=True):
        place, least = due.get("stated_reference") or due["stated_nominal"], due["expanded_uncertainty"]
        lab.check(
            Claim.REPLACEMENT_VALUES,
            abs(new["deviation"] - due["deviation"]) <= slack + 1e-3 * least,
            f"at {place} it has {new['deviation']:.6g}, and a fresh run {due['deviation']:.6g}",
        )
        lab.check(
            Claim.REPLACEMENT_UNCERTAINTY,
            new["expanded_uncertainty"] >= least * (1 - 1e-3),
            f"at {place} it has U = {new['expanded_uncertainty']:.6g}, and a fresh run {least:.6g}",
        )
    original = lab.manager.get(job.path)
    is_kept = lab.results_of(job) == job.results and original["verdict"] == (job.verdict or "")
    lab.check(Claim.ISSUED_STAYS, is_kept, "the results of the original have changed")
    is_linked = (original["status"], original["replaced_by"]) == ("replaced", replacement.certificate["id"])
    lab.check(Claim.LISTS, is_linked, f"the original is listed as {original['status']}")
