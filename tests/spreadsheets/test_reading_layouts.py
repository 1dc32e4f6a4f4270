"""Tables of readings as labs keep them: two stages, rows that turn, and columns that are no readings."""

from decimal import Decimal
from random import Random

import pytest

from calibration.spreadsheets import Unreadable
from tests.spreadsheets.files import keys, numbers, readings, refused, sample, xlsx

POINTS = [0, 50, 100, 150, 200]
# What a column holds at each pressure, by a letter. U and D are as left, and a and b are signals.
HOLDS = {
    "p": lambda p: str(p),
    "P": lambda p: f"{p:.1f}",
    "r": lambda p: f"{p * 1.0001:.3f}",
    "s": lambda p: f"{p * 0.9999:.3f}",
    "u": lambda p: f"{p * 1.004:.1f}",
    "d": lambda p: f"{p * 1.004 + 0.3:.1f}",
    "U": lambda p: f"{p + 0.1:.1f}",
    "D": lambda p: f"{p + 0.2:.1f}",
    "m": lambda p: f"{p * 1.004 + 0.15:.2f}",
    "e": lambda p: f"{p * 0.004:.1f}",
    "k": lambda p: f"{p * 6.9:.1f}",
    "c": lambda p: str(p // 2),
    "n": lambda p: str(p // 50 + 1),
    "x": lambda p: f"{4 + p * 0.08:.3f}",
    "a": lambda p: f"{4.003 + p * 0.0806:.3f}",
    "b": lambda p: f"{4.006 + p * 0.0806:.3f}",
    "o": lambda _p: "PASS",
    "-": lambda _p: "",
}
GAUGE = {"top": 200, "unit": "psi"}
TRANSMITTER = GAUGE | {"output": (4, 20, "mA")}


def cells(letters, points=POINTS):
    return [[HOLDS[letter](point) for letter in letters] for point in points]


def body(letters, points=POINTS, label=""):
    return "\n".join(label + ";".join(row) for row in cells(letters, points))


def there_and_back(up, down, *, top_twice=False, labels=("", "")):
    return f"{body(up, POINTS, labels[0])}\n{body(down, POINTS[::-1][not top_twice :], labels[1])}"


@pytest.mark.parametrize(
    ("head", "written", "read"),
    [
        ("Reference;Up;Down", "pPP", "pPP"),
        ("Reference;Reading", "pP", "pP"),
        ("Reference;Reading 1;Reading 2", "pPd", "pPd"),
        ("Reference;Gauge;Reading", "ppu", "pu"),
        ("Ref;Foo;Bar;Baz;Qux", "pudme", "pud"),
        ("", "pude", "pud"),
        ("Ref;M1;M2;M3", "pudm", "pud"),
        ("Ref;Up;Down;Previous reading", "pudU", "pud"),
        ("% of span;Applied (psi);Up;Down;Up %", "cpudc", "pud"),
        ("Ref (psi);Up (psi);Down (psi);Up (kPa);Down (kPa)", "pudkk", "pud"),
        ("Eingang;Ausgang auf;Ausgang ab", "pud", "pud"),
        ("Point;Nominal;Ref up;Ref down", "nprs", "rspp"),
        ("Эталон;Показания прибора;;Вариация\n;при повышении;при понижении;\n1;2;3;4", "pude", "pud"),
        ("Instrument;Pressure gauge;Reference;Fluke\nReference;M1;M2", "pud", "pud"),
    ],
)
def test_only_the_columns_that_hold_readings_are_read(head, written, read):
    assert numbers(f"{head}\n{body(written)}", **GAUGE) == cells(read)


@pytest.mark.parametrize(
    ("head", "written", "read"),
    [
        ("Input;Output;Measured", "pxa", "pa"),
        ("Input;Output", "px", "px"),
        ("Sollwert;Eingang;Ausgang", "pra", "ra"),
        ("Druck;Sollwert (mA);Istwert auf (mA);Istwert ab (mA)", "pxab", "pab"),
        ("Input up;Output up;Input down;Output down", "rasb", "rsab"),
        ("Input;Output (mA);Indicated pressure (psi)", "pau", "pa"),
    ],
)
def test_a_transmitter_s_expected_signal_is_no_reading(head, written, read):
    assert numbers(f"{head}\n{body(written)}", **TRANSMITTER) == cells(read)


@pytest.mark.parametrize(
    ("head", "written", "answers", "read"),
    [
        ("Ref;Up;Previous down", "pud", {"column_C": "m2"}, "pud"),
        ("Nominal;Fluke reference;Up;Down", "prud", {"column_B": "reference"}, "rud"),
        ("Nominal;Fluke reference;Up;Down", "prud", {"column_B": ""}, "pud"),
        ("Nominal;Test gauge;UUT", "pru", {"column_B": "reference", "column_C": "reading"}, "ru"),
        ("Ref;Reading 1;Reading 2", "pue", {"column_C": ""}, "pu"),
    ],
)
def test_a_column_in_doubt_is_asked_about_and_the_answer_obeyed(head, written, answers, read):
    content = f"{head}\n{body(written)}"
    assert keys(refused(readings, content, **GAUGE)) == list(answers)
    assert numbers(content, **GAUGE, **answers) == cells(read)


def test_any_column_can_be_given_another_use():
    content = f"Ref;Up;Down;Foo\n{body('pudU')}"
    assert numbers(content, **GAUGE, column_B="m2", column_C="m1") == cells("pdu")
    assert numbers(content, **GAUGE, column_D="m1") == cells("pUd")
    assert "no column F" in str(refused(readings, content, **GAUGE, column_F="m1"))


def test_per_cent_is_never_a_pressure():
    content = f"Input %;Up;Down\n{body('cud')}"
    assert "Column A (Input %) is not used. It is in per cent." in str(refused(readings, content, **GAUGE))
    assert "in per cent" in str(refused(readings, content, **GAUGE, column_A="reference"))


def test_units_that_differ_by_column_are_converted_or_asked_about():
    assert numbers("Ref (bar);M1 (kPa);M2 (MPa)\n30;3010;3.02") == [["30", "30.10", "30.2"]]
    assert numbers("Ref (bar);M1 (kPa);M2\n30;3010;30.2") == [["30", "30.10", "30.2"]]
    content = "Ref (bar);M1 (bar);M2 (kgf/cm2);M3\n30;30.1;30.7;30.4"
    assert keys(refused(readings, content, series=3)) == ["unit_of_D"]


@pytest.mark.parametrize(
    "content",
    [
        f"Normal;vor Justage;;nach Justage;\n;auf;ab;auf;ab\n{body('pudUD')}",
        f";Eingang;;Ausgang;\nSollwert;steigend;fallend;steigend;fallend\n{body('pudUD')}",
        f"Эталон;До регулировки;;После регулировки;\n;ПХ;ОХ;ПХ;ОХ\n{body('pudUD')}",
        f"As Found;;;;As Left;;;\nApplied;Up;Down;Error;Applied;Up;Down;Error\n{body('pudepUDe')}",
        f"Reference;Up;Down;Up after adjustment;Down after adjustment\n{body('pudUD')}",
        f"Ref;AF up;AF down;AL up;AL down\n{body('pudUD')}",
        f"As found\nRef;Up;Down\n{body('pud')}\nMax error;0.8\n\nAs left\nRef;Up;Down\n{body('pUD')}",
        f"Ref;Up;Down\nVor der Justage\n{body('pud')}\nNach der Justage:\n{body('pUD')}",
        f"Stage;Ref;Up;Down\n{body('pud', label='As found;')}\n{body('pUD', label='As left;')}",
        f"Ref;As found;As left\n{there_and_back('puU', 'pdD', top_twice=True)}",
    ],
)
def test_two_stages_are_told_apart(content):
    assert keys(refused(readings, content, **GAUGE)) == ["stage"]
    assert numbers(content, **GAUGE, stage="as_found") == cells("pud")
    assert numbers(content, **GAUGE, stage="as_left") == cells("pUD")


@pytest.mark.parametrize(
    "content",
    [
        f"Ref;As found;;As left;\n;Up;Down;Up;Down\n{body('pud--')}",
        f"As found\nNo;Ref;Up;Down\n{body('npud')}\n\nAs left\nNo;Ref;Up;Down\n{body('np--')}",
        f"Ref;Up;Down\n{body('pud')}\nAs left: same as found",
    ],
)
def test_a_stage_that_was_left_blank_is_none(content):
    assert numbers(content, **GAUGE) == cells("pud")


@pytest.mark.parametrize(
    ("content", "read", "at_top"),
    [
        (there_and_back("pu", "pd"), "pud", "puu"),
        ("Ref;Reading\n" + there_and_back("pu", "pd", top_twice=True), "pud", "pud"),
        ("Ref;Reading\n" + there_and_back("ru", "sd"), "rsud", "rruu"),
        ("Ref;Run 1;Run 2\n" + there_and_back("puU", "pdD"), "pudUD", "puuUU"),
        ("Ref;Up;Down\n" + there_and_back("pu-", "p-d"), "pud", "puu"),
        ("Direction;Ref;Reading\n" + there_and_back("pu", "pd", labels=("Up;", "Down;")), "pud", "puu"),
        ("Gauge setting;Standard reading\n" + there_and_back("pr", "ps"), "rspp", "rrpp"),
        (f"Ref;Reading\nDown\n{body('pd')}\nUp\n{body('pu')}", "pud", "pud"),
    ],
)
def test_rows_that_go_up_and_down_are_series(content, read, at_top):
    assert numbers(content, **GAUGE) == cells(read, POINTS[:-1]) + cells(at_top, POINTS[-1:])


def test_a_stage_that_the_table_lacks_is_not_replaced_by_the_other():
    content = f"Ref;As found;As left\n{body('pu-')}"
    assert "no readings as left" in str(refused(readings, content, **GAUGE, stage="as_left"))


def test_a_vacuum_goes_up_away_from_zero():
    content = "Ref;Reading\n0;0.00\n-0.5;-0.51\n-0.9;-0.91\n-0.5;-0.52\n0;-0.01"
    assert numbers(content, top=-1)[1] == ["-0.5", "-0.51", "-0.52"]


def test_rows_that_start_again_are_not_taken_for_the_way_down():
    assert "Row 7: The pressures repeat" in str(
        refused(readings, f"Ref;Reading\n{body('pu')}\n{body('pU')}", **GAUGE)
    )


def test_three_up_and_three_down_are_six_series_set_by_the_item():
    point = readings(sample("readings-three-up-three-down.csv"), **GAUGE).points[1]
    assert (point.references, point.readings) == (
        ["49.1", "48.9", "49.2", "49.0", "49.1", "48.9"],
        ["50"] * 6,
    )


def test_an_old_spreadsheet_is_accounted_for_row_by_row_and_column_by_column():
    title = [
        ["ACME Labs"],
        ["Reference standard", "Fluke 700", "Range", 200],
        ["Temperature", 21.5, "Humidity", 45],
    ]
    head = [["No.", "Applied", "Reading", None, "Mean", "Result"], [None, None, "Up", "Down"]]
    footer = [[], ["Max error", 0.8], ["Technician", "JS", "Date", "12.03.2024"]]
    read = readings(xlsx(Form=[*title, [], *head, *cells("npudmo"), *footer]), **GAUGE)
    assert [column.use for column in read.account.columns] == ["", "Reference", "M1", "M2", "", ""]
    assert read.account.counts == {
        "Skipped: above the table": 3,
        "Empty": 2,
        "Headings": 2,
        "A point": 5,
        "Skipped: a note under the table": 2,
    }


WORDS = [
    ("Reference", "Reading", "Up", "Down", "As found", "As left"),
    ("Applied pressure", "Indication", "Rising", "Falling", "Before adjustment", "After adjustment"),
    ("Normal", "Anzeige", "aufwärts", "abwärts", "vor Justage", "nach Justage"),
    ("Эталон", "Показания", "прямой ход", "обратный ход", "до регулировки", "после регулировки"),
]
DECOYS = [
    *[("Nominal", "p"), ("Expected reading", "p"), ("Display", "p"), ("Mean", "m"), ("Xyz", "m")],
    *[("Error", "e"), ("Gauge", "e"), ("% of span", "c"), ("Reading %", "c"), ("No.", "n"), ("Result", "o")],
    *[("Last year's reading", "P"), ("Barometer reading", "k"), ("Old reference", "s"), ("Spare", "-")],
]


def generated(chance):
    """Gives a file, each stage's true columns, and the letters of its decoys."""
    reference, reading, up, down, *stage_words = chance.choice(WORDS)
    stages = [("as_found", stage_words[0], "ud"), ("as_left", stage_words[1], "UD")]
    stages = stages if chance.random() < 0.6 else [("", "", "ud")]
    is_beside, in_rows, is_stacked = (chance.random() < 0.5 for _choice in range(3))
    groups = [[((reference, ""), "rr")]]
    for _stage, word, (first, second) in stages if is_beside else [("", "", "12")]:
        if in_rows:
            groups.append([((word or reading, ""), first + second)])
        else:
            groups.append([((word or reading, up), first * 2), ((word or reading, down), second * 2)])
    decoys = chance.sample(DECOYS, chance.randrange(4))
    groups += [[((heading, ""), letter * 2)] for heading, letter in decoys]
    chance.shuffle(groups)
    columns = [column for group in groups for column in group]
    head = [";".join(" ".join(words).strip() for words, _letters in columns)]
    if is_stacked and not in_rows:
        head = [
            ";".join("" if words[1] == down else words[0] for words, _letters in columns),
            ";".join(words[1] for words, _letters in columns),
        ]
    lines = chance.choice([[], ["Calibration record", "Gauge;PG-7;Standard;DPI 610", "Temperature;21.5", ""]])
    for _stage, word, letters in stages[:1] if is_beside else stages:
        ways = [
            "".join(own[way] for _words, own in columns).translate(str.maketrans("12", letters))
            for way in (0, 1)
        ]
        lines += [word] * (not is_beside) + head
        lines += [there_and_back(*ways, top_twice=True) if in_rows else body(ways[0])]
        lines += chance.choice([[], ["", "Max error;0.8", "Signed;AB"]])
    own = {chr(65 + index) for index, (words, _letters) in enumerate(columns) if words[0] not in dict(decoys)}
    return "\n".join(lines), {stage: f"r{letters}" for stage, _word, letters in stages}, own


def answered(content, stage, own):
    """Reads it as a user would who knows which columns are decoys. A refusal fails the test."""
    answers = {"stage": stage}
    while True:
        try:
            return readings(content, **GAUGE, **answers), answers
        except Unreadable as doubts:
            if doubts.problems or answers.keys() & set(keys(doubts)):
                raise
            answers |= {key: "reading" if key[-1] in own else "" for key in keys(doubts)}


def test_a_known_table_in_any_layout_is_read_right_or_asked_about():
    unasked = 0
    for seed in range(80):
        content, truths, own = generated(Random(seed))
        for stage, letters in truths.items():
            read, answers = answered(content, stage, own)
            found = [list(map(Decimal, [*point.references, *point.readings])) for point in read.points]
            assert found == [list(map(Decimal, row)) for row in cells(letters)], content
            assert read.account.row_count == len(content.split("\n")), content
            unasked += len(answers) == 1
    assert unasked > 90


def test_a_way_down_beside_the_way_up_may_start_at_the_top():
    def beside(points):
        lines = map(";".join, zip(body("ru").split(), body("sd", points).split(), strict=True))
        return "\n".join(["Ref up;Reading up;Ref down;Reading down", *lines])

    assert numbers(beside(POINTS[::-1]), **GAUGE) == cells("rsud")
    assert "not of one point" in str(refused(readings, beside([200, 175, 25, 10, 0]), **GAUGE))


@pytest.mark.parametrize(
    "stages",
    [
        "As Rec'd;As Ret'd",
        "Received;Returned",
        "A.F.;A.L.",
        "Vorzustand;Endzustand",
        "Eingangswert;Ausgangswert",
    ],
)
def test_stages_under_other_names_are_not_up_and_down(stages):
    content = f"Ref;{stages}\n{body('puU')}"
    assert numbers(content, **GAUGE, stage="as_found") == cells("pu")
    assert numbers(content, **GAUGE, stage="as_left") == cells("pU")


@pytest.mark.parametrize(
    ("head", "written"),
    [
        ("Ref;Fall;Rise", "pdu"),
        ("Ref;Reading (Dec.);Reading (Inc.)", "pdu"),
        ("Эталон;О.х.;П.х.", "pdu"),
        ("Acme Inc;Dec 2025\n\nDesc;Ref;Up;Down", "opud"),
        ("Known pressure;Up (after tapping);Down (after tapping)", "pud"),
        ("Corrected reference;Anz. auf;Anz. ab", "pud"),
        ("Ref;M1 initial;M2 final", "pud"),
    ],
)
def test_a_heading_with_no_word_of_anything_else_is_read_unasked(head, written):
    assert numbers(f"{head}\n{body(written)}", **GAUGE) == cells("pud")


def test_nominal_values_do_not_stand_in_for_a_computed_reference():
    content = f"Nominal;Mean reference;Up;Down\n{body('prud')}"
    assert keys(refused(readings, content, **GAUGE)) == ["column_B"]
    assert numbers(content, **GAUGE, column_B="reference") == cells("rud")
    assert numbers(f"Nominal;Reference error;Up;Down\n{body('peud')}", **GAUGE) == cells("pud")


def test_a_series_that_was_written_from_the_top_down_is_not_put_at_the_wrong_points():
    rows = [f"{point};{point + 0.4};{200.7 - point:.1f}" for point in POINTS]
    _reference, up, down = readings("\n".join(["Reference;Up;Down", *rows]), **GAUGE).account.columns
    assert (up.use, down.use, "run against the reference" in down.reason) == ("M1", "", True)
