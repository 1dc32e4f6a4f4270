from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import NotSupportedError, OperationalError, ProgrammingError
from django.db.backends.postgresql.schema import DatabaseSchemaEditor
from psycopg.errors import InsufficientPrivilege, InvalidSchemaName, UndefinedFile

# A migration that needs trigrams starts with these words, as a released one does.
_TRIGRAMS = "CREATE EXTENSION IF NOT EXISTS pg_trgm"


class SchemaEditor(DatabaseSchemaEditor):
    """Finds pg_trgm in any schema, and says what to ask of the administrator where a right is missing."""

    def execute(self, sql: Any, params: Any = ()) -> None:
        try:
            super().execute(sql, params)
        except (NotSupportedError, OperationalError, ProgrammingError) as error:
            if remedy := self._remedy(str(sql), error):
                raise ImproperlyConfigured(f"{remedy} It said: {str(error).splitlines()[0]}") from error
            raise
        if sql == _TRIGRAMS and not self.collect_sql:
            self._put_trigrams_on_the_path()

    def _remedy(self, sql: str, error: Exception) -> str:
        is_absent = isinstance(error, NotSupportedError) or isinstance(error.__cause__, UndefinedFile)
        if sql == _TRIGRAMS and is_absent:
            return (
                "This PostgreSQL lacks the extension pg_trgm, which labweb's search needs. Install its "
                "contrib package, such as postgresql-contrib, and start labweb again."
            )
        if not isinstance(error.__cause__, InsufficientPrivilege | InvalidSchemaName):
            return ""
        if sql == _TRIGRAMS:
            return self._ask_for("create the extension pg_trgm", "CREATE EXTENSION pg_trgm")
        if sql.startswith("CREATE TABLE"):
            return self._ask_for("create tables", f"GRANT USAGE, CREATE ON SCHEMA public TO {self._user}")
        return ""

    def _put_trigrams_on_the_path(self) -> None:
        """Lasts for this migration's transaction. Searches use the index without naming the extension."""
        with self.connection.cursor() as cursor:
            cursor.execute(
                "SELECT extnamespace::regnamespace::text, has_schema_privilege(extnamespace, 'USAGE') "
                "FROM pg_extension WHERE extname = 'pg_trgm'"
            )
            schema, may_use = cursor.fetchone()
            if not may_use:
                grant = f"GRANT USAGE ON SCHEMA {schema} TO {self._user}"
                raise ImproperlyConfigured(self._ask_for(f"use the schema {schema}, where pg_trgm is", grant))
            cursor.execute(
                "SELECT set_config('search_path', current_setting('search_path') || ', ' || %s, true)",
                [schema],
            )

    @property
    def _user(self) -> str:
        return self.quote_name(self.connection.connection.info.user)

    def _ask_for(self, right: str, statement: str) -> str:
        return (
            f"PostgreSQL does not let {self._user} {right}. Have its administrator run `{statement};` "
            f"in the database {self.connection.connection.info.dbname}, and start labweb again."
        )
