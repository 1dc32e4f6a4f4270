"""Which certificates a standard's error has affected, and what is to be done about each."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock, metrology
from calibration.assessment.chains import resting_on
from calibration.assessment.characteristics import latest_certificate, readings_of_note
from calibration.assessment.drift import errors_since_previous, previous
from calibration.assessment.in_house import as_corrections
from calibration.assessment.recomputing import Comparison, recompute
from calibration.metrology.rounding import at_most, brief
from calibration.models import Impact, ImpactItem, Instrument, Lab, Run, StandardCertificate, User
from calibration.models.fields import from_to
from calibration.services import audit, jobs
from calibration.services.guards import lock_lab, locked, require_manager, written

TASK = "calibration.assess_impact"
IMPACT_FIELDS = ("occasion", "since", "until", "errors_found", "growth", "arose_on", "reason")
_BATCH = 200
# Of the span: two calibrations of a standard seldom end at just the same reading.
_UNCOVERED = 0.02
Effect = ImpactItem.Effect


def unassessed(standard: Instrument) -> StandardCertificate | None:
    """A certificate with which it came back out of tolerance, and which has no assessment yet."""
    found = standard.standard_certificates.filter(out_of_tolerance=True, is_void=False, impacts=None)
    return next((each for each in found if previous(each)), None)


def proposed_impact(standard: Instrument, lab: Lab) -> dict[str, Any]:
    if occasion := unassessed(standard):
        last_good = previous(occasion)
        assert last_good
        return {
            "occasion": occasion,
            "since": last_good.calibrated_on,
            "until": occasion.calibrated_on,
            "errors_found": [
                {"x": brief(x, 12), "error": brief(error, 9)} for x, error in errors_since_previous(occasion)
            ],
            "reason": _("The standard came back out of tolerance with certificate %s.") % occasion,
        }
    last_good = latest_certificate(standard, (standard.withdrawn_on or lab.today()) - timedelta(days=1))
    return {"since": last_good.calibrated_on if last_good else None, "until": lab.today()}


@transaction.atomic
def assess_impact(*, actor: User, standard: Instrument, values: Mapping[str, Any]) -> Impact:
    """What `values` leaves out is proposed. Unless a certificate has done so, this withdraws the standard."""
    require_manager(actor)
    lab, standard = lock_lab(), locked(standard)
    if not standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    impact = Impact(standard=standard, created_by=actor, job=jobs.queue(TASK))
    audit.save(actor, impact, {**proposed_impact(standard, lab), **values}, IMPACT_FIELDS)
    if impact.until > lab.today():
        raise ValidationError({"until": _("This day has not come yet.")})
    _require_cover(impact)
    if not impact.occasion and not standard.is_withdrawn_by(impact.since):
        audit.save(actor, standard, {"withdrawn_on": impact.since}, ["withdrawn_on"], reason=impact.reason)
    return impact


def _require_cover(impact: Impact) -> None:
    """Beyond its last row the error would be taken as level, which may hide the worst of it."""
    places = sorted(float(row["x"]) for row in impact.errors_found)
    standard = impact.standard
    used = latest_certificate(standard, impact.since) or latest_certificate(standard, impact.until)
    if len(places) < 2 or not used:
        return
    low, high = min(readings_of_note(used)), max(readings_of_note(used))
    slack = _UNCOVERED * (high - low)
    if places[0] > low + slack or places[-1] < high - slack:
        message = _(
            "The error is never extrapolated, so give it from %s, or in one row if it is the same throughout."
        )
        raise ValidationError(
            {"errors_found": message % from_to(brief(low, 8), brief(high, 8), standard.unit)}
        )


@transaction.atomic
def decide(*, actor: User, items: Iterable[ImpactItem], decision: str, note: str) -> int:
    require_manager(actor)
    if decision not in ImpactItem.Decision.values:
        raise ValidationError({"decision": _("Choose a decision.")})
    note, chosen = written(note, "note", required=False), list(items)
    if (
        not note
        and decision == ImpactItem.Decision.STANDS
        and any(item.effect != Effect.NONE for item in chosen)
    ):
        raise ValidationError({"note": _("Say why an affected certificate can stand.")})
    entries = []
    for item in chosen:
        before = item.get_decision_display()
        item.decision, item.note, item.decided_by, item.decided_at = decision, note, actor, clock.now()
        if before != item.get_decision_display():
            item.notified_at = None
        item.save(update_fields=["decision", "note", "decided_by", "decided_at", "notified_at"])
        changes = [audit.change(item.run, before, item.get_decision_display())]
        entries.append(audit.entry(actor, audit.Action.DECIDED, item.impact, changes, note))
    audit.write(entries)
    return len(chosen)


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


def _work(claim: jobs.Claim) -> None:
    impact = Impact.objects.select_related("standard").get(job=claim.job_id)
    # In the order of approval, so that an in-house certificate comes before the runs that rest on it.
    runs = resting_on(Run.objects.filter(calibrated_on__gte=impact.since), impact.standard).order_by(
        "approved_at", "pk"
    )
    total, tracer, items = runs.count(), _Tracer(impact), []
    related = runs.select_related("standard_certificate__standard").prefetch_related(
        "frozen_results", "reliances__certificate__standard"
    )
    for done, run in enumerate(related.iterator(_BATCH)):
        claim.progress(done, total)
        items.append(tracer.follow(run))
    with claim.finishing():
        ImpactItem.objects.bulk_create([item for item in items if item], batch_size=_BATCH)


class _Tracer:
    def __init__(self, impact: Impact) -> None:
        self.impact = impact
        # By in-house certificate: how its corrections move, and the standards that lead to it.
        self.inherited: dict[int, tuple[dict[str, Any], list[str]]] = {}

    def follow(self, run: Run) -> ImpactItem | None:
        shifts: dict[str, Any] = {}
        through: list[str] = []
        for certificate in (each.certificate for each in run.reliances.all()):
            if certificate.standard == self.impact.standard and self._is_in_doubt(
                certificate, run.calibrated_on
            ):
                shifts[certificate.standard.number] = self._shift_on(run.calibrated_on)
            elif certificate.pk in self.inherited:
                shifts[certificate.standard.number], above = self.inherited[certificate.pk]
                through += above
        if not shifts:
            return None
        item = ImpactItem(
            impact=self.impact,
            run=run,
            shifts=shifts,
            through=" → ".join(dict.fromkeys(through))[:500],
            old_verdict=run.verdict,
        )
        comparisons: list[Comparison] = []
        try:
            comparisons = recompute(list(run.frozen_results.all()), shifts)
        except metrology.Refusal as refusal:
            item.problem = str(refusal)
        if own := getattr(run, "standard_certificate", None):
            self.inherited[own.pk] = _passed_on(run, comparisons), [*through, own.standard.number]
        _judge(item, comparisons)
        # A certificate that is no longer current still passes the error on.
        return item if run.in_force else None

    def _is_in_doubt(self, certificate: StandardCertificate, day: date) -> bool:
        """A run made under the certificate that found the error has it corrected already."""
        occasion = self.impact.occasion
        return certificate.calibrated_on < occasion.calibrated_on if occasion else day <= self.impact.until

    def _shift_on(self, day: date) -> dict[str, Any]:
        impact, share = self.impact, 1.0
        if impact.growth == Impact.Growth.LINEAR and impact.until > impact.since:
            share = min(1.0, (day - impact.since) / (impact.until - impact.since))
        rows = sorted(impact.errors_found, key=lambda row: float(row["x"]))
        points = [{"x": row["x"], "correction": brief(-share * float(row["error"]), 12)} for row in rows]
        # What was found takes the place of what had been predicted.
        return {"points": points, "replaces_drift": True}


def _passed_on(run: Run, comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """By how much the corrections on an in-house certificate were wrong."""
    moves = {0.0: 0.0}
    if comparisons:
        pairs = zip(
            as_corrections(run, comparisons[-1].old), as_corrections(run, comparisons[-1].new), strict=True
        )
        moves = {old.at: new.value - old.value for old, new in pairs}
    return {
        "points": [{"x": brief(x, 12), "correction": brief(moves[x], 12)} for x in sorted(moves)],
        "replaces_drift": False,
    }


def _judge(item: ImpactItem, comparisons: Sequence[Comparison]) -> None:
    item.largest_move = max((move for each in comparisons for move in each.moves()), default=None)
    item.new_verdict = (comparisons[-1].new.result_document["verdict"] or "") if comparisons else ""
    effect = Effect.NONE
    if item.problem:
        effect = Effect.UNKNOWN
    elif any(each.changes_verdict for each in comparisons):
        effect = Effect.VERDICT
    elif not at_most(item.largest_move or 0, 1):
        effect = Effect.MOVED
    item.effect, item.rank = effect, list(Effect).index(effect)
