"""PostgreSQL as others set it up: behind a pooler, with the locale C, or with few rights."""

import re
from contextlib import contextmanager
from urllib.parse import quote

import psycopg
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connections
from django.db.migrations.loader import MigrationLoader
from django.db.utils import ConnectionHandler

from benchmarks.timing import Visitor
from calibration.models import Customer
from calibration.models.lookups import as_stand_ins
from tests.deploy.staff import Staff, ask
from tests.given import PASSWORD
from tests.product.running import Product
from tests.servers import PgBouncer, Postgres, create_database

LOCALE_C = "TEMPLATE template0 LOCALE 'C'"


@pytest.fixture(scope="module")
def server():
    with Postgres() as postgres:
        ask(postgres.url, "CREATE ROLE lab LOGIN")
        yield postgres


@pytest.fixture
def connected(server, django_db_blocker):
    """Makes a database, in which the administrator runs the statements, and connects as a plain user."""

    @contextmanager
    def connect(*statements, options=""):
        url = create_database(server.url, options=options)
        for statement in statements:
            ask(url, statement)
        place = {"HOST": "127.0.0.1", "PORT": server.port, "USER": "lab", "NAME": url.rpartition("/")[2]}
        connections["other"] = other = ConnectionHandler(
            {"default": {"ENGINE": "labweb.postgresql", **place}}
        )["default"]
        other.alias, other.administrators_url = "other", url
        try:
            with django_db_blocker.unblock():
                yield other
        finally:
            other.close()
            del connections["other"]

    return connect


def index_for_search(connection):
    """Runs the released migration on the columns that it indexes, and counts the indexes."""
    words = "number text, tag text, serial_number text"
    with connection.schema_editor() as editor:
        editor.execute(
            f"CREATE TABLE calibration_instrument ({words}, description text, maker text, model text)"
        )
        editor.execute("CREATE TABLE calibration_run (order_number text)")
        editor.execute(f"CREATE TABLE certificates_certificate ({words}, item text)")
        [operation] = MigrationLoader(None).get_migration("certificates", "0002_search_indexes").operations
        operation.code(None, editor)
    return len(ask(connection.administrators_url, "SELECT 1 FROM pg_indexes WHERE indexname LIKE '%_words'"))


TABLES = "GRANT CREATE ON SCHEMA public TO lab"
ASIDE = 'CREATE SCHEMA "Add ons"; CREATE EXTENSION pg_trgm SCHEMA "Add ons"'


@pytest.mark.parametrize(
    ("statements", "lacking"),
    [
        (["CREATE EXTENSION pg_trgm", "REVOKE CREATE ON SCHEMA public FROM PUBLIC"], "create tables"),
        ([TABLES], "create the extension pg_trgm"),
        ([TABLES, ASIDE], 'use the schema "Add ons"'),
    ],
)
def test_a_missing_right_is_named_with_the_statement_that_mends_it(connected, statements, lacking):
    with connected(*statements) as connection:
        with pytest.raises(ImproperlyConfigured, match=f'does not let "lab" {lacking}') as refusal:
            index_for_search(connection)
        ask(connection.administrators_url, re.search("`(.+)`", str(refusal.value))[1])
        assert index_for_search(connection) == 3


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_another_encoding_is_refused_at_the_start_with_the_remedy(server, tmp_path, encoding):
    url = create_database(server.url, options=f"{LOCALE_C} ENCODING '{encoding}'")
    finished = Product(tmp_path, DATABASE_URL=url).manage("serve", "--port", 0)
    assert finished.returncode == 1
    assert re.fullmatch(rf"The database \w+ has the encoding {encoding}, .+createdb .+\n", finished.stderr)


def test_a_lab_works_behind_a_pooler_in_a_database_with_the_locale_c(server, tmp_path):
    url, empty = (create_database(server.url, options=LOCALE_C) for _ in range(2))
    ask(url, ASIDE)
    with PgBouncer(url) as pooler, Product(tmp_path, DATABASE_URL=pooler.url) as product:
        staff = Staff(product.environment, url, [product.port], [""])
        assert staff.approve()[0] == 201
        assert staff.type_reading(staff.drafts[0]) == 200
        staff.assert_nothing_is_lost(lambda: product.manage("verify_records"))

        gauge = staff.call("GET", "instruments/")[1]["results"][0]["id"]
        assert staff.call("PATCH", f"instruments/{gauge}/", {"description": "Манометр (Prüfling)"})[0] == 200
        for words, count in (("манометр", 1), ("МАНО (PRÜF", 1), ("мано.етр", 0), ("термометр", 0)):
            assert len(staff.call("GET", f"instruments/?q={quote(words)}")[1]["results"]) == count

        # The lookup must spell its expression as the index does.
        stand_ins = f"SELECT 1 FROM calibration_instrument WHERE {as_stand_ins('tag')} ILIKE '%abc%'"
        with psycopg.connect(url, options="-c enable_seqscan=off") as direct:
            assert "instrument_stand_ins" in str(direct.execute(f"EXPLAIN {stand_ins}").fetchall())

        user = {"username": "second", "name": "Second Manager", "role": "manager", "password": PASSWORD}
        assert staff.call("POST", "users/", user)[0] == 201
        manager = Visitor(product.port, "second", PASSWORD)
        for path in (
            "/instruments/",
            "/runs/",
            f"/search/?q={quote('манометр')}",
            "/instruments/?export=csv",
        ):
            assert "Манометр" in manager.ask("GET", path).decode()
        assert manager.ask("GET", "/certificates/?export=xlsx").startswith(b"PK")

        assert product.manage("backup", tmp_path / "lab.backup").returncode == 0
        product.environment["DATABASE_URL"] = f"{pooler.url.rpartition('/')[0]}/{empty.rpartition('/')[2]}"
        assert product.manage("restore", tmp_path / "lab.backup").returncode == 0
    assert ask(empty, "SELECT sha256 FROM certificates_pdf") == ask(
        url, "SELECT sha256 FROM certificates_pdf"
    )


NAMES = ["Манометр 5%", "МАНОМЕТР 5%", "манометр 50", "Straße [Öl]", "ΟΔΟΣ", "οδος", "Gauge_1"]
FOUND = [
    ("mentions", "манометр", NAMES[:3]),
    ("icontains", "мАНОМЕТР 5%", NAMES[:2]),
    ("iexact", "манометр 5%", NAMES[:2]),
    ("iexact", "манометр", []),
    ("mentions", "STRAßE [öL]", ["Straße [Öl]"]),
    ("mentions", "οδος", ["ΟΔΟΣ", "οδος"]),
    ("mentions", "ΟΔΟΣ", ["ΟΔΟΣ", "οδος"]),
    ("mentions", "м.нометр", []),
    ("mentions", "я\\", []),
    ("mentions", "GAUGE_", ["Gauge_1"]),
    ("mentions", "g_uge", []),
]


@pytest.mark.parametrize("options", [None, "", LOCALE_C], ids=["own database", "UTF-8 locale", "locale C"])
def test_letter_case_is_ignored_in_every_script(db, connected, options):
    def check(customers):
        customers.bulk_create(Customer(name=name) for name in NAMES)
        for lookup, text, expected in FOUND:
            found = customers.filter(**{f"name__{lookup}": text}).order_by("pk")
            assert [customer.name for customer in found] == expected, (lookup, text)

    if options is None:
        check(Customer.objects)
        return
    with connected(TABLES, options=options) as connection:
        with connection.schema_editor() as editor:
            editor.create_model(Customer)
        check(Customer.objects.using("other"))
