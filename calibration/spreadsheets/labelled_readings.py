"""A table of readings whose columns are headed as a procedure names them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.headings import Fit, HeadingWords
from calibration.spreadsheets.number_heads import holds_number
from calibration.spreadsheets.number_tables import CellReader, NumberTable
from calibration.spreadsheets.problems import Answers, Question, Unreadable, refusal, require_answer
from calibration.spreadsheets.reading_headings import AS_FOUND, AS_LEFT, stage_in, without_stage
from calibration.spreadsheets.reading_sections import Ledger, choose_stages, find_sections
from calibration.spreadsheets.reading_uses import foreign_words, in_stage, proposal, told_uses, with_stages
from calibration.spreadsheets.table import letter
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import folded

_COMPANIONS = "value, reading, of, the, test, wert, der, des, значение"


@dataclass(frozen=True)
class Labelled:
    """One stage: each row's number and its cells by key, and the units that the columns name."""

    stage: str
    rows: list[tuple[int, dict[str, str]]]
    units: dict[str, str]


def read_labelled(
    table: NumberTable, names: Mapping[str, Sequence[str]], answers: Answers
) -> tuple[list[Labelled], Account]:
    """`names` has each column's label and then its other headings. The first two columns are required."""
    sections = find_sections(table, answers)
    finder = _Finder(sections.table, names, answers, sections.uses)
    matched = finder.stages()
    parts = sections.parts(list(matched), list(next(iter(matched.values())).values())[1:])
    chosen = choose_stages(list(parts), answers, holds_both=True)
    ledger, stages = Ledger(sections, finder.reasons), []
    for stage, part in parts.items():
        places = matched.get(stage) or next(iter(matched.values()))
        if stage not in chosen:
            ledger.pass_over(stage, part, list(places.values()))
            continue
        stages.append(_read_stage(stage, part, places, list(names)[:2], answers))
        for number, _cells in stages[-1].rows:
            ledger.note_row(stage, number, _("A point"))
        for key, index in places.items():
            ledger.note_column(stage, index, names[key][0])
    return stages, ledger.account()


def _read_stage(
    stage: str, table: NumberTable, places: dict[str, int], required: list[str], answers: Answers
) -> Labelled:
    rows = table.rows_in(list(places.values()))
    common = table.common_unit(rows)
    named = {key: table.unit_of([index], rows) or common for key, index in places.items()}
    reader, read = CellReader(table, rows, dict.fromkeys(places.values()), answers), []
    for row in rows:
        reader.require(row, *(places[key] for key in required))
        cells = {key: reader.read(row, index) for key, index in places.items()}
        read.append((row.number, {key: typed for key, typed in cells.items() if typed}))
    reader.raise_doubts()
    return Labelled(stage, read, {key: unit.require_symbol(answers) for key, unit in named.items() if unit})


class _Finder:
    def __init__(
        self,
        table: NumberTable,
        names: Mapping[str, Sequence[str]],
        answers: Answers,
        labels: Mapping[int, str],
    ) -> None:
        self._table, self._names, self._answers = table, names, answers
        self._spellings = {key: {*map(folded, (key, *own))} for key, own in names.items()}
        self._words = [
            HeadingWords(key, ", ".join(own - {""}), _COMPANIONS) for key, own in self._spellings.items()
        ]
        self._told = told_uses(table, answers, with_stages({key: key for key in names}))
        self.reasons = {
            index: _("You chose to leave it out.") for index, use in self._told.items() if not use
        }
        self._fits: dict[int, tuple[str, Fit]] = {}
        for index, heading in enumerate(table.headings):
            if use := self._told.get(index):
                stage, _dot, key = use.rpartition(".")
                self._fits[index] = stage, Fit(key, ())
            elif index not in self.reasons and index not in labels and (fit := self._fit(heading)):
                self._fits[index] = fit

    def stages(self) -> dict[str, dict[str, int]]:
        """Gives each stage's columns by key."""
        if not self._fits:
            return {"": self._require(self._by_position())}
        point = next(iter(self._names))
        named = {stage for stage, fit in self._fits.values() if fit.field != point}
        if {AS_LEFT, ""} <= named:
            named.add(AS_FOUND)
        matched = {stage: self._match(stage) for stage in sorted(named - {""}) or [""]}
        filled = {
            stage: places
            for stage, places in matched.items()
            if any(
                holds_number(row.at(places[key]))
                for key in places.keys() - {point}
                for row in self._table.body
            )
        }
        return {stage: self._require(places) for stage, places in (filled or matched).items()}

    def _fit(self, heading: str) -> tuple[str, Fit] | None:
        text = split_unit(heading)[0]
        # A procedure may itself call an input "Before", so the whole heading is tried first.
        tried = [("", folded(heading[:200])), ("", folded(text))]
        if stage := stage_in(text):
            tried.append((stage, text := without_stage(text)))
        for own, words in tried:
            for key, spellings in self._spellings.items():
                if words in spellings and (own or (words and not words.isdigit())):
                    return own, Fit(key, ())
        fits = [fit for words in self._words if (fit := words.fit(text)) and not text.strip().isdigit()]
        return (stage, min(fits, key=lambda fit: len(fit.foreign))) if fits else None

    def _match(self, stage: str) -> dict[str, int]:
        places, questions, numeric = {}, [], self._table.numeric_columns()
        for key, (label, *_others) in self._names.items():
            own, bare = (
                [index for index, (of, fit) in self._fits.items() if fit.field == key and of == wanted]
                for wanted in (stage, "")
            )
            # A column that names no stage serves both, unless the other stage has one of its own.
            is_shared = stage != AS_LEFT or not any(
                self._fits[index][1].field == key for index in self._staged()
            )
            candidates = own or (bare if is_shared else [])
            known = [index for index in candidates if index in self._told] or [
                index for index in candidates if self._fits[index][1].is_known
            ]
            for index in set(candidates) - set(known):
                foreign = self._fits[index][1].foreign
                self.reasons[index] = (
                    foreign_words(foreign) if foreign else _("Another column is read in its place.")
                )
            answered = [index for index in candidates if self._answers.get(f"column_{key}") == letter(index)]
            if known := answered or known:
                text = _("Which column holds %s?") % quoted(label)
                places[key] = self._table.choose(f"column_{key}", text, known, self._answers)
            else:
                use = {f"{stage}.{key}" if stage and own else key: in_stage(stage if own else "", label)}
                questions += [
                    proposal(self._table, i, self.reasons[i], use) for i in candidates if i in numeric
                ]
        if questions:
            raise Unreadable(questions={question.key: question for question in questions}.values())
        return places

    def _staged(self) -> list[int]:
        return [index for index, (stage, _fit) in self._fits.items() if stage]

    def _by_position(self) -> dict[str, int]:
        table, most = self._table, len(self._names)
        if any(folded(split_unit(heading)[0]) for heading in table.headings):
            labels = ", ".join(quoted(own[0]) for own in self._names.values())
            raise refusal(_("None of the headings is known. Use %s.") % labels, table.head_row)
        numeric = [index for index in table.numeric_columns() if index not in self.reasons]
        if len(numeric) > 2 and len(table.body) > 1 and table.counts_rows(numeric[0]):
            question = Question(
                "first_column",
                _("Does column %s only count the rows?") % table.name(numeric[0]),
                [("counter", _("It counts the rows")), ("values", _("It holds values"))],
            )
            if len(numeric) > most or require_answer(question, self._answers) == "counter":
                self.reasons[numeric.pop(0)] = _("It numbers the rows.")
        if numeric and len(numeric) < most:
            # An empty column keeps its place, so that the next one is not taken for it.
            numeric = [index for index in range(numeric[0], numeric[-1] + 1) if index not in self.reasons]
        if len(numeric) > most:
            message = _("There are more columns than the %d expected. Give them headings.") % most
            raise refusal(message, None, table.name(numeric[most]))
        return dict(zip(self._names, numeric, strict=False))

    def _require(self, places: dict[str, int]) -> dict[str, int]:
        for key in list(self._names)[:2]:
            if key not in places:
                raise refusal(_("There is no column %s.") % quoted(self._names[key][0]), self._table.head_row)
        return places
