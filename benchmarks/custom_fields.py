"""Searching and filtering 100,000 instruments by custom fields: `python -m benchmarks.custom_fields`."""

import random
import subprocess
import sys
from functools import partial
from statistics import median

from benchmarks.labs import empty_lab
from benchmarks.timing import seconds
from tests.servers import Postgres, create_database

SIZE, ROUNDS = 100_000, 5
LOCALE_C = "TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'"
PAGES = {
    "Search for a rare value": "/instruments/?q=inv-0073219",
    "Search for a rare value in Cyrillic": "/instruments/?q=ЩЁГОЛЕВ",
    "Search for a common value": "/instruments/?q=boiler",
    "Filter by a common value": "/instruments/?custom_field=Location&custom_value=boiler+house+7",
    "Filter by a rare value": "/instruments/?custom_field=Inventory&custom_value=inv-0073219",
    "The page that asks before removing": "/lab/fields/1/remove/",
}


def measure(database_url: str) -> None:
    with empty_lab(database_url):
        from django.db import connection
        from django.test import Client

        from calibration.custom_fields.services import add_field
        from calibration.models import CustomField, Instrument
        from calibration.models.custom_fields import MAX_CUSTOM_FIELDS
        from tests.world import World

        world, chance, client = World(), random.Random(1), Client(SERVER_NAME="localhost")
        client.force_login(world.manager)

        def report(name: str, url: str) -> None:
            assert client.get(url).status_code == 200
            took = median(seconds(partial(client.get, url)) for _round in range(ROUNDS))
            print(f"  {name}: {1000 * took:.0f} ms", flush=True)

        def instrument(n: int) -> Instrument:
            place = f"{chance.choice(['Boiler house', 'Tank farm', 'Цех'])} {chance.randint(1, 20)}"
            keeper = "Щёголев" if n == SIZE // 2 else chance.choice(["Иванов", "Müller", "Smith"])
            custom = {"f1": place, "f2": f"INV-{n:07}", "f3": keeper}
            tag = "Ёмкость" if n == SIZE // 2 else f"PI-{n}"
            return Instrument(number=f"X-{n}", owner=world.owner, tag=tag, custom=custom)

        for start in range(0, SIZE, 5000):
            Instrument.objects.bulk_create(map(instrument, range(start, start + 5000)))
        connection.cursor().execute("ANALYZE")
        report("With no fields, search for a tag", "/instruments/?q=PI-73219")
        report("With no fields, search for a tag in Cyrillic", "/instruments/?q=ЁМКОСТЬ")
        for name in ("Location", "Inventory", "Keeper"):
            add_field(actor=world.manager, name=name)
        report("Search for a tag", "/instruments/?q=PI-73219")
        for name, url in PAGES.items():
            report(name, url)
        CustomField.objects.bulk_create(CustomField(name=str(n)) for n in range(3, MAX_CUSTOM_FIELDS))
        for name, url in list(PAGES.items())[:3]:
            report(f"With {MAX_CUSTOM_FIELDS} fields. {name}", url)


def main() -> None:
    with Postgres() as postgres:
        urls = {
            "SQLite": "",
            "PostgreSQL": create_database(postgres.url),
            "PostgreSQL with the locale C": create_database(postgres.url, options=LOCALE_C),
        }
        for name, url in urls.items():
            print(name, flush=True)
            subprocess.run([sys.executable, "-m", "benchmarks.custom_fields", url], check=True)


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()
