import calibration.clock
import calibration.models.custom_fields
import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("calibration", "0008_keyed_trail"),
    ]

    operations = [
        migrations.CreateModel(
            name="FileLayout",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("answers", models.JSONField()),
                ("at", models.DateTimeField(default=calibration.clock.now)),
            ],
        ),
        migrations.AddField(
            model_name="instrument",
            name="custom",
            field=calibration.models.custom_fields.CustomValuesField(
                blank=True,
                default=dict,
                encoder=calibration.models.custom_fields.PlainEncoder,
                verbose_name="custom fields",
            ),
        ),
        migrations.AddField(
            model_name="instrument",
            name="needs_no_calibration",
            field=models.BooleanField(
                default=False,
                help_text="Such as one that is for indication only. It is never due, and never recalled.",
                verbose_name="needs no calibration",
            ),
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="account_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="calibration.upload",
            ),
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="left_out_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="calibration.upload",
            ),
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="skips_bad_rows",
            field=models.BooleanField(default=False),
        ),
        migrations.CreateModel(
            name="CustomField",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                (
                    "is_shown_to_customers",
                    models.BooleanField(
                        default=False,
                        help_text="Customers then see, search and export its values on their own instruments.",
                        verbose_name="shown to customers",
                    ),
                ),
                ("is_removed", models.BooleanField(default=False, verbose_name="removed")),
            ],
            options={
                "verbose_name": "custom field",
                "ordering": ["pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_removed", False)),
                        fields=("name",),
                        name="one_custom_field_a_name",
                    )
                ],
            },
            managers=[
                ("with_removed", django.db.models.manager.Manager()),
            ],
        ),
    ]
