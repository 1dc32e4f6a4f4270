"""Which certificates a standard's error has affected, and what is to be done about each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, lock_lab, locked, refuse_future, require_manager, require_reason
from calibration.impact.errors_found import baselines_for
from calibration.impact.tracing import Tracer
from calibration.metrology.rounding import brief
from calibration.models import Impact, ImpactItem, Instrument, Job, Lab, Run, StandardCertificate, User
from calibration.models.fields import from_to
from calibration.standards.characteristics import latest_certificate, readings_of_note
from calibration.standards.drift import errors_since_previous, previous
from calibration.standards.traceability import may_rest_on

TASK = "calibration.assess_impact"
IMPACT_FIELDS = ("occasion", "since", "until", "errors_found", "growth", "arose_on", "reason")
_BATCH = 50
_READ_AHEAD = ("frozen_results", "standard_usages__certificate__standard", "impact_items")
# Of the span: two calibrations of a standard seldom end at just the same reading.
_UNCOVERED = 0.02
Effect = ImpactItem.Effect


def unassessed(standard: Instrument) -> StandardCertificate | None:
    """Finds a certificate with which it came back out of tolerance, and which has no assessment yet."""
    found = standard.standard_certificates.filter(out_of_tolerance=True, is_void=False, impacts=None)
    return next((certificate for certificate in found if previous(certificate)), None)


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
    if standard.withdrawn_on and standard.impacts.filter(
        cause=Impact.Cause.ERROR, since=standard.withdrawn_on
    ):
        # An earlier assessment withdrew it, and this one puts that right.
        return {"since": standard.withdrawn_on, "until": lab.today()}
    last_good = latest_certificate(standard, (standard.withdrawn_on or lab.today()) - timedelta(days=1))
    return {"since": last_good.calibrated_on if last_good else None, "until": lab.today()}


@transaction.atomic
def assess_impact(*, actor: User, standard: Instrument, values: Mapping[str, Any]) -> Impact:
    """Starts an assessment, proposing what `values` lacks. With no occasion, it withdraws the standard."""
    require_manager(actor)
    lab, standard = lock_lab(), locked(standard)
    if not standard.is_standard:
        raise ValidationError({"standard": _("Choose one of the lab's standards.")})
    impact = Impact(standard=standard, created_by=actor, job=jobs.queue(TASK))
    trail.save(actor, impact, {**proposed_impact(standard, lab), **values}, IMPACT_FIELDS)
    refuse_future(impact.until, "until", lab.today())
    _require_cover(impact, standard)
    _refuse_twin(impact, standard)
    impact.baselines = baselines_for(impact, standard)
    impact.save(update_fields=["baselines"])
    if not impact.occasion and not standard.is_withdrawn_by(impact.since):
        trail.save(actor, standard, {"withdrawn_on": impact.since}, ["withdrawn_on"], reason=impact.reason)
    return impact


def _refuse_twin(impact: Impact, standard: Instrument) -> None:
    """Refuses to repeat the standard's last assessment. Going back to an earlier one is a correction."""
    last = standard.impacts.exclude(pk=impact.pk).order_by("pk").last()
    found = ("cause", "since", "until", "errors_found", "growth", "arose_on")
    if (
        last
        and last.job.state != Job.State.FAILED
        and not trail.differences(impact, trail.describe_fields(last, found))
    ):
        raise ValidationError(_("This error has been assessed already, in “%s”.") % last)


def _require_cover(impact: Impact, standard: Instrument) -> None:
    """Refuses errors that end short of the range. Taken as level beyond, they might hide the worst."""
    places = sorted(float(row["x"]) for row in impact.errors_found)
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
    lock_lab()
    if decision not in ImpactItem.Decision.values:
        raise ValidationError({"decision": _("Choose a decision.")})
    lock_lab()
    note, chosen = require_reason(note, "note", required=False), list(items)
    if decision == ImpactItem.Decision.STANDS:
        if not note and any(item.effect != Effect.NONE for item in chosen):
            raise ValidationError({"note": _("Say why an affected certificate can stand.")})
        _refuse_if_replaced(chosen)
    entries = []
    for item in chosen:
        before = item.get_decision_display()
        item.decision, item.note, item.decided_by, item.decided_at = decision, note, actor, clock.now()
        if before != item.get_decision_display():
            item.notified_at = None
        item.save(update_fields=["decision", "note", "decided_by", "decided_at", "notified_at"])
        changes = [trail.change(item.run, before, item.get_decision_display())]
        entries.append(trail.entry(actor, trail.Action.DECIDED, item.impact, changes, note))
    trail.write(entries)
    return len(chosen)


def _refuse_if_replaced(items: Sequence[ImpactItem]) -> None:
    """Refuses to let a certificate stand while it is being replaced: its owner would go on using it."""
    decided = ImpactItem.objects.filter(
        pk__in=[item.pk for item in items], decision=ImpactItem.Decision.REPLACE
    )
    replacements = Run.objects.filter(replaces__in=decided.values("run")).exclude(status=Run.Status.CANCELLED)
    if begun := replacements.first():
        message = _(
            "%(run)s replaces %(old)s, so its certificate cannot stand. If that is a draft, cancel it."
        )
        raise Conflict(message % {"run": begun, "old": begun.replaces})


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


def _work(claim: jobs.Claim) -> None:
    impact = Impact.objects.select_related("standard").get(job=claim.job_id)
    assert impact.standard
    standard = impact.standard
    examine_all(
        claim,
        lambda: may_rest_on(Run.objects.filter(calibrated_on__gte=impact.since), standard),
        Tracer(impact, Lab.current()).follow,
    )


def examine_all(
    claim: jobs.Claim, runs: Callable[[], QuerySet[Run]], examine: Callable[[Run], ImpactItem | None]
) -> None:
    """Saves what `examine` makes of each of the runs that is in force. They show once the job is done."""
    saved = ImpactItem.including_unfinished.filter(impact__job=claim.job_id)
    if not claim.checkpoint:
        earlier = list(saved.values_list("pk", flat=True))
        claim.in_steps(earlier, lambda pks: saved.filter(pk__in=pks).only("pk").delete(), percent=(0, 0))
    unlisted: list[int] = claim.checkpoint.setdefault("unlisted", [])

    def in_force() -> set[int]:
        return set(runs().filter(in_force=True).order_by().values_list("pk", flat=True))

    def waiting_among(current: set[int]) -> list[int]:
        return sorted(current - {*unlisted, *saved.order_by().values_list("run", flat=True)})

    def examine_batch(pks: Sequence[int], done: int, total: int) -> list[ImpactItem]:
        batch, items = Run.objects.filter(pk__in=pks).order_by("pk"), []
        for run in batch.select_related("instrument", "procedure").prefetch_related(*_READ_AHEAD):
            claim.progress(done, total)
            done += 1
            if item := examine(run):
                items.append(item)
            else:
                unlisted.append(run.pk)
        return items

    while waiting := waiting_among(current := in_force()):
        for start in range(0, len(waiting), _BATCH):
            done = len(current) - len(waiting) + start
            items = examine_batch(waiting[start : start + _BATCH], done, len(current))
            with claim.step():
                ImpactItem.objects.bulk_create(items)
    with claim.finishing():
        # No run is approved while this is held, so none of those approved at the last moment is left out.
        lock_lab()
        current = in_force()
        ImpactItem.objects.bulk_create(examine_batch(waiting_among(current), 1, 1))
        saved.filter(run__in=set(saved.order_by().values_list("run", flat=True)) - current).delete()
