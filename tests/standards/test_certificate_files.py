"""A certificate's table from a file, and the curve that is shown before it is saved."""

import random
from decimal import Decimal

import pytest

from calibration.models import FileLayout
from calibration.spreadsheets import Unreadable
from calibration.spreadsheets.correction_figures import Scale
from calibration.spreadsheets.correction_terms import FormFields
from calibration.spreadsheets.corrections import read_corrections
from calibration.spreadsheets.inquiry import Inquiry
from calibration.spreadsheets.table import letter
from calibration.standards.curve import CURVE_FIELDS, curve_of
from tests.pages.forms import controls, send
from tests.world import DIGITAL, table

PERCENT = "Reading,Error %,U %\n5,0.10,0.05\n10,0.10,0.05\n20,0.10,0.05\n"
UP_DOWN = """Set point (bar),Correction (bar),,U95 (bar)
,Up,Down,
2,-0.001,-0.002,0.005
10,-0.004,-0.006,0.005
20,-0.008,-0.008,0.005
"""
UNTOUCHED = FormFields("", "2", True)


def read(content, form=UNTOUCHED, unit="bar", indicates=True, low=0, **answers):
    scale = Scale(unit, (Decimal(low), Decimal(20)))
    return read_corrections(content, Inquiry(answers), scale=scale, indicates=indicates, form=form)


def rows(*args, **options):
    return [" ".join(filter(None, row.values())) for row in read(*args, **options).rows]


def doubts(*args, **options):
    with pytest.raises(Unreadable) as raised:
        read(*args, **options)
    return [question.key for question in raised.value.questions] or str(raised.value)


def test_a_coverage_factor_in_a_note_counts_before_that_which_95_per_cent_suggests():
    listed = "Reading,Error,U95\n0,0,0.01\n20,0.02,0.03\n"
    assert [read(listed + note).k for note in ("", "The coverage factor is k = 2.28")] == ["2", "2.28"]


def test_a_per_cent_is_asked_about_unless_its_heading_says_of_what():
    assert doubts(PERCENT) == ["percent_of", "uncertainty_percent_of"]
    assert rows(PERCENT, percent_of="reading", uncertainty_percent_of="span")[0] == "5 0.005 0.01"
    stated = "Reading,Error (% FS),U (ppm of reading)\n10,0.01,50"
    assert rows(stated) == ["10 0.002 0.0005"]
    assert doubts(stated, low=-1) == ["percent_of"]


def test_the_mean_of_up_and_down_has_their_half_difference_as_a_rectangular_term():
    assert doubts(UP_DOWN) == ["directions"]
    # √(0.005² + (2 · 0.001)² / 3) = 0.005132
    assert rows(UP_DOWN, directions="mean")[1:] == ["10 -0.005 0.00514", "20 -0.008 0.005"]
    assert rows(UP_DOWN, directions="down")[1] == "10 -0.006 0.005"


def test_a_mean_with_no_u_in_the_table_takes_the_forms_formula_or_is_refused():
    table = "Reading,Error up,Error down\n10,0.004,0.006"
    assert "uncertainty formula" in doubts(table, directions="mean")
    assert rows(table, FormFields("", "2", False, lambda at: at / 2000), directions="mean") == [
        "10 0.005 0.00514"
    ]


@pytest.mark.parametrize(
    ("table", "asked"),
    [
        ("Reading,Permissible error,U\n10,0.1,0.01", "column_as_found"),
        ("Reading,Error up,Error return\n10,0.1,0.2", "column_as_found_down"),
        ("Reading,Error,U'\n10,0.1,0.11", "column_uncertainty"),
        ("Reading,Error,Correction\n10,0.1,-0.1", "column_as_found"),
        ("Reading,Error\n10,10.01\n20,20.02", "holds_B"),
        ("Reading (bar),Error (mbar),U\n10,4,3", "unit_of_C"),
        ("Pressure,Error,U\n0,0.00,0.01\n1,0.15,0.01\n20,0.1,0.01", "points_are"),
        ("Reference,Reading,Error\n10.00,10.05,-0.05", "difference_is"),
        ("Reference,As found\n10.00,0.05", "sign"),
        ("0\t0.001\t0.003\n10\t0.004\t0.003", "third_column"),
    ],
)
def test_what_a_table_leaves_open_is_asked(table, asked):
    assert doubts(table) == [asked]


def test_a_table_never_overrules_the_form_in_silence():
    table, form = "Reading,Correction,U (k=3)\n10,0.1,0.03", FormFields("errors", "2")
    assert doubts(table, form) == ["sign_against_errors", "k_against_2"]
    by_file = read(table, form, sign_against_errors="file", k_against_2="file")
    by_form = read(table, form, sign_against_errors="form", k_against_2="form")
    assert (by_file.lists, by_file.k, by_form.lists, by_form.k) == ("corrections", "3", "errors", "2")
    assert by_file.rows == by_form.rows


def test_neither_a_measures_sign_nor_a_bare_uncertaintys_k_is_assumed():
    found = read("Nominal (mm),Deviation (µm),Uncertainty (nm)\n10,-0.08,50", unit="mm", indicates=False)
    assert (found.lists, found.k, found.rows[0]["as_found"]) == ("", "", "-0.00008")


WORDS = [
    ("Reference pressure", "Indication", "Error", "Correction", "Expanded uncertainty", "up", "down"),
    ("Bezugsdruck", "Anzeige KG", "Messabweichung", "Korrektion", "Messunsicherheit", "aufwärts", "abwärts"),
    ("Эталонное давление", "Показание", "Погрешность", "Поправка", "U", "прямой ход", "обратный ход"),
    ("Applied", "UUT reading", "Deviation", "Correction", "U", "rising", "falling"),
    ("Referencia", "Indicación", "Error", "Corrección", "Incertidumbre", "ascendente", "descendente"),
]
DECOYS = [
    *("Permissible error", "Hysteresis", "Ambient pressure", "Zero error", "Uncertainty of the reference"),
    *("Tolerance", "Fehlergrenze", "Допускаемая погрешность", "Reading of the barometer", "Error span"),
]


def written(chance):
    """Gives a file, the truth as (reading, error, U) in bar, and the answers that its author would give."""
    true, reading, error, correction, spread, *ways = chance.choice(WORDS)
    points = [Decimal(point) for point in ("2.0000", "5.0000", "10.0000", "20.0000")]
    errors = [Decimal(chance.randint(-90, 90)) / 10_000 for _point in points]
    half = Decimal("0.0012") * (chance.random() < 0.4)
    sizes = {"bar": 1, "mbar": 1000, "kPa": 100, "%": 5}
    sign, shape = chance.choice([1, -1]), chance.choice(["tr", "td", "rd", "trd"][: 2 if half else 4])
    columns = [("true", true, "", points)] * ("t" in shape)
    for way, shift in zip(ways, (-half, half), strict=True) if half else [("", 0)]:
        own = [value + shift for value in errors]
        columns += [("reading", reading, way, list(map(sum, zip(points, own, strict=True))))] * ("r" in shape)
        name = error if sign > 0 else correction
        columns += [("difference", name, way, [sign * value for value in own])] * ("d" in shape)
    columns.append(("uncertainty", f"{spread} (k=2)", "", [Decimal("0.004")] * 4))
    columns += [
        ("", name, "", [Decimal("0.0321")] * 4) for name in chance.sample(DECOYS, chance.randint(0, 3))
    ]
    chance.shuffle(columns)
    is_stacked, (separator, mark) = chance.random() < 0.5, chance.choice([",.", ";,", "\t."])
    cells, answers = [], {"percent_of": "span", "uncertainty_percent_of": "span", "directions": "mean"}
    answers["decimal_mark"] = "point" if mark == "." else "comma"
    for index, (kind, name, way, values) in enumerate(columns):
        unit = chance.choice(list(sizes)[: 4 if kind in ("difference", "uncertainty") else 3])
        head = [f"{name} {way}", unit] if is_stacked else [f"{name} {way} [{unit}]"]
        cells.append([*head, *(format(value * sizes[unit], "f").replace(".", mark) for value in values)])
        answers[f"holds_{letter(index)}"] = kind or "none"
    lines = ["Certificate 17-A"] * chance.randint(0, 1) + list(map(separator.join, zip(*cells, strict=True)))
    size = (0.004**2 + (2 * float(half)) ** 2 / 3) ** 0.5
    truth = [(float(point + value), float(value), size) for point, value in zip(points, errors, strict=True)]
    return "\n".join(lines), truth, answers


def test_a_known_table_among_decoys_is_read_right_or_asked_about():
    for seed in range(150):
        content, truth, known = written(random.Random(seed))
        answers = {}
        while True:
            inquiry = Inquiry(answers)
            try:
                scale = Scale("bar", (Decimal(0), Decimal(20)))
                found = read_corrections(content, inquiry, scale=scale, indicates=True, form=UNTOUCHED)
                break
            except Unreadable as error:
                asked = {question.key for question in error.questions}
                assert asked, content
                assert asked <= known.keys() - answers.keys(), content
                answers |= {key: known[key] for key in asked}
        sign = {"errors": 1, "corrections": -1}[found.lists]
        for row, (reading, value, size) in zip(found.rows, truth, strict=True):
            assert (float(row["x"]), sign * float(row["as_found"])) == pytest.approx((reading, value)), (
                content
            )
            assert float(row["uncertainty"]) == pytest.approx(size, abs=1e-5), content
        assert inquiry.account.row_count == len(content.splitlines())


@pytest.fixture
def form(world, as_user):
    client = as_user(world.manager)

    def opened(standard=None, **typed):
        standard = standard or world.new_standard(None, **DIGITAL)
        url = f"/standards/{standard.pk}/certificates/new/"
        heading = {
            "number": "N-1",
            "issuer": "Lab",
            "calibrated_on": world.day(-1),
            "valid_until": world.day(9),
        }
        return (
            standard,
            send(client, url, **heading | typed),
            lambda page, **more: send(client, url, page, **more),
        )

    return opened


def test_typed_values_are_saved_only_once_their_curve_has_been_shown(form):
    table = {"table.x": ["0", "10.000"], "table.as_found": ["0", "0.003"], "table.as_left": ["", ""]}
    table["table.uncertainty"] = ["0.002", "0.002"]
    standard, page, again = form(characteristic="table", lists="corrections", **table)
    assert "When it shows 10.000 bar, the pressure is 10.003 bar." in page.text
    page = again(page, lists="errors")
    assert "When it shows 10.000 bar, the pressure is 9.997 bar." in page.text
    assert not standard.standard_certificates.exists()
    again(page)
    assert standard.standard_certificates.get().lists == "errors"


def test_a_correction_shows_the_curve_only_if_it_changes_it(world, as_user):
    client = as_user(world.manager)
    certificate = world.certify(world.new_standard(None, **DIGITAL), as_found="0.01", lists="errors")
    url = f"/standards/certificates/{certificate.pk}/edit/"
    assert send(client, url, issuer="Another", reason="A slip.").status_code == 302
    assert "the pressure is 59.98" in send(client, url, as_found="0.02", reason="A slip.").text


def test_a_measures_sentence_speaks_of_its_nominal_value(world):
    block = world.new_standard(
        None, kind="other", range_low="50", range_high="50", unit="mm", acts_as="measure"
    )
    certificate = world.certify(block, as_found="0.002", lists="corrections")
    curve = curve_of(block, {name: getattr(certificate, name) for name in CURVE_FIELDS})
    assert curve.sentence == "When its nominal value is 50.000 mm, its true value is 50.002 mm."


def test_answers_are_remembered_once_saved_and_can_still_be_changed(form):
    standard, page, again = form(**{"table_source.text": UP_DOWN})
    page = again(page, **{"answer.directions": "up"})
    assert not FileLayout.objects.exists()
    again(page)
    assert standard.standard_certificates.get().table[1]["as_found"] == "-0.004"
    _standard, page, again = form(**{"table_source.text": UP_DOWN})
    assert (controls(page)["answer.directions"], controls(page)["lists"]) == (["up"], ["corrections"])
    assert "As for the last file with these headings" in page.text
    assert "covers only 2 to 20 bar" in page.text
    assert controls(again(page, **{"answer.directions": "down"}))["table.as_found"][1] == "-0.006"


def test_the_preview_warns_if_saving_would_withdraw_the_standard(world):
    standard = world.new_standard(table(0), **DIGITAL, allowed_change="0.02")
    stored = {name: getattr(standard.standard_certificates.get(), name) for name in CURVE_FIELDS}
    curves = [curve_of(standard, stored | table(change), world.day(0)) for change in (0.01, 0.1)]
    assert ["withdraws the standard" in curve.warning for curve in curves] == [False, True]


def test_a_column_can_be_corrected_and_a_row_edited_and_the_sign_is_held_to_the_file(form):
    standard, page, again = form(
        **{"table_source.text": "Reading,Error,Spread (k=2)\n0,0,0.01\n60,0.02,0.03"}
    )
    page = again(page, **{"answer.use_C": "uncertainty"})
    assert controls(page)["table.uncertainty"] == ["0.01", "0.03", ""]
    assert "disagree on the sign" in again(page, lists="corrections").text
    again(again(page, **{"table.as_found": ["0", "0.025", ""]}))
    assert standard.standard_certificates.get().table[1]["as_found"] == "0.025"


def test_answers_about_one_file_do_not_settle_the_next(form):
    _standard, page, again = form(**{"table_source.text": UP_DOWN})
    page = again(
        again(page, **{"answer.directions": "up"}), **{"table_source.text": UP_DOWN + "30,0,0,0.005"}
    )
    assert "answer.directions" not in controls(page)
    assert "answer.directions" not in again(page, set_aside="table").text


def test_masses_keep_their_markings_and_are_converted(world, form):
    pasted = "Marking,Nominal mass (g),Mass (g),Density (g/cm³)\nP,200,199.98,7.92\nA1,1000,1000.02,7.92"
    _standard, page, _again = form(world.standard, **{"masses_source.text": pasted})
    filled = controls(page)
    assert [filled[f"masses.{key}"][1] for key in ("name", "value", "density")] == ["A1", "1.00002", "7920"]
    assert filled["masses_in"] == ["kg"]
    assert "Its heading also says “nominal”" in page.text


@pytest.mark.parametrize(
    ("table", "k"),
    [
        ("Reading,Error,U,k\n10,0.1,0.03,3", "3"),
        ("Coverage factor,3\nReading,Error,U\n10,0.1,0.03", "3"),
        ("Reading,Error,Combined uncertainty,k\n10,0.1,0.03,2", "1"),
        ("Reading,Error,u,k\n10,0.1,0.03,2", ""),
    ],
)
def test_k_is_read_from_a_column_or_a_note_but_only_for_an_expanded_uncertainty(table, k):
    assert read(table).k == k


@pytest.mark.parametrize(
    ("heading", "lists"),
    [
        ("Error (Ref - UUT)", "corrections"),
        ("Deviation (true value − indication)", "corrections"),
        ("Error (UUT - Ref)", "errors"),
        ("Correction (to be subtracted)", "errors"),
        ("Abweichung (Soll - Ist)", ""),
    ],
)
def test_a_formula_in_the_heading_counts_before_its_name(heading, lists):
    assert read(f"Reading,{heading},U\n10,0.1,0.03", column_as_found="B").lists == lists


def test_a_note_that_defines_the_other_sign_is_asked_about():
    table = "Reading,Error,U\n10,0.1,0.03\n\nError = "
    assert read(table + "reading - reference").lists == "errors"
    assert doubts(table + "reference - reading") == ["difference_is"]
    assert read(table + "reference - reading", difference_is="corrections").lists == "corrections"


def test_a_column_of_directions_pairs_the_rows_and_one_of_stages_is_refused():
    table = "Way,Reading,Error,U95\n{0},10,0.004,0.005\n,20,0.008,0.005\n{1},10,0.006,0.005\n,20,0.008,0.005"
    assert rows(table.format("Up", "Down"), directions="mean") == ["10 0.005 0.00514", "20 0.008 0.005"]
    assert rows(table.format("Down", "Up"), directions="up")[0] == "10 0.006 0.005"
    assert "as found and as left" in doubts(table.format("As found", "As left"))


def test_a_figure_that_may_be_relative_is_not_taken_in_the_standards_unit():
    beside = "Reading,Error (% FS),U\n10,0.05,0.04"
    assert doubts(beside) == ["unit_of_C"]
    assert rows(beside, unit_of_C="%", uncertainty_percent_of="span") == ["10 0.01 0.008"]
    relative = "Reading,Error,Relative uncertainty\n10,0.01,4E-4"
    assert doubts(relative, column_uncertainty="C") == ["unit_of_C"]
    assert rows(relative, column_uncertainty="C", unit_of_C="fraction") == ["10 0.01 0.004"]


def test_the_standards_range_tells_the_decimal_mark():
    assert rows("Reading (bar);Error (mbar);U (mbar)\n10,010;10;4") == ["10.010 0.010 0.004"]
