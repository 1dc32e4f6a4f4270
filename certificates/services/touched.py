"""Which of the certificates that release 0.1.0 issued its faults may have touched."""

from dataclasses import replace

from calibration.impact.restating import Restatement, Restater
from calibration.impact.tracing import judged
from calibration.metrology.units.labels import has_two_meanings
from calibration.models import Impact, ImpactItem, Lab, Run
from calibration.runs.assessment import evaluations_of
from calibration.runs.upgraded import earlier_faults
from calibration.scope.accreditation import claims_accreditation
from calibration.standards.characteristics import certified_uncertainty

# These leave the figures alone, and make the certificate say something untrue beside them.
_OF_WORDS = {"report", "scope_margin", "accreditation", "dcc_unit", "zero_by_choice"}


class Search:
    def __init__(self, impact: Impact, lab: Lab) -> None:
        self._impact, self._lab = impact, lab
        self._today, self._with_drift_kept = Restater(lab), Restater(lab, keeps_drift=True)

    def examine(self, run: Run) -> ImpactItem | None:
        restated = self._today.restate(run)
        # Another way of counting drift, chosen since, is no fault.
        has_moved = _has_moved(restated) and _has_moved(self._with_drift_kept.restate(run))
        faults = [code for code in restated.faults if has_moved or code != "sign"]
        faults += ["standards"] * (has_moved and not faults) + ["unfit"] * bool(restated.problems)
        faults += self._misstatements(run, restated) + ["standard_offset"] * _rests_on_an_offset(run)
        if not faults:
            return None
        item = judged(
            self._impact, run, replace(restated, faults=faults), misstates=bool(_OF_WORDS & {*faults})
        )
        return None if faults == ["standards"] and _was_assessed_alike(item) else item

    def _misstatements(self, run: Run, restated: Restatement) -> list[str]:
        if not (
            evaluations := [comparison.new for comparison in restated.comparisons]
            or evaluations_of(run, self._lab)
        ):
            return []
        as_it_was = Lab(accreditation=run.certificate.contents["accreditation"])
        had_scope = "capability" in run.frozen_results.all()[0].calculation
        claimed = as_it_was.accreditation or (self._lab.registration and had_scope)
        found = ["accreditation"] if claimed and not claims_accreditation(as_it_was, evaluations) else []
        if not run.instrument.is_zeroed_in_use and "zero" not in restated.faults:
            codes = {finding.code for stage in evaluations for finding in stage.result.findings}
            found += ["zero_by_choice"] * ("zero_offset_removed" in codes)
        symbols, quantity = earlier_faults(run).unit_labels(), run.get_method().quantity
        return found + ["dcc_unit"] * any(has_two_meanings(symbol, quantity) for symbol in symbols)


def _has_moved(restated: Restatement) -> bool:
    return any(comparison.changes_figures for comparison in restated.comparisons)


def _was_assessed_alike(item: ImpactItem) -> bool:
    """Whether an impact assessment has put the same outcome before the manager already."""
    return any(
        (each.effect, each.new_verdict) == (item.effect, item.new_verdict)
        for each in item.run.impact_items.all()
    )


def _rests_on_an_offset(run: Run) -> bool:
    """Of a standard that can be zeroed. One that cannot is recomputed with its offset."""
    return any(
        used.standard.is_zeroed_in_use and abs(float(used.zero_offset or 0)) > certified_uncertainty(used, 0)
        for used in (usage.certificate for usage in run.standard_usages.all())
    )
