from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ("calibration", "0006_method_settings"),
    ]

    operations = [
        migrations.AddField(
            model_name="auditentry",
            name="mac",
            field=models.CharField(default="", max_length=41),
        ),
        migrations.AddField(
            model_name="auditlink",
            name="mac",
            field=models.CharField(default="", max_length=41),
        ),
        migrations.AlterField(
            model_name="user",
            name="two_factor_secret",
            field=models.CharField(blank=True, editable=False, max_length=255),
        ),
        migrations.CreateModel(
            name="WrappedKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=8)),
                ("wrapped_by", models.CharField(max_length=8)),
                ("token", models.TextField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("name", "wrapped_by"), name="a_key_is_wrapped_once")],
            },
        ),
    ]
