"""How a replacement differs from its original, as both are printed (ISO/IEC 17025, 7.8.8.1)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest

from django.utils.translation import gettext as _

from calibration.reports.blocks import Block, Facts, Head, Paragraph, Row, Section, Table
from certificates.contents.document import Contents

# Where, what stood there before, and what stands there now.
Change = tuple[str, str, str]
Printed = dict[tuple[str, int], str | list[str] | Table]


def changes(before: Contents, after: Contents) -> Section:
    old, new = _printed(before), _printed(after)
    found = [each for key in {**new, **old} for each in _differences(key[0], old.get(key), new.get(key))]
    block: Block = Paragraph(text=_("Nothing that is printed has changed."))
    if found:
        heads = [Head(name=name, holds="words") for name in (_("Where"), _("Before"), _("Now"))]
        block = Table(
            caption="", heads=heads, rows=[Row(cells=[text or "–" for text in each]) for each in found]
        )
    return Section(title=_("What has changed"), blocks=[block])


def _printed(contents: Contents) -> Printed:
    """By its place, and by how many of that name come before it."""
    seen: Counter[str] = Counter()
    printed: Printed = {}
    for place, part in _parts(contents):
        printed[place, seen[place]] = part
        seen[place] += 1
    return printed


def _parts(contents: Contents) -> Iterator[tuple[str, str | list[str] | Table]]:
    yield _("Laboratory"), f"{contents.lab_name}\n{contents.lab_address}"
    yield _("Accreditation"), contents.accreditation
    yield from ((fact.label, fact.value) for block in contents.cover for fact in block.facts)
    yield _("Conclusion"), contents.conclusion.label if contents.conclusion else ""
    for section in contents.sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                yield from ((f"{section.title}: {fact.label}", fact.value) for fact in block.facts)
            elif isinstance(block, Table):
                yield ": ".join(filter(None, [section.title, block.caption])), block
        yield section.title, [block.text for block in section.blocks if isinstance(block, Paragraph)]


def _differences(place: str, old: object, new: object) -> Iterator[Change]:
    if old == new or not (old or new):
        return
    if isinstance(old, Table) or isinstance(new, Table):
        yield from _rows(place, _as_rows(old), _as_rows(new))
    elif isinstance(old, list) or isinstance(new, list):
        texts = [each if isinstance(each, list) else [] for each in (old, new)]
        gone, come = ([text for text in one if text not in other] for one, other in (texts, texts[::-1]))
        yield from ((place, *pair) for pair in zip_longest(gone, come, fillvalue=""))
    else:
        yield place, str(old or ""), str(new or "")


def _as_rows(table: object) -> list[dict[Head, str]]:
    rows = table.rows if isinstance(table, Table) else []
    return [dict(zip(table.heads, row.cells, strict=True)) for row in rows if isinstance(table, Table)]


def _rows(place: str, old: Sequence[dict[Head, str]], new: Sequence[dict[Head, str]]) -> Iterator[Change]:
    """Matched as text is, so that a point put in does not show every later row as changed."""
    before, after = ([tuple(row.items()) for row in rows] for rows in (old, new))
    matcher = SequenceMatcher(None, before, after, autojunk=False)
    for kind, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        pairs = zip_longest(range(old_from, old_to), range(new_from, new_to)) if kind != "equal" else ()
        for old_index, new_index in pairs:
            was = {} if old_index is None else old[old_index]
            now = {} if new_index is None else new[new_index]
            heads = [head for head in {**now, **was} if was.get(head) != now.get(head)]
            row = (old_index if new_index is None else new_index) + 1
            yield (
                _("%(table)s, row %(row)d") % {"table": place, "row": row},
                _cells(was, heads),
                _cells(now, heads),
            )


def _cells(row: dict[Head, str], heads: Sequence[Head]) -> str:
    named = (f"{head.symbol or head.name}: {row[head]} {head.unit}".strip() for head in heads if head in row)
    return "\n".join(named)
