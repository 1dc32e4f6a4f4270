import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("calibration", "0006_method_settings")]

    operations = [
        migrations.RenameField("run", "authors", "performed_by"),
        migrations.AlterField(
            "run",
            "performed_by",
            models.ManyToManyField(editable=False, related_name="performed_runs", to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            "run",
            "ordered_by",
            models.ForeignKey(
                blank=True,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="ordered_runs",
                to="calibration.customer",
            ),
        ),
    ]
