from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.backends.postgresql import base

from labweb.postgresql.schema import SchemaEditor
from labweb.postgresql.spooling import SpoolingCursor


class DatabaseWrapper(base.DatabaseWrapper):
    SchemaEditorClass = SchemaEditor

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        opened = super().get_new_connection(conn_params)
        if (encoding := opened.info.parameter_status("server_encoding")) != "UTF8":
            name = opened.info.dbname
            opened.close()
            raise ImproperlyConfigured(
                f"The database {name} has the encoding {encoding}, and labweb needs UTF8. Make another with "
                "`createdb --encoding UTF8 --template template0 --locale C.UTF-8 --owner USER NAME`, and "
                "name it in DATABASE_URL. If this one holds a lab, copy it over first with "
                f"`pg_dump --encoding UTF8 {name} | psql NAME`."
            )
        opened.autocommit = True
        process, upper = opened.execute("SELECT pg_backend_pid(), UPPER('äя')").fetchone()
        # A pooler such as PgBouncer greets its client with a process number of its own making.
        self.is_pooled = process != opened.info.backend_pid
        self.folds_every_script = upper == "ÄЯ"
        return opened

    def chunked_cursor(self) -> Any:
        self.ensure_connection()
        if self.is_pooled and self.get_autocommit():
            return SpoolingCursor(self.alias, super().chunked_cursor)
        return super().chunked_cursor()
