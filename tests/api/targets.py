"""A record of each kind that the API serves."""

from calibration.background import mail
from calibration.custom_fields.services import add_field
from calibration.impact.services import impacts
from calibration.models import AuditEntry, Influence, Mail, RecalibrationRequest, RecallRule
from calibration.scope import services as capabilities
from calibration.standards import services as standards


def targets(world):
    """The ids under each resource, and an id for each key that refers to a record."""
    faulty = world.new_standard()
    certificate = world.issued(world.instrument(), standard=faulty)
    fault = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}
    impact = impacts.assess_impact(actor=world.manager, standard=faulty, values=fault)
    impacts.perform(impact.job_id)
    mail.queue_mail(key="test", customer=world.owner, recipient="a@example.com", subject="Test", body="Test")
    line = {"range_low": "0", "range_high": "100", "unit": "bar", "uncertainty_percent": "0.01"}
    warmth = {"reference": "20", "coefficient": "0.001"}
    own_run, submitted, draft = world.caliper_run(), world.submitted(), world.fill(world.start())
    imported = world.revise(world.checked_list("Tag\nPI-8\n"))
    records = {
        "audit": [AuditEntry.objects.first()],
        "capabilities": [capabilities.save_capability(actor=world.manager, capability=None, values=line)],
        "certificates": [certificate],
        "custom-fields": [add_field(actor=world.manager, name="Location")],
        "customers": [world.owner],
        "impact-items": [impact.items.get()],
        "impacts": [impact],
        "influences": [
            standards.save_influence(actor=world.manager, influence=Influence(standard=faulty), values=warmth)
        ],
        "instrument-imports": [world.checked_list("Tag,Range\nPI-7,0 to 6 bar\nPI-9,big\n"), imported],
        "imported-rows": [imported.rows.get()],
        "jobs": [impact.job],
        "instruments": [certificate.run.instrument],
        "outbox": [Mail.objects.last()],
        "procedures": [world.procedure(decision_rule="simple"), own_run.procedure.procedure],
        "recall-rules": [RecallRule.objects.first()],
        "requests": [
            RecalibrationRequest.objects.create(
                instrument=world.gauge, customer=world.owner, requested_by=world.customer
            )
        ],
        "runs": [draft, own_run, submitted],
        "standard-certificates": [world.standard.standard_certificates.get()],
        "standards": [world.standard],
        "users": [world.customer],
    }
    references = {
        "owner": world.owner,
        "customer": world.owner,
        "instrument": world.gauge,
        "standard": world.standard,
    }
    return (
        {name: [record.pk for record in found] for name, found in records.items()},
        {key: record.pk for key, record in references.items()},
    )
