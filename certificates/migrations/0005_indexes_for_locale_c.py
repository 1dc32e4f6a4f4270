"""Trigram indexes for Cyrillic and Greek words, where PostgreSQL's locale knows only ASCII letters."""

from django.db import migrations

from calibration.models.lookups import as_stand_ins

SEARCHED = {
    "calibration_instrument": ("number", "tag", "serial_number", "description", "maker", "model"),
    "calibration_run": ("order_number",),
    "certificates_certificate": ("number", "item", "serial_number", "tag"),
}


def create(apps, editor):
    if editor.connection.vendor != "postgresql" or editor.connection.folds_every_script:
        return
    editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
    for table, columns in SEARCHED.items():
        parts = ", ".join(f"{as_stand_ins(column)} gin_trgm_ops" for column in columns)
        editor.execute(
            f"CREATE INDEX {table}_stand_ins ON {table} USING gin ({parts}) WITH (gin_pending_list_limit = 256)"
        )
        editor.execute(f"ANALYZE {table}")


def drop(apps, editor):
    for table in SEARCHED:
        editor.execute(f"DROP INDEX IF EXISTS {table}_stand_ins")


class Migration(migrations.Migration):
    dependencies = [("certificates", "0004_who_ordered")]
    operations = [migrations.RunPython(create, drop)]
