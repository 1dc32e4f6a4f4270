"""The world that most tests start from, built through the services once a day in each process."""

from copy import deepcopy

from django.apps import apps
from django.db import connection, transaction
from django.utils import timezone

from tests.world import World

_kept = {}


def fresh_world():
    """Puts the world's rows into the empty database, which is far quicker than building it."""
    # Its standard's certificate is dated from the day.
    day = timezone.localdate()
    if day not in _kept:
        _kept[day] = World(), _rows()
    else:
        _insert(_kept[day][1])
    return deepcopy(_kept[day][0])


def _rows():
    models = [*apps.get_app_config("calibration").get_models(include_auto_created=True)]
    models += apps.get_app_config("certificates").get_models(include_auto_created=True)
    with connection.cursor() as cursor:
        return {
            table: cursor.execute(f"SELECT * FROM {table}").fetchall()
            for table in (model._meta.db_table for model in models)
        }


def _insert(tables):
    # Foreign keys are checked when the transaction ends.
    with transaction.atomic(), connection.cursor() as cursor:
        for table, rows in tables.items():
            for row in rows:
                cursor.execute(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(row))})", row)
