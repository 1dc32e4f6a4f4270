import calibration.clock
import calibration.models.fields
import certificates.models
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('calibration', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Certificate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('serial', models.PositiveIntegerField(unique=True)),
                ('ordinal', models.PositiveIntegerField()),
                ('number', models.CharField(max_length=60, unique=True, verbose_name='number')),
                ('status', models.CharField(choices=[('current', 'Current'), ('replaced', 'Replaced'), ('withdrawn', 'Withdrawn')], default='current', max_length=20, verbose_name='status')),
                ('issued_on', models.DateField(verbose_name='issued on')),
                ('contents', models.JSONField()),
                ('token', models.CharField(default=certificates.models.new_token, max_length=22, unique=True)),
                ('ended_on', models.DateField(blank=True, null=True)),
                ('end_reason', calibration.models.fields.ProseField(blank=True, max_length=4000)),
                ('item', models.CharField(max_length=200, verbose_name='item')),
                ('serial_number', models.CharField(blank=True, max_length=100, verbose_name='serial number')),
                ('tag', models.CharField(blank=True, max_length=100, verbose_name='tag')),
                ('customer', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='certificates', to='calibration.customer')),
                ('issued_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('render', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='certificate', to='calibration.job')),
                ('replaces', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replacement', to='certificates.certificate')),
                ('run', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='certificate', to='calibration.run')),
            ],
            options={
                'verbose_name': 'certificate',
                'ordering': ['-serial'],
            },
        ),
        migrations.CreateModel(
            name='Pdf',
            fields=[
                ('certificate', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='pdf', serialize=False, to='certificates.certificate')),
                ('sha256', models.CharField(max_length=64)),
                ('content', models.BinaryField()),
                ('dcc', models.BinaryField()),
                ('sealed_by', models.CharField(blank=True, max_length=300)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Preview',
            fields=[
                ('fingerprint', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('contents', models.JSONField()),
                ('content', models.BinaryField(null=True)),
                ('job', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='preview', to='calibration.job')),
            ],
        ),
        migrations.CreateModel(
            name='Withdrawal',
            fields=[
                ('certificate', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='withdrawal', serialize=False, to='certificates.certificate')),
                ('reason', calibration.models.fields.ProseField(blank=True, max_length=4000)),
                ('asked_at', models.DateTimeField(default=calibration.clock.now)),
                ('asked_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.AddIndex(
            model_name='certificate',
            index=models.Index(fields=['customer', '-serial'], name='certificates_by_customer'),
        ),
    ]
