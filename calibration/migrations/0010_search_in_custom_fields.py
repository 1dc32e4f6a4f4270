"""Trigram indexes on the custom fields' values, as certificates' migrations make for the other columns."""

from django.db import migrations

from calibration.models.lookups import as_stand_ins


def create(apps, editor):
    if editor.connection.vendor != "postgresql":
        return
    editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
    texts = {"words": "UPPER(custom::text)"}
    if not editor.connection.folds_every_script:
        texts["stand_ins"] = as_stand_ins("custom")
    for name, text in texts.items():
        editor.execute(
            f"CREATE INDEX calibration_instrument_custom_{name} ON calibration_instrument"
            f" USING gin ({text} gin_trgm_ops) WITH (gin_pending_list_limit = 256)"
        )
    editor.execute("ANALYZE calibration_instrument")


def drop(apps, editor):
    for name in ("words", "stand_ins"):
        editor.execute(f"DROP INDEX IF EXISTS calibration_instrument_custom_{name}")


class Migration(migrations.Migration):
    dependencies = [("calibration", "0009_own_files")]
    operations = [migrations.RunPython(create, drop)]
