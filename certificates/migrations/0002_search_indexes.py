"""Trigram indexes, with which PostgreSQL finds a part of a word without reading every row."""

from django.db import migrations

SEARCHED = {
    "calibration_instrument": ("number", "tag", "serial_number", "description", "maker", "model"),
    "calibration_run": ("order_number",),
    "certificates_certificate": ("number", "item", "serial_number", "tag"),
}


def create(apps, editor):
    if editor.connection.vendor != "postgresql":
        return
    editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
    for table, columns in SEARCHED.items():
        parts = ", ".join(f"UPPER({column}::text) gin_trgm_ops" for column in columns)
        # A long list of pending entries would have to be read by every search.
        editor.execute(f"CREATE INDEX {table}_words ON {table} USING gin ({parts}) WITH (gin_pending_list_limit = 256)")


def drop(apps, editor):
    for table in SEARCHED:
        editor.execute(f"DROP INDEX IF EXISTS {table}_words")


class Migration(migrations.Migration):
    dependencies = [("certificates", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]
