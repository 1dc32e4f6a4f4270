"""What is approved always gets its PDF."""

from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import models, transaction
from django.urls import reverse
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from calibration.guards import Conflict
from calibration.models import Influence, Lab
from calibration.models.fields import NumberField
from calibration.reports import fonts
from calibration.runs import printed_text
from calibration.runs.services import runs
from calibration.standards import services as standards
from certificates import pdf
from certificates.contents import contents_of
from certificates.contents.cover import add_issue
from certificates.contents.printable import unprintable_places
from certificates.models import Certificate
from certificates.selectors import next_number
from tests.certificates.steps import made

# No font has it, whichever are installed.
LACKING = "\U0010fffd"


def test_the_check_agrees_with_the_renderer():
    sample = [
        *range(1, 0x180),
        *range(0x2000, 0x2070),
        0x34F,
        0x3000,
        0xFE0F,
        0xFEFF,
        0xFFF9,
        0xFFFF,
        0xE0100,
    ]
    text = " ".join(f"a{character}b" for character in [*map(chr, sample), *"✅\uf0b7王≤√Ёא😀", LACKING])
    with pytest.raises(pdf.LacksCharacters) as refusal:
        pdf.from_html(f"<p>{text.replace('<', '')}</p>")
    assert sorted(refusal.value.characters) == sorted(fonts.unprintable(text))


def test_a_font_that_is_installed_counts(tmp_path, monkeypatch, request):
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((0, 500)), pen.lineTo((500, 0)), pen.closePath()
    builder.setupGlyphOrder([".notdef", "letter"])
    builder.setupCharacterMap({ord(LACKING): "letter"})
    builder.setupGlyf(dict.fromkeys([".notdef", "letter"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "letter"], (500, 0)))
    builder.setupHorizontalHeader()
    builder.setupNameTable({"familyName": "Own", "styleName": "Regular"})
    (tmp_path / "fonts").mkdir()
    builder.save(tmp_path / "fonts/own.ttf")
    for name in ("XDG_DATA_HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    restart = fonts._covered.cache_clear  # noqa: SLF001
    request.addfinalizer(restart)
    restart()
    assert fonts.unprintable(f"{LACKING}\U0010fffc") == ["\U0010fffc"]


def test_every_text_field_that_is_printed_is_named_before_submission(world):
    values = {"quantity": "other", "name": "Supply", "unit": "V", "reference": "5", "coefficient": "0.001"}
    values["half_width"] = "0.1"
    influence = standards.save_influence(
        actor=world.manager, influence=Influence(standard=world.standard), values=values
    )
    run = world.fill(world.start(influence_values={str(influence.pk): "5"}))
    records = [run, world.gauge, world.owner, world.lab, world.technician, world.standard, influence]
    named = []
    for record in [*records, world.standard.standard_certificates.get()]:
        for field in record._meta.fields:
            is_text = isinstance(field, models.CharField | models.TextField) and not isinstance(
                field, NumberField
            )
            if not is_text or field.choices or not field.editable or field.name.endswith("unit"):
                continue
            with transaction.atomic():
                text = getattr(record, field.name)[:20] + LACKING
                type(record).objects.filter(pk=record.pk).update(**{field.name: text})
                found, lab = world.assess(run), world.lab
                issue = {"number": next_number(lab, lab.today())[2], "approver": "", "verify_url": ""}
                contents = add_issue(contents_of(found, lab), found.run, lab, day=lab.today(), **issue)
                messages = [blocker.message for blocker in found.blockers if blocker.code == "unprintable"]
                if unprintable_places(contents):
                    assert [f", {field.verbose_name}: " in message for message in messages] == [True], field
                    named.append(field)
                transaction.set_rollback(True)
    assert len(named) > 25


def test_the_character_is_named_with_its_place_and_nothing_is_lost(world, api):
    run = world.fill(world.start(remarks=f"Sealed again {LACKING}", temperature="29"))
    with pytest.raises(ValidationError, match=r"This run, remarks: .*U\+10FFFD after “Sealed again”"):
        world.submit(run)
    runs.update_run(actor=world.technician, run=run, values={"remarks": ""})
    code = world.assess(run).warnings[0].code
    url = reverse("api-runs-submit", args=[run.pk])
    [error] = (
        api(world.technician).post(url, {"reasons": {code: "Fine\uffff"}}, format="json").json()["errors"]
    )
    assert (error["field"], "U+FFFF" in error["message"]) == (f"reasons.{code}", True)


@pytest.mark.parametrize("whose", ["owner", "manager"])
def test_what_is_typed_during_review_is_named_at_approval(world, as_user, whose):
    run, record = world.submitted(), getattr(world, whose)
    record.name += LACKING
    record.save()
    page = as_user(world.manager).get(reverse("run-review", args=[run.pk])).text
    assert ("U+10FFFD" in page, "Approve and issue" in page) == (True, False)
    with pytest.raises(Conflict, match=r"name: .*U\+10FFFD"):
        world.approve(run)
    assert not Certificate.objects.exists()


def test_words_breaks_are_tidied_and_a_published_procedure_prints_its_code(world, pdf_text):
    run = world.submitted(remarks="One\vtwo\x1ethree", procedure=world.procedure(f"Usual {LACKING}").current)
    assert "U+10FFFD" in world.assess(run).notes[-1].message
    files = made(world.approve(run))
    text = " ".join(pdf_text(files.content).split())
    assert all(words in text for words in ("One two-three", "Usual [U+10FFFD]", "A code in square brackets"))
    assert b"One\ntwo-three" in bytes(files.dcc)


def test_a_stuck_certificate_is_freed_by_a_manager_and_then_replaced(world, as_user, pdf_text, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(printed_text, "unprintable", lambda text: [])
        Lab.objects.update(name="Test\uffffLab")
        stuck = world.issued(remarks=f"Done {LACKING}")
    assert made(stuck) is None
    url, manager = reverse("certificate-print-codes", args=[stuck.pk]), as_user(world.manager)
    page = manager.get(stuck.get_absolute_url()).text
    assert "Remarks: U+10FFFD after “Done”" in page
    assert url in page
    assert "10FFFD" not in as_user(world.customer).get(stuck.get_absolute_url()).text
    as_user(world.technician).post(reverse("certificate-retry", args=[stuck.pk]))
    assert made(stuck) is None
    manager.post(url)
    assert "Done [U+10FFFD]" in pdf_text(made(stuck).content)
    assert Certificate.objects.get().contents == stuck.contents

    Lab.objects.update(name="Test Lab")
    run = runs.update_run(actor=world.technician, run=world.replacement(stuck), values={"remarks": "Done"})
    review = manager.get(reverse("run-review", args=[world.submit(run).pk])).text
    assert "What has changed: the certificate cannot print" in review
    assert "Done [U+10FFFD]" in pdf_text(made(world.approve(run)).content)
    call_command("verify_records", stdout=StringIO())
