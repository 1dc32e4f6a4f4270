"""Every list searches, filters, sorts, pages and exports in the same way."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Generic, TypeVar, cast

from django.db.models import F, Model, QuerySet
from django.http import FileResponse, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.formats import localize
from django.utils.html import conditional_escape, format_html
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeString
from django.utils.text import slugify
from django.utils.translation import gettext as _

from calibration.spreadsheets import export
from calibration.spreadsheets.export import Value
from calibration.web.export_rows import local, rows_of
from calibration.web.filters import Filters
from calibration.web.paging import page_of
from calibration.web.views import whole_number, whole_numbers

M = TypeVar("M", bound=Model)

_NAMED = 12
EXPORT_FORMATS = ("csv", "xlsx")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Column(Generic[M]):
    key: str
    label: Any
    # A function of the record, or a lookup such as "owner__name". Left out, it is the key.
    source: Callable[[M], Value] | str = ""
    # The lookup to sort by, or True for the source's. Left out, it cannot be sorted.
    order: str | bool = ""
    html: Callable[[M], str] | None = None
    is_link: bool = False
    # Left out on a phone.
    is_detail: bool = False
    is_export_only: bool = False
    is_page_only: bool = False
    # All the fields that a function or a property reads, with spaces between. They make an export quick.
    reads: str = ""
    # What stands for a lookup that finds nothing.
    if_none: str | None = None

    def value(self, record: M) -> Value:
        """Gives the cell for an export: a choice by its label, and a related record by its name."""
        if callable(self.source):
            return self.source(record)
        found: Any = record
        for name in (self.source or self.key).split("__"):
            display = getattr(found, f"get_{name}_display", None)
            found = None if found is None else display() if display else getattr(found, name)
        if found is None:
            return self.if_none
        return str(found) if isinstance(found, Model) else cast(Value, found)

    def render(self, record: M) -> str:
        if self.html:
            return self.html(record)
        value = self.value(record)
        text = "" if value is None else str(localize(local(value)))
        if self.is_link:
            return format_html('<a href="{}">{}</a>', record.get_absolute_url(), text)  # type: ignore[attr-defined]
        return text


def selection() -> Column[Any]:
    """Makes the column of tick boxes that belong to the page's form with the id `chosen`."""

    def box(record: Model) -> str:
        markup = '<input type="checkbox" name="chosen" value="{}" form="chosen" aria-label="{}">'
        return format_html(markup, record.pk, _("Choose %s") % record)

    return Column(
        "choose", format_html('<span class="unseen">{}</span>', _("Choose")), str, html=box, is_page_only=True
    )


def chosen_records(request: HttpRequest, records: QuerySet[M], filters: type[Filters]) -> QuerySet[M]:
    """Selects those ticked, or all that the list's filters let through."""
    if "everything" not in request.POST:
        return records.filter(pk__in=whole_numbers(request.POST.getlist("chosen")))
    filterset = filters(request.GET, records, request=request)
    found: QuerySet[M] = filterset.qs if filterset.is_valid() else records.none()
    return found


def confirmation_context(request: HttpRequest, chosen: QuerySet[Any]) -> dict[str, Any]:
    """Gives `form_page` what it needs to name the chosen records and keep them chosen."""
    names, more = [str(record) for record in chosen[:_NAMED]], chosen.count() - _NAMED
    return {
        "lead": "; ".join(names) + (" " + _("and %d more") % more if more > 0 else ""),
        "carried": [
            (name, value)
            for name in ("chosen", "everything", "action")
            for value in request.POST.getlist(name)
        ],
    }


@dataclass(frozen=True)
class Action:
    label: Any
    url: str


@dataclass(frozen=True)
class Listed:
    """Records as templates/listing/table.html shows them."""

    columns: list[Column[Any]]
    rows: list[list[str]]

    def body(self) -> SafeString:
        """Renders the rows, several times more quickly than a template's loop."""
        starts = [f'<td class="of-{column.key}{" detail" * column.is_detail}">' for column in self.columns]
        lines = (
            "".join(
                f"{start}{conditional_escape(cell)}</td>" for start, cell in zip(starts, row, strict=True)
            )
            for row in self.rows
        )
        return SafeString("\n".join(f"<tr>{line}</tr>" for line in lines))


def listed(records: Iterable[M], columns: Sequence[Column[M]], *, only: str = "") -> Listed:
    """Renders records as a table. `only` names the columns wanted, by their keys."""
    shown = [
        column for column in columns if (column.key in only.split() if only else not column.is_export_only)
    ]
    return Listed(shown, [[column.render(record) for column in shown] for record in records])


def listing(
    request: HttpRequest,
    records: QuerySet[M],
    filters: type[Filters],
    columns: Sequence[Column[M]],
    *,
    title: str,
    empty: str,
    actions: Sequence[Action] = (),
    template: str = "listing/page.html",
    **context: Any,
) -> HttpResponseBase:
    """Answers with a list's page or its export. The last of the actions is the page's main one."""
    filterset = filters(request.GET, records, request=request)
    is_valid = filterset.is_valid()
    sort = request.GET.get("sort", "")
    found = _sort(filterset.qs if is_valid else records.none(), columns, sort)
    if is_valid and (kind := request.GET.get("export")) in EXPORT_FORMATS:
        exported = [column for column in columns if not column.is_page_only]
        return download(title, kind, [str(column.label) for column in exported], rows_of(found, exported))

    page = page_of(found, whole_number(request, "page"))
    context |= {
        "title": title,
        "empty": empty,
        "actions": actions,
        "filters": filterset.form,
        "is_filtered": any(request.GET.get(name) for name in filterset.filters),
        "page": page,
        "sort": sort,
        "is_sortable": True,
        "table": listed(page.records, columns),
    }
    return render(request, template, context)


def download(title: str, kind: str | None, heads: Sequence[str], rows: export.Rows) -> HttpResponseBase:
    name = f"{slugify(title, allow_unicode=True)}.{kind}"
    if kind == "xlsx":
        # Imported here, since workers load the routes for their links and need no openpyxl.
        from calibration.spreadsheets.export_xlsx import as_xlsx

        return FileResponse(as_xlsx(heads, rows), as_attachment=True, filename=name, content_type=_XLSX)
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    chunks = _in_zone(export.as_csv(heads, rows), timezone.get_current_timezone())
    return StreamingHttpResponse(chunks, "text/csv; charset=utf-8", headers=headers)


def _in_zone(chunks: Iterable[bytes], zone: tzinfo) -> Iterable[bytes]:
    """Keeps the lab's time zone for a stream, which is read after the middleware has put it away."""
    with timezone.override(zone):
        yield from chunks


def _sort(records: QuerySet[M], columns: Sequence[Column[M]], sort: str) -> QuerySet[M]:
    column = next((column for column in columns if column.key == sort.removeprefix("-")), None)
    if not (column and column.order):
        return records
    field = F(str(column.source or column.key) if column.order is True else column.order)
    order = field.desc(nulls_last=True) if sort.startswith("-") else field.asc(nulls_last=True)
    return records.order_by(order, "-pk")


def tag_or(tag: str, other: str) -> str:
    """Gives the tag or, for a phone, which shows no other column that tells items apart, the other text."""
    return tag or format_html('<small class="on-phone">{}</small>', other)
