"""Lookups that ignore letter case in every script.

SQLite's LIKE folds only ASCII, and so does PostgreSQL's UPPER in a database with the locale C.
"""

import re
from typing import Any

from django.db import models
from django.db.models import lookups


class _Folded(lookups.Lookup):  # type: ignore[type-arg]
    pattern = "{}"

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        if not self._is_beyond_ascii():
            return self.as_sql(compiler, connection)
        return compiler.compile(lookups.IRegex(self.lhs, self.pattern.format(re.escape(self.rhs))))

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        connection.ensure_connection()
        if connection.folds_every_script or not self._is_beyond_ascii():
            return self.as_sql(compiler, connection)
        # The trigram indexes are on UPPER(column::text).
        column, params = self.process_lhs(compiler, connection)
        return f"{column} ~ %s", [*params, self.pattern.format("".join(map(_in_any_case, self.rhs)))]

    def _is_beyond_ascii(self) -> bool:
        return isinstance(self.rhs, str) and not self.rhs.isascii()


def _in_any_case(char: str) -> str:
    if char.isascii():
        return re.escape(char.upper())
    forms = {char, char.lower(), char.upper(), char.upper().lower()}
    return f"[{''.join(sorted(form for form in forms if len(form) == 1))}]"


class FoldedContains(_Folded, lookups.IContains):
    pass


class FoldedExact(_Folded, lookups.IExact):
    pattern = r"\A{}\Z"


for _field in (models.CharField, models.TextField):
    _field.register_lookup(FoldedContains, "mentions")
    # In place of Django's own, so that no query or filter can fall short.
    _field.register_lookup(FoldedContains)
    _field.register_lookup(FoldedExact)
