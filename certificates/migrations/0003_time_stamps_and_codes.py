import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("certificates", "0002_search_indexes"),
    ]

    operations = [
        migrations.CreateModel(
            name="SealHold",
            fields=[
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="hold",
                        serialize=False,
                        to="certificates.certificate",
                    ),
                ),
                (
                    "lack",
                    models.CharField(choices=[("seal", "Seal"), ("time_stamp", "Time stamp")], max_length=20),
                ),
                ("is_waived", models.BooleanField(default=False)),
            ],
        ),
        migrations.AddField(
            model_name="pdf",
            name="time_stamped_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="pdf",
            name="time_stamped_by",
            field=models.CharField(blank=True, default="", max_length=300),
        ),
        migrations.AddField("certificate", "prints_codes", models.BooleanField(default=False)),
        migrations.AddIndex(
            "certificate", models.Index(fields=["issued_on", "ordinal"], name="certificates_by_day")
        ),
    ]
