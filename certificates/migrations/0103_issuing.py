from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("certificates", "0002_search_indexes")]

    operations = [
        migrations.AddField("certificate", "prints_codes", models.BooleanField(default=False)),
        migrations.AddIndex("certificate", models.Index(fields=["issued_on", "ordinal"], name="certificates_by_day")),
    ]
