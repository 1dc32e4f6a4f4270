"""Lookups that ignore letter case in every script.

SQLite's LIKE folds only ASCII, and so does PostgreSQL's UPPER in a database with the locale C.
"""

import re
from itertools import cycle
from string import ascii_lowercase, digits
from typing import Any

from django.db import models
from django.db.models import lookups

# With the locale C, pg_trgm sees only ASCII. So Cyrillic and Greek letters are indexed as ASCII stand-ins.
# A migration builds its indexes from this: any change to it needs new ones.
_LETTERS = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёαβγδεζηθικλμνξοπρστυφχψω"
_STAND_INS = {
    form: stand_in
    for letter, stand_in in zip(_LETTERS, cycle(ascii_lowercase + digits), strict=False)
    for form in (letter, letter.upper())
}


def as_stand_ins(column: str) -> str:
    return f"TRANSLATE({column}::text, '{''.join(_STAND_INS)}', '{''.join(_STAND_INS.values())}')"


class _Folded(lookups.Lookup):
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
        exact = f"{column} ~ %s", [*params, self.pattern.format("".join(map(_in_any_case, self.rhs)))]
        if _STAND_INS.keys().isdisjoint(self.rhs):
            return exact
        column, params = compiler.compile(self.lhs)
        rough = "".join(map(_stand_in, self.rhs))
        return f"({exact[0]} AND {as_stand_ins(column)} ILIKE %s)", [*exact[1], *params, f"%{rough}%"]

    def _is_beyond_ascii(self) -> bool:
        return isinstance(self.rhs, str) and not self.rhs.isascii()


def _stand_in(char: str) -> str:
    """Gives LIKE's wildcard for whatever else may be stored in another form, or has a meaning for LIKE."""
    # A sigma may be stored in its final form.
    if char in _STAND_INS and char not in "σΣ":
        return _STAND_INS[char]
    return char if char.isascii() and char.isalnum() else "_"


def _in_any_case(char: str) -> str:
    if char.isascii():
        return re.escape(char.upper())
    # Only at the end of a word does a capital sigma become the final one.
    forms = {char, char.lower(), char.upper(), char.upper().lower(), f"a{char.upper()}".lower()[1:]}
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
