"""Whose order number each earlier run bears, by its certificate or else by the audit trail."""

from django.db import migrations
from django.db.models import OuterRef, Subquery


def fill(apps, editor):
    runs, entries, instruments, customers = (
        apps.get_model("calibration", name).objects for name in ("Run", "AuditEntry", "Instrument", "Customer")
    )
    certificates = apps.get_model("certificates", "Certificate").objects

    def customer_of(run):
        return Subquery(certificates.filter(run=OuterRef(run)).values("customer"))

    def changes_of(field, kind, pk):
        history = entries.filter(subject_type=kind, subject_id=pk).order_by("pk")
        return [
            (entry, change["old"])
            for entry, action, changes in history.values_list("pk", "action", "changes")
            for change in changes
            if change["field"] == field and action in ("created", "changed")
        ]

    runs.filter(status="approved").update(ordered_by=customer_of("pk"))
    unapproved = runs.exclude(status="approved")
    unapproved.exclude(replaces=None).update(ordered_by=customer_of("replaces"))
    others = unapproved.filter(replaces=None)
    others.update(ordered_by=Subquery(instruments.filter(pk=OuterRef("instrument")).values("owner")))
    for run, instrument in list(others.exclude(order_number="").values_list("pk", "instrument")):
        given = max((entry for entry, _old in changes_of("Order number", "run", run)), default=0)
        if earlier := [old for entry, old in changes_of("Owner", "instrument", instrument) if entry > given and old]:
            # The trail has only the name. Where no customer has it any more, the owner stays unknown.
            runs.filter(pk=run).update(ordered_by=customers.filter(name=earlier[0]).first())


class Migration(migrations.Migration):
    dependencies = [("certificates", "0003_time_stamps_and_codes"), ("calibration", "0008_keyed_trail")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
