"""Whether an assessment reaches an issued certificate, and what it does to it."""

from itertools import chain

from django.utils.translation import gettext as _

from calibration import clock
from calibration.impact.restating import Restatement, Restater
from calibration.metrology.rounding import at_most
from calibration.models import Impact, ImpactItem, Lab, Run, StandardCertificate
from calibration.standards.characteristics import latest_certificate
from calibration.standards.traceability import ChainLink, chain_above

Effect = ImpactItem.Effect
_DECISION = ("decision", "note", "decided_by_id", "decided_at", "notified_at")


class Tracer:
    def __init__(self, impact: Impact, lab: Lab) -> None:
        self._impact, self._restater = impact, Restater(lab)
        self._chains: dict[int, ChainLink] = {}

    def follow(self, run: Run) -> ImpactItem | None:
        impact, restated = self._impact, self._restater.restate(run)
        used = [usage.certificate for usage in run.standard_usages.all()]
        item = judge(impact, run, restated)
        through = dict.fromkeys(name for certificate in used for name in self._through(certificate, run))
        item.through = " → ".join(through)[:500]
        if impact.cause == Impact.Cause.ERROR:
            return item if impact.pk in restated.impacts else None
        is_named = any(str(certificate.pk) in impact.baselines for certificate in used)
        return self._after_a_change(item, restated, is_named)

    def _after_a_change(self, item: ImpactItem, restated: Restatement, is_named: bool) -> ImpactItem | None:
        """Keeps or drops the item, so that nobody is asked twice, or about figures that do not change."""
        last = max(item.run.impact_items.all(), key=lambda earlier: earlier.impact_id, default=None)
        is_known = last is not None and (last.calculations, last.problem) == (item.calculations, item.problem)
        if not is_named and (is_known or not (last or restated.has_changed or restated.problems)):
            return None
        if is_known:
            for name in _DECISION:
                setattr(item, name, getattr(last, name))
        elif not (
            restated.problems or any(comparison.changes_figures for comparison in restated.comparisons)
        ):
            item.decision, item.decided_at = ImpactItem.Decision.STANDS, clock.now()
            item.note = _("None of its stated figures changes.")
        return item

    def _through(self, certificate: StandardCertificate, run: Run) -> list[str]:
        if certificate.is_void:
            certificate = latest_certificate(certificate.standard, run.calibrated_on) or certificate
        if certificate.pk not in self._chains:
            self._chains[certificate.pk] = chain_above(certificate)
        return self._between(self._chains[certificate.pk]) or []

    def _between(self, link: ChainLink) -> list[str] | None:
        """Lists the in-house standards from the assessed one down to this link. None if it is not below."""
        if link.certificate.standard_id == self._impact.standard_id:
            return []
        paths = [path for above in link.above if (path := self._between(above)) is not None]
        return [*chain(*paths), link.certificate.standard.number] if paths else None


def judge(impact: Impact, run: Run, restated: Restatement, *, misstates: bool = False) -> ImpactItem:
    """Judges the effect on one certificate. One that `misstates` says something untrue beside its figures."""
    comparisons, problems = restated.comparisons, restated.problems
    item = ImpactItem(
        impact=impact,
        run=run,
        shifts=restated.shifts,
        faults=restated.faults,
        problem=" ".join(dict.fromkeys(problems)),
        calculations=[comparison.new.calculation_document for comparison in comparisons],
        old_verdict=run.verdict,
        new_verdict=comparisons[-1].new.verdict if comparisons else "",
        largest_move=max((move for comparison in comparisons for move in comparison.moves()), default=None),
    )
    figures = [comparison.figure() for comparison in reversed(comparisons) if comparison.pairs()]
    item.figure = max(figures, key=lambda figure: figure[0])[1] if figures else {}
    if figures and len(comparisons) > 1:
        found = comparisons[0]
        item.figure |= {"as_found_verdict_then": found.old.verdict, "as_found_verdict_now": found.new.verdict}
    effect = Effect.NONE
    if any(comparison.changes_verdict for comparison in comparisons):
        effect = Effect.VERDICT
    elif problems:
        effect, item.new_verdict, item.largest_move = Effect.UNKNOWN, "", None
        # What an unfit standard gives is no figure to go by.
        item.figure |= dict.fromkeys(["now", "uncertainty_now"], "") if item.figure else {}
    elif not at_most(item.largest_move or 0, 1) or any(
        comparison.understates_uncertainty for comparison in comparisons
    ):
        effect = Effect.MOVED
    elif misstates:
        effect = Effect.WORDS
    item.effect, item.rank = effect, list(Effect).index(effect)
    return item
