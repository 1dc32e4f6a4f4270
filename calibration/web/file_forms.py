import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from io import BytesIO
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.background.uploads import keep_upload
from calibration.models import FileLayout, Upload, User
from calibration.models.rows import MAX_ROWS
from calibration.spreadsheets import Question, Unreadable
from calibration.spreadsheets.accounting import ColumnUse
from calibration.spreadsheets.inquiry import Inquiry
from calibration.spreadsheets.problems import refusal
from calibration.spreadsheets.table import letter
from calibration.web.forms import Form, LayoutMixin
from calibration.web.widgets import KeptFileInput

# Answers that have gone into a field of the form. Kept, they would undo a later change to that field.
_USED_UP = re.compile(r"sign|coverage_factor|(sign|k)_against_.*")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def answers_in(data: Mapping[str, Any], prefix: str = "answer.") -> dict[str, str]:
    """Reads the answers from the controls of templates/files/questions.html."""
    chosen = {name.removeprefix(prefix): str(data[name]) for name in data if name.startswith(prefix)}
    return {key: value for key, value in chosen.items() if (key + value).isprintable()}


def _source(file: Any, text: str) -> dict[str, Any]:
    """Gives the `name` and the `file` of an upload: the chosen file, or else the pasted text."""
    if file:
        return {"name": file.name, "file": file}
    # The mark says which encoding it has, so that nobody is asked.
    return {"name": gettext("pasted text"), "file": BytesIO(text.encode("utf-8-sig"))}


class TableForm(Form):
    file = forms.FileField(
        label=_("File"),
        required=False,
        help_text=_("CSV, TSV, XLSX, XLS or ODS, up to 20 MB and 200,000 rows."),
    )
    text = forms.CharField(label=_("Or paste the table"), required=False, strip=False, widget=forms.Textarea)

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["file"] or self.cleaned_data["text"].strip()):
            raise ValidationError({"file": gettext("Choose a file, or paste a table.")})

    def source(self) -> dict[str, Any]:
        return _source(self.cleaned_data["file"], self.cleaned_data["text"])


class KeptFileField(forms.Field):
    """A file, or pasted text, that stays chosen when its form comes back. See `keep_files`."""

    def __init__(self, *, takes_text: bool = False, **options: Any) -> None:
        super().__init__(widget=KeptFileInput(takes_text=takes_text), required=False, **options)


def keep_files(data: QueryDict, files: Mapping[str, Any], actor: User, names: Iterable[str]) -> QueryDict:
    """Copies a form's data, with each of these fields as an Upload or None. Browsers never refill a file."""
    data = data.copy()
    for name in names:
        text, kept = data.get(f"{name}.text", ""), data.get(f"{name}.kept", "")
        upload: Any = Upload.objects.filter(user=actor, pk=kept).first() if _UUID.fullmatch(kept) else None
        try:
            if files.get(name) or text.strip():
                upload = keep_upload(actor=actor, **_source(files.get(name), text))
        except ValidationError as error:
            upload = error
        data[name] = upload
    return data


@dataclass
class TableSource:
    """A file that fills one table of a form. It is read each time the form is sent, until it is set aside."""

    name: str
    upload: Upload
    # Keeps the answers about two files apart.
    prefix: str
    inquiry: Inquiry
    # Of the rows that it last put into the form, which the user may have edited since.
    digest: str
    error: Unreadable | None = None

    @property
    def doubts(self) -> dict[str, Any] | None:
        if not self.error:
            return None
        questions = [self._control(question, "") for question in self.error.questions]
        return {"problems": self.error.problems, "questions": questions}

    @property
    def answered(self) -> list[dict[str, Any]]:
        return [self._control(question, answer) for question, answer in self.inquiry.settled]

    @property
    def unshown_answers(self) -> dict[str, str]:
        """Gives the answers about the file itself, which must come back though no control shows them."""
        shown = {question.key for question, _answer in self.inquiry.settled}
        shown |= {question.key for question in self.error.questions} if self.error else set()
        return {
            key: value
            for key, value in self.inquiry.answers.items()
            # Until a reading gets as far as its question, an answer is neither shown nor used up.
            if key not in shown and not key.startswith("use_") and (self.error or not _USED_UP.fullmatch(key))
        }

    @property
    def columns(self) -> list[tuple[ColumnUse, str, str]]:
        columns = self.inquiry.account.columns if self.inquiry.account else []
        return [
            (column, f"{self.prefix}use_{letter(column.index)}", self.inquiry.chosen.get(column.index, ""))
            for column in columns
        ]

    def _control(self, question: Question, answer: str) -> dict[str, Any]:
        key = self.prefix + question.key
        return {"key": key, "text": question.text, "choices": question.choices, "answer": answer}


class TableImportsMixin(LayoutMixin):
    """Lets a file or pasted text fill a table of rows. The form then comes back, to be looked over."""

    # For each table, what the keys of its answers begin with.
    imported: Mapping[str, str] = {}

    def __init__(
        self, data: QueryDict | None, files: Mapping[str, Any], *, actor: User, **kwargs: Any
    ) -> None:
        super().__init__(data, **kwargs)
        for name in self.imported:
            self.fields[f"{name}_source"] = KeptFileField(
                label=_("Or paste the table, or choose its file"), takes_text=True
            )
        self.sources: list[TableSource] = []
        self.was_filled = self._is_only_looking = False
        if data is not None:
            kept = [name for name, field in self.fields.items() if isinstance(field, KeptFileField)]
            self.data = keep_files(data, files, actor, kept)
            self._is_only_looking = "read_again" in data or "set_aside" in data
            for name in self.imported:
                self._take_source(self.data, name)

    def read_rows(
        self, name: str, content: bytes, inquiry: Inquiry, *, is_first: bool
    ) -> tuple[list[dict[str, str]], dict[str, str]]:
        """Gives a table's rows, and the other fields that its file sets. Raises Unreadable."""
        raise NotImplementedError

    def layout_key(self, name: str) -> str:
        """Names the reader, with whatever its answers depend on beside the headings."""
        return name

    def remember_layouts(self) -> None:
        """Call it once the form is saved."""
        for source in self.sources:
            if self.applies(source.name):
                inquiry = source.inquiry
                FileLayout.remember(self.layout_key(source.name), inquiry.headings, inquiry.of_layout)

    @property
    def has_doubts(self) -> bool:
        return any(source.error for source in self.sources)

    @property
    def is_looked_over(self) -> bool:
        return not (self.was_filled or self._is_only_looking or self.has_doubts)

    def is_valid(self) -> bool:
        return self.is_looked_over and super().is_valid()

    @property
    def errors(self) -> Any:
        # The rest of the form need not be complete for a table to be read into it.
        return super().errors if self.is_looked_over else {}

    def clean(self) -> None:
        super().clean()
        for name, value in list(self.cleaned_data.items()):
            if isinstance(value, ValidationError):
                self.add_error(name, value.messages[0])

    def _take_source(self, data: Any, name: str) -> None:
        field, prefix = f"{name}_source", self.imported[name]
        if data.get("set_aside") == name:
            data[field] = ""
        if not isinstance(upload := data[field], Upload):
            return
        # What was answered about the last file says nothing of one that takes its place.
        is_another = data.get(f"{field}.kept", str(upload.pk)) != str(upload.pk)
        others = tuple(other for other in self.imported.values() if len(other) > len(prefix))
        answers = {} if is_another else answers_in(data, f"answer.{prefix}")
        answers = {key: value for key, value in answers.items() if not key.startswith(others)}
        inquiry = Inquiry(answers, partial(FileLayout.recall, self.layout_key(name)))
        source = TableSource(
            name, upload, prefix, inquiry, "" if is_another else data.get(f"{field}.filled", "")
        )
        self.sources.append(source)
        try:
            rows, fields = self.read_rows(name, bytes(upload.content), inquiry, is_first=not source.digest)
            if len(rows) > MAX_ROWS:
                raise refusal(gettext("A table has at most %d rows.") % MAX_ROWS)
        except Unreadable as error:
            source.error = error
            if not (error.questions or inquiry.account):
                data[field] = ""
            return
        digest = sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()
        fields = {key: value for key, value in fields.items() if value != data.get(key, "")}
        if digest != source.digest:
            for key in self.fields[name].widget.columns:
                data.setlist(f"{name}.{key}", [row.get(key, "") for row in rows])
        for key, value in fields.items():
            data[key] = value
        self.was_filled |= digest != source.digest or bool(fields)
        source.digest = digest
