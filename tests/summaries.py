"""Calibrations with a chosen outcome, for the tests of what is said about them."""

from calibration.methods.equation import services as drafts
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models import Instrument, Run
from calibration.recall.services import due_dates
from certificates.models import Certificate
from tests.world import ANNEX_B, FAILING


class Multimeter:
    """With a tolerance of 0.01, calibrated at 10 by procedures that the test names."""

    def __init__(self, world, item=None):
        self.world = world
        self.source = world.other_standard("0", "20", "V", "0.0002")
        self.item = item or world.other("0", "20", "V", digit_step="0.001", limit_absolute="0.01")

    def procedure(self, name, quantity="Voltage", template="additive-correction"):
        chosen = TEMPLATES[template]
        copy = drafts.copy_template(
            actor=self.world.manager,
            name=name,
            method=chosen.method,
            definition=chosen.definition | {"quantity": quantity},
        )
        return drafts.publish_draft(actor=self.world.manager, procedure=copy)

    def revise(self, procedure, **changes):
        manager = self.world.manager
        drafts.save_draft(actor=manager, procedure=procedure, values={}, definition=procedure.draft | changes)
        return drafts.publish_draft(actor=manager, procedure=procedure)

    def calibrate(self, procedure, error=0.0, days_ago=0, **values):
        readings = [f"{10 + error + step:.3f}" for step in (0, 0.001, 0, -0.001, 0)]
        values = {"points": [10], "calibrated_on": self.world.day(-days_ago), **values}
        return self.world.approve(
            self.world.submit(self.world.own_run(self.item, procedure, readings, **values))
        )

    def measure(self, reading="0.9"):
        """A measurement report with a Fail, as release 0.1.0 gave it."""
        procedure = self.world.own_procedure("single-measurement")
        run = self.world.own_run(self.item, procedure, [reading], points=[reading])
        report = self.world.approve(self.world.submit(run))
        Run.objects.filter(pk=run.pk).update(verdict="fail", as_found_verdict="fail")
        due_dates.refresh_all(None, "Upgraded.", every=True)
        return Certificate.objects.get(pk=report.pk)

    @property
    def now(self):
        return Instrument.objects.get(pk=self.item.pk)


def adjusted(world, found=FAILING, left=ANNEX_B, **values):
    run = world.start(course="adjusted", adjustment="Pointer reset.", adjustment_agreed=True, **values)
    return world.submit(world.fill(world.fill(run, found), left, stage=1))
