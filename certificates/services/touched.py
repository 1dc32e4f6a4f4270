"""Which of the certificates that release 0.1.0 issued its faults may have touched."""

from collections.abc import Iterator
from dataclasses import replace

from calibration.impact.restating import Restatement, Restater
from calibration.impact.tracing import judge
from calibration.metrology.units.labels import has_two_meanings
from calibration.models import Impact, ImpactItem, Lab, Run
from calibration.runs.assessment import evaluations_of
from calibration.runs.upgraded import earlier_faults
from calibration.scope.accreditation import claims_accreditation
from calibration.standards.characteristics import certified_uncertainty

# These leave the figures alone, and make the certificate say something untrue beside them.
_OF_WORDS = {"report", "scope_margin", "accreditation", "dcc_unit", "zero_by_choice"}


class FaultSearch:
    def __init__(self, impact: Impact, lab: Lab) -> None:
        self._impact, self._lab = impact, lab
        self._today, self._with_drift_kept = Restater(lab), Restater(lab, keeps_drift=True)

    def examine(self, run: Run) -> ImpactItem | None:
        restated = self._today.restate(run)
        # Another way of counting drift, chosen since, is no fault.
        has_moved = _has_moved(restated) and _has_moved(self._with_drift_kept.restate(run))
        faults = [code for code in restated.faults if has_moved or code != "sign"]
        if has_moved and not faults:
            faults.append("standards")
        if restated.problems:
            faults.append("unfit")
        faults += self._misstatements(run, restated)
        if _rests_on_an_offset(run):
            faults.append("standard_offset")
        if not faults:
            return None
        misstates = not _OF_WORDS.isdisjoint(faults)
        item = judge(self._impact, run, replace(restated, faults=faults), misstates=misstates)
        return None if faults == ["standards"] and _was_assessed_alike(item) else item

    def _misstatements(self, run: Run, restated: Restatement) -> Iterator[str]:
        stages = [comparison.new for comparison in restated.comparisons] or evaluations_of(run, self._lab)
        if not stages:
            return
        as_it_was = Lab(accreditation=run.certificate.contents["accreditation"])
        had_scope = "capability" in run.frozen_results.all()[0].calculation
        claimed = as_it_was.accreditation or (self._lab.registration and had_scope)
        if claimed and not claims_accreditation(as_it_was, stages):
            yield "accreditation"
        codes = {finding.code for stage in stages for finding in stage.result.findings}
        was_zeroed = "zero_offset_removed" in codes and "zero" not in restated.faults
        if was_zeroed and not run.instrument.is_zeroed_in_use:
            yield "zero_by_choice"
        symbols, quantity = earlier_faults(run).unit_labels(), run.get_method().quantity
        if any(has_two_meanings(symbol, quantity) for symbol in symbols):
            yield "dcc_unit"


def _has_moved(restated: Restatement) -> bool:
    return any(comparison.changes_figures for comparison in restated.comparisons)


def _was_assessed_alike(item: ImpactItem) -> bool:
    """Tells whether an impact assessment has put the same outcome before the manager already."""
    return any(
        (earlier.effect, earlier.new_verdict) == (item.effect, item.new_verdict)
        for earlier in item.run.impact_items.all()
    )


def _rests_on_an_offset(run: Run) -> bool:
    """Tells whether it used a zeroable standard with an offset. Any other is recomputed with its offset."""
    return any(
        used.standard.is_zeroed_in_use and abs(float(used.zero_offset or 0)) > certified_uncertainty(used, 0)
        for used in (usage.certificate for usage in run.standard_usages.all())
    )
