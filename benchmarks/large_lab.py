"""Fills the database with instruments that have two issued runs each: `python -m benchmarks.large_lab COUNT`.

Two runs are made through the services, and their rows are copied by SQL with other names and dates. The
copies have no readings, PDFs or audit entries, which the pages measured do not read.
"""

import sys
from collections.abc import Mapping

import django

A_CUSTOMER = 100
# Spreads the n-th record over a range, with no pattern.
SCATTER = "(n::bigint * 7919)"


def copy(model: type, template: int, count: int, changes: Mapping[str, str]) -> int:
    """Copy n, from 1, has the key that is returned plus n."""
    from django.db import connection

    table = model._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT max(id) FROM {table}")
        base = cursor.fetchone()[0]
        values = {field.column: f't."{field.column}"' for field in model._meta.concrete_fields}
        values |= {"id": f"{base} + n", **changes}
        columns = ", ".join(f'"{name}"' for name in values)
        cursor.execute(
            f"INSERT INTO {table} ({columns}) SELECT {', '.join(values.values())} "
            f"FROM {table} t, generate_series(1, {count}) n WHERE t.id = {template}"
        )
        cursor.execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), {base + count})")
    return base


def fill(count: int) -> None:
    from django.db import connection

    from calibration.models import Customer, FrozenResult, Instrument, Job, Lab, Run, User
    from calibration.recall.services import workload_cache
    from certificates.models import Certificate
    from certificates.services import rendering
    from tests.world import World

    world, firms = World(), count // A_CUSTOMER
    issued = [
        world.issued(calibrated_on=world.day(-days), received_on=world.day(-days)) for days in (400, 35)
    ]
    for original in issued:
        rendering.perform(original.render_id)
    first_firm = copy(Customer, world.owner.pk, firms, {"name": "'Firm ' || initcap(left(md5(n::text), 8))"})
    names = "(ARRAY['Boiler', 'Pump', 'Reactor', 'Line', 'Tank', 'Filter', 'Test'])[1 + n % 7] || ' gauge'"
    identity = {
        "serial_number": f"lpad(({SCATTER} * 131 % 9999991)::text, 7, '0')",
        "tag": f"'PI-' || (100 + {SCATTER} % 9001)",
    }
    owner, due = f"{first_firm} + 1 + n % {firms}", f"current_date + ({SCATTER} % 389)::int - 24"
    first_item = copy(
        Instrument,
        world.gauge.pk,
        count,
        {
            **identity,
            "number": "'I-' || to_char(n + 2, 'FM900000')",
            "description": names,
            "owner_id": owner,
            "due_date": due,
            "last_calibrated": f"{due} - 365",
        },
    )
    for age, original in zip((730, 365), issued, strict=True):
        last = Certificate.objects.count()
        order = {"order_number": f"'PO-' || ({last} + n) / 5"}
        first_run = copy(
            Run,
            original.run_id,
            count,
            {"instrument_id": f"{first_item} + n", "calibrated_on": f"{due} - {age}", **order},
        )
        copy(FrozenResult, original.run.frozen_results.get().pk, count, {"run_id": f"{first_run} + n"})
        first_job = copy(Job, original.render_id, count, {})
        numbers = {"serial": f"{last} + n", "ordinal": f"{last} + n", "number": f"'C-' || ({last} + n)"}
        links = {"run_id": f"{first_run} + n", "render_id": f"{first_job} + n", "customer_id": owner}
        copy(
            Certificate,
            original.pk,
            count,
            {**identity, **numbers, **links, "item": names, "token": f"left(md5(({last} + n)::text), 22)"},
        )
    User.objects.filter(pk=world.customer.pk).update(customer=first_firm + 1)
    Lab.objects.update(instruments_numbered=count + 2, reminder_days="", reminds_when_overdue=False)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
    workload_cache.refresh()


if __name__ == "__main__":
    django.setup()
    fill(int(sys.argv[1]))
