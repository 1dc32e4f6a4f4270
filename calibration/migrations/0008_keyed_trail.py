"""The changeover to keyed hashes: one keyed entry accepts the audit trail that release 0.1.0 wrote."""

from django.db import migrations

from calibration import keys
from calibration.accounts.services import two_factor
from calibration.audit import hash_chain


def accept_the_trail(apps, editor):
    entries, links, beats = (
        apps.get_model("calibration", name).objects for name in ("AuditEntry", "AuditLink", "Heartbeat")
    )
    # Run again on a keyed trail, it would accept whatever had been slipped in.
    if entries.exclude(mac="").exists():
        return
    position, digest = links.order_by("-position").values_list("position", "digest").first() or (0, "")
    noted = beats.filter(name="audit-chain").first()
    # To go on from a chain whose end was cut off would hide that.
    if not noted or noted.details["position"] <= position:
        waiting, new = entries.filter(is_linked=False), []
        for pk, own in waiting.order_by("pk").values_list("pk", "digest"):
            position, digest = position + 1, hash_chain.link_digest(digest, pk, own)
            new.append(links.model(position=position, entry_id=pk, digest=digest))
        links.bulk_create(new, batch_size=500)
        waiting.update(is_linked=True)
    if not position:
        return
    entry = entries.model(
        actor_name="labweb",
        action="changed",
        subject_type="changeover",
        subject_id=position,
        subject="Audit trail",
        changes=[{"field": "Accepted up to the link", "old": "", "new": digest}],
        reason="The upgrade from release 0.1.0, whose hashes had no key.",
    )
    hash_chain.sign(entry)
    entry.save()


def decrypt_two_factor_keys(apps, editor):
    users = apps.get_model("calibration", "User").objects
    for pk, stored in list(users.values_list("pk", "two_factor_secret")):
        if keys.name_in(stored) and (secret := two_factor.decrypt(stored)):
            users.filter(pk=pk).update(two_factor_secret=secret)


class Migration(migrations.Migration):
    dependencies = [("calibration", "0007_nothing_lost")]
    operations = [migrations.RunPython(accept_the_trail, decrypt_two_factor_keys)]
