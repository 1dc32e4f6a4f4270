import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("calibration", "0004_trade_words")]

    operations = [
        migrations.RenameModel("Reliance", "StandardUsage"),
        migrations.RenameModel("Tally", "RateLimitCounter"),
        migrations.AlterField(
            "standardusage",
            "run",
            models.ForeignKey(
                "calibration.run", django.db.models.deletion.PROTECT, related_name="standard_usages"
            ),
        ),
        migrations.AlterField(
            "standardusage",
            "certificate",
            models.ForeignKey(
                "calibration.standardcertificate",
                django.db.models.deletion.PROTECT,
                related_name="standard_usages",
            ),
        ),
    ]
