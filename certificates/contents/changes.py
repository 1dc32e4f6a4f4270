# Customers read this file.
"""How a replacement differs from its original, as both are printed (ISO/IEC 17025, 7.8.8.1)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest

from django.utils.translation import gettext as _

from calibration.reports.blocks import Block, Facts, Head, Paragraph, Row, Section, Table
from calibration.reports.pairs import half, written_in
from certificates.contents.document import Contents
from certificates.contents.earlier_words import reword

# A section's title, and the label or the caption within it.
Place = tuple[str, ...]
Cells = dict[Head, str]
Printed = str | list[str] | Table


@dataclass(frozen=True)
class _Change:
    """One difference. It is found on the frozen texts, so both languages of a pair list the same ones."""

    place: Place
    before: str | Cells
    now: str | Cells
    row: int = 0
    # The first cell of that row, with its unit.
    first: tuple[str, str] = ("", "")

    def as_row(self) -> Row:
        place = ": ".join(dict.fromkeys(half(title) for title in self.place if title))
        if self.row:
            place = _("%(table)s, row %(row)d") % {"table": place, "row": self.row}
            name = f"{half(self.first[0]).splitlines()[0]} {self.first[1]}"
            place += f" ({name.strip()})"
        return Row(cells=[place, _format(self.before) or "–", _format(self.now) or "–"])


def list_changes(before: Contents, after: Contents) -> Section:
    old, new = _by_place(reword(before, after)), _by_place(after)
    found = [
        difference
        for key in {**new, **old}
        for difference in _differences(key[0], old.get(key), new.get(key))
    ]
    return written_in(after.language, lambda: _section(found))


def _section(found: Sequence[_Change]) -> Section:
    block: Block = Paragraph(text=_("Nothing that is printed has changed."))
    if found:
        heads = [Head(name=name, holds="words") for name in (_("Where"), _("Before"), _("Now"))]
        block = Table(caption="", heads=heads, rows=[change.as_row() for change in found])
    return Section(title=_("What has changed"), blocks=[block])


def _by_place(contents: Contents) -> dict[tuple[Place, int], Printed]:
    """Gives each printed part by its place, and by how many of that name come before it."""
    seen: Counter[Place] = Counter()
    printed = {}
    for place, part in _parts(contents):
        printed[place, seen[place]] = part
        seen[place] += 1
    return printed


def _parts(contents: Contents) -> Iterator[tuple[Place, Printed]]:
    lab, accreditation, conclusion = written_in(
        contents.language, lambda: [_("Laboratory"), _("Accreditation"), _("Conclusion")]
    )
    yield (lab,), f"{contents.lab_name}\n{contents.lab_address}"
    yield (accreditation,), contents.accreditation
    yield from (((fact.label,), fact.value) for block in contents.cover for fact in block.facts)
    yield (conclusion,), contents.conclusion.label if contents.conclusion else ""
    yield (conclusion,), [text for text in contents.notice_texts if text]
    for section in contents.sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                yield from (((section.title, fact.label), fact.value) for fact in block.facts)
            elif isinstance(block, Table):
                yield (section.title, block.caption), block
        yield (section.title,), [block.text for block in section.blocks if isinstance(block, Paragraph)]


def _differences(place: Place, old: Printed | None, new: Printed | None) -> Iterator[_Change]:
    if old == new or not (old or new):
        return
    if isinstance(old, Table) or isinstance(new, Table):
        yield from _rows(place, _as_rows(old), _as_rows(new))
    elif isinstance(old, list) or isinstance(new, list):
        before, now = (texts if isinstance(texts, list) else [] for texts in (old, new))
        gone = [text for text in before if text not in now]
        come = [text for text in now if text not in before]
        yield from (_Change(place, *pair) for pair in zip_longest(gone, come, fillvalue=""))
    else:
        yield _Change(place, old or "", new or "")


def _as_rows(table: object) -> list[Cells]:
    if not isinstance(table, Table):
        return []
    return [dict(zip(table.heads, row.cells, strict=True)) for row in table.rows]


def _rows(place: Place, old: Sequence[Cells], new: Sequence[Cells]) -> Iterator[_Change]:
    """Compares rows as lines of text are, so that an added point does not mark all later rows as changed."""
    before, after = ([tuple(row.items()) for row in rows] for rows in (old, new))
    matcher = SequenceMatcher(None, before, after, autojunk=False)
    for kind, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        pairs = zip_longest(range(old_from, old_to), range(new_from, new_to)) if kind != "equal" else ()
        for old_index, new_index in pairs:
            was = {} if old_index is None else old[old_index]
            now = {} if new_index is None else new[new_index]
            heads = [head for head in {**now, **was} if was.get(head) != now.get(head)]
            differing = [{head: row[head] for head in heads if head in row} for row in (was, now)]
            head, cell = next(iter((now or was).items()))
            row = (old_index if new_index is None else new_index) + 1
            yield _Change(place, differing[0], differing[1], row, (cell, head.unit))


def _format(value: str | Cells) -> str:
    if isinstance(value, str):
        return half(value)
    return "\n".join(
        f"{head.symbol or half(head.name)}: {half(cell)} {head.unit}".strip() for head, cell in value.items()
    )
