import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import calibration.clock


class Migration(migrations.Migration):
    dependencies = [("calibration", "0006_method_settings")]

    operations = [
        migrations.CreateModel(
            name="FormReceipt",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("request_id", models.UUIDField()),
                ("at", models.DateTimeField(db_index=True, default=calibration.clock.now)),
                ("subject_type", models.CharField(blank=True, max_length=50)),
                ("subject_id", models.BigIntegerField(null=True)),
                ("answer", models.JSONField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="UnsentForm",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("at", models.DateTimeField(default=calibration.clock.now)),
                ("address", models.TextField()),
                ("origin", models.TextField()),
                ("typed", models.TextField()),
                ("file_names", models.JSONField(default=list)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-at"],
            },
        ),
        migrations.RenameField("run", "authors", "performed_by"),
        migrations.AlterField(
            "run",
            "performed_by",
            models.ManyToManyField(
                editable=False, related_name="performed_runs", to=settings.AUTH_USER_MODEL
            ),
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
        migrations.CreateModel(
            name="FormerRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=20)),
                ("former_id", models.BigIntegerField()),
                ("name", models.CharField(db_index=True, max_length=200)),
                ("at", models.DateTimeField(default=calibration.clock.now)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="user",
            name="customers_and_only_customers_have_a_customer",
        ),
        migrations.AddField(
            model_name="user",
            name="is_erased",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AlterField(
            model_name="auditentry",
            name="action",
            field=models.CharField(
                choices=[
                    ("created", "Created"),
                    ("changed", "Changed"),
                    ("deleted", "Deleted"),
                    ("merged", "Merged"),
                    ("erased", "Personal data erased"),
                    ("typed", "Readings typed"),
                    ("overtyped", "Readings overtyped"),
                    ("submitted", "Submitted"),
                    ("returned", "Returned"),
                    ("cancelled", "Cancelled"),
                    ("approved", "Approved"),
                    ("published", "Published"),
                    ("issued", "Issued"),
                    ("rendered", "PDF made"),
                    ("render_failed", "PDF failed"),
                    ("withdrawn", "Withdrawn"),
                    ("replaced", "Replaced"),
                    ("withdrawal_asked", "Withdrawal asked for"),
                    ("withdrawal_declined", "Withdrawal declined"),
                    ("decided", "Decided"),
                    ("notified", "Customer notified"),
                    ("requested", "Recalibration requested"),
                    ("invited", "Invited"),
                    ("retried", "Tried again"),
                    ("recall", "Recall updated"),
                    ("password", "Password set"),
                ],
                max_length=20,
                verbose_name="action",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("customer__isnull", False), ("role", "customer")),
                    models.Q(models.Q(("role", "customer"), _negated=True), ("customer__isnull", True)),
                    models.Q(("customer__isnull", True), ("is_active", False), ("is_erased", True)),
                    _connector="OR",
                ),
                name="customers_and_only_customers_have_a_customer",
            ),
        ),
        migrations.AddField(
            model_name="formerrecord",
            name="customer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="former_records",
                to="calibration.customer",
            ),
        ),
        migrations.AddField(
            model_name="formerrecord",
            name="instrument",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="former_records",
                to="calibration.instrument",
            ),
        ),
        migrations.AddConstraint(
            model_name="formerrecord",
            constraint=models.UniqueConstraint(fields=("former_id", "kind"), name="one_end_a_record"),
        ),
        migrations.CreateModel(
            name="IdempotencyKey",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("request_digest", models.CharField(max_length=64)),
                ("encrypted_answer", models.TextField(blank=True)),
                ("used_at", models.DateTimeField(db_index=True, default=calibration.clock.now)),
            ],
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="added_customer",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="began_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="previewed",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="instrumentimport",
            name="row_count",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="job",
            name="checkpoint",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="job",
            name="for_run",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="instrumentimport",
            name="customer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="calibration.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AlterField(
            model_name="instrumentimport",
            name="user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="state",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("working", "Under way"),
                    ("done", "Finished"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                default="waiting",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="upload",
            name="user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.CreateModel(
            name="DueDateUpdate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField()),
                ("is_of_all", models.BooleanField()),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="due_date_update",
                        to="calibration.job",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ImportUndoing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_confirmed", models.BooleanField(default=False)),
                ("was_confirmed", models.BooleanField(default=False)),
                ("customer_name", models.CharField(blank=True, max_length=200)),
                (
                    "customer_undo",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("to_remove", "Will be removed"),
                            ("to_put_back", "Will be put back"),
                            ("removed", "Removed"),
                            ("put_back", "Put back"),
                            ("kept", "Kept"),
                            ("gone", "Merged or removed since"),
                        ],
                        max_length=12,
                    ),
                ),
                ("customer_reason", models.TextField(blank=True)),
                (
                    "batch",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="undoing",
                        to="calibration.instrumentimport",
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="import_undoing",
                        to="calibration.job",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ImportedRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("row", models.PositiveIntegerField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[("new", "New"), ("updated", "Updated"), ("left_out", "Left out")],
                        max_length=10,
                    ),
                ),
                ("instrument_id", models.BigIntegerField(db_index=True, null=True)),
                ("name", models.CharField(max_length=400)),
                ("changes", models.JSONField(default=dict)),
                ("uses", models.JSONField(default=dict)),
                ("entry", models.BigIntegerField(null=True)),
                ("undo_entry", models.BigIntegerField(null=True)),
                (
                    "undo",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("to_remove", "Will be removed"),
                            ("to_put_back", "Will be put back"),
                            ("removed", "Removed"),
                            ("put_back", "Put back"),
                            ("kept", "Kept"),
                            ("gone", "Merged or removed since"),
                        ],
                        max_length=12,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                (
                    "batch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rows",
                        to="calibration.instrumentimport",
                    ),
                ),
            ],
            options={
                "ordering": ["row"],
                "constraints": [models.UniqueConstraint(fields=("batch", "row"), name="one_outcome_a_row")],
            },
        ),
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
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=8)),
                ("wrapped_by", models.CharField(max_length=8)),
                ("token", models.TextField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("name", "wrapped_by"), name="a_key_is_wrapped_once")
                ],
            },
        ),
    ]
