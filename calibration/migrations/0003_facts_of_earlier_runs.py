"""What release 0.1.0 left unsaid of its runs, as far as their own records tell."""

from django.db import migrations
from django.db.models import F, Q

VERDICTS = ("pass", "conditional_pass", "conditional_fail", "fail")


def fill(apps, editor):
    runs = apps.get_model("calibration", "Run").objects
    runs.update(from_release="0.1.0")
    runs.exclude(course="adjusted").update(as_found_verdict=F("verdict"))
    for verdict in VERDICTS:
        found = Q(frozen_results__stage="as_found", frozen_results__result__verdict=verdict)
        runs.filter(found, course="adjusted").update(as_found_verdict=verdict)
    runs.filter(method="r-50.2.038", inputs=None).update(is_report=True)

    # That release proposed to subtract every zero but a transmitter's under the deviation model.
    keeps_offset = Q(instrument__kind="transmitter", transmitter_model="deviation")
    of_pressure = runs.filter(method="dkd-r-6-1")
    of_pressure.filter(keeps_offset, zero_correction=True).update(zero_chosen=True)
    of_pressure.filter(~keeps_offset, zero_correction=False).update(zero_chosen=True)

    if runs.exists():
        apps.get_model("calibration", "Lab").objects.update(awaits_upgrade=True)


class Migration(migrations.Migration):
    dependencies = [("calibration", "0002_recorded_facts")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
