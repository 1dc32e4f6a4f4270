import os
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from importlib.metadata import version
from math import nan

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command

from calibration import clock
from calibration.metrology import budget, corrections, evaluation, standalone
from calibration.metrology.equation import sampling, single
from calibration.models import AuditEntry, Validation
from certificates import pdf
from certificates.services import validating
from certificates.validation import checking, installation, others, report
from certificates.validation.disagreements import disagreements
from certificates.validation.examples import Example, Figure, at

URL = "/lab/validation/"


@pytest.fixture
def voltmeter_only(monkeypatch):
    """Keeps the PDF short."""
    monkeypatch.setattr(checking, "sources", lambda: [others.r_50_2_038()])


def break_summing(monkeypatch):
    monkeypatch.setattr(single, "_summing_factor", lambda probability, count: 1.2 if count > 1 else 1)


def break_pressure_budget(monkeypatch):
    monkeypatch.setattr(budget, "sqrt", lambda value: value**0.5 * 1.002)


def break_sampling(monkeypatch):
    errors = sampling._errors  # noqa: SLF001
    monkeypatch.setattr(sampling, "_errors", lambda *given: 1.02 * errors(*given))


def break_skipping(monkeypatch):
    for module in (corrections, standalone):
        monkeypatch.setattr(
            module, "skipping_threshold", lambda others, own, k: own**2 / others, raising=False
        )


def break_down(monkeypatch):
    broken = replace(evaluation.MATHS["dkd-r-6-1"], function=lambda calculation: 1 / 0)
    monkeypatch.setitem(evaluation.MATHS, "dkd-r-6-1", broken)


@pytest.mark.parametrize(
    ("fault", "sources"),
    [
        (break_summing, {"R 50.2.038-2004"}),
        (break_pressure_budget, {"DKD-R 6-1"}),
        (break_sampling, {"EA-4/02 M:2022", "JCGM 101:2008"}),
        (break_skipping, {"The significance of a correction"}),
        (break_down, {"DKD-R 6-1"}),
    ],
)
def test_broken_maths_is_found_in_the_sources_that_use_it(monkeypatch, fault, sources):
    fault(monkeypatch)
    assert {each.source.name for each, _check in checking.check_all().off} == sources


@pytest.mark.parametrize(
    ("computed", "holds"),
    [
        (12.15, True),
        (12.25, True),
        (12.1499, False),
        (12.2501, False),
        (-12.2, False),
        (nan, False),
        (None, False),
    ],
)
def test_a_figure_holds_to_half_a_unit_of_its_last_digit(computed, holds):
    (check,) = checking.check(Example("", lambda: [computed], [Figure("", "12.2", at(0))]))
    assert check.holds is holds


def test_a_tolerance_of_its_own_is_under_two_per_cent_of_the_figure():
    figures = [
        figure for source in checking.sources() for example in source.examples for figure in example.figures
    ]
    wide = [figure for figure in figures if figure.within and Decimal(figure.published)]
    assert wide
    assert all(each.tolerance < abs(Decimal(each.published)) / 50 for each in wide)


def test_each_disagreement_shown_is_one():
    checks = [
        one
        for disagreement in disagreements()
        for example in disagreement.shown
        for one in checking.check(example)
    ]
    assert checks
    assert all(check.computed and not check.holds for check in checks)


def test_the_command_needs_no_lab_and_names_its_file_by_the_date(tmp_path, pdf_text):
    kept = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    environment = kept | {
        "LABWEB_DATA_DIR": str(tmp_path / "data"),
        "DJANGO_SETTINGS_MODULE": "labweb.settings",
    }
    command = [sys.executable, settings.BASE_DIR / "manage.py", "validate"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    (file,) = tmp_path.glob("labweb-validation-20*.pdf")
    text = " ".join(pdf_text(file.read_bytes()).split())
    assert "Passed. All 240 figures" in text
    assert "12.02 bar: mean 12.2 12.150 ±0.05 agrees" in text
    assert "W at 20.010 bar, by the text 6.2·10⁻⁴ 6.6" in text
    assert all(word in text for word in ("numpy", "scipy", sys.version.split()[0], "Half a unit"))
    assert "OFF" not in text


@pytest.mark.usefixtures("db", "voltmeter_only")
def test_the_command_fails_and_its_pdf_says_which_figure_is_off(monkeypatch, tmp_path, pdf_text, capsys):
    break_summing(monkeypatch)
    with pytest.raises(CommandError) as failure:
        call_command("validate", output=tmp_path / "a.pdf")
    assert failure.value.returncode == 1
    assert "published 0.02655, computed 0.02896" in capsys.readouterr().out
    text = " ".join(pdf_text((tmp_path / "a.pdf").read_bytes()).split())
    assert "Failed. Figures that are off: 2 of 3." in text
    assert "stated 0.027 0.029 exact OFF" in text
    assert "Passed" not in text


@pytest.mark.usefixtures("db", "voltmeter_only")
def test_the_command_says_where_it_cannot_write(tmp_path):
    with pytest.raises(CommandError, match=r"Cannot write .*missing") as failure:
        call_command("validate", output=tmp_path / "missing" / "a.pdf")
    assert failure.value.returncode == 2


@pytest.mark.usefixtures("voltmeter_only")
def test_the_page_keeps_each_report_with_who_asked(world, as_user, monkeypatch, pdf_text):
    client = as_user(world.manager)
    client.post(URL)
    assert "Working on it" in client.post(URL, follow=True).text
    validating.perform(Validation.objects.get().job_id)
    assert "Passed. All 3 figures" in client.get(URL).text

    break_summing(monkeypatch)
    client.post(URL)
    failed, passed = Validation.objects.all()
    validating.perform(failed.job_id)
    page = client.get(URL).text
    assert "Failed. Figures that are off: 2 of 3." in page
    assert "published 0.027, computed 0.029" in page
    for each, word in ((passed, "Passed"), (failed, "Failed")):
        text = pdf_text(client.get(f"{URL}{each.pk}/pdf/").content)
        assert all(part in text for part in (word, "Test Lab", "Test Manager"))
        made, asked = AuditEntry.objects.filter(subject_type="validation", subject_id=each.pk)
        assert (asked.actor, made.changes[0]["new"][:6]) == (world.manager, word)


@pytest.mark.usefixtures("voltmeter_only")
def test_a_report_that_cannot_be_made_is_no_pass(world, as_user, monkeypatch):
    def no_font(html):
        raise pdf.RenderError("No font on the server has Δ.")

    monkeypatch.setattr(pdf, "from_html", no_font)
    validation = validating.start_validation(actor=world.manager)
    validating.perform(validation.job_id)
    client = as_user(world.manager)
    page = client.get(URL).text
    assert "No font on the server has Δ." in page
    assert "Passed" not in page
    assert "Validate now" in page
    assert client.get(f"{URL}{validation.pk}/pdf/").status_code == 404


@pytest.mark.usefixtures("voltmeter_only")
def test_names_stay_text_in_the_report():
    html = report.as_html(checking.check_all(), moment=clock.now(), lab_name="<i>Lab", asked_by="<i>Bo")
    assert "<i>" not in html


@pytest.mark.usefixtures("db", "voltmeter_only")
def test_the_report_lists_the_libraries_and_marks_those_that_are_not_as_locked(
    monkeypatch, tmp_path, pdf_text, capsys
):
    assert "have the versions in labweb's lock" in report.against_the_lock(installation.libraries())
    (tmp_path / "lock").write_text(
        f"numpy==1.0\nsegno=={version('segno')}\nopenpyxl=={version('openpyxl')}\nabsent==2\n"
        "elsewhere==3 ; sys_platform == 'win32'\n"
    )
    monkeypatch.setattr(installation, "LOCK", tmp_path / "lock")
    call_command("validate", output=tmp_path / "a.pdf")
    summary = "Libraries that differ from labweb's lock file: 3 of 5 (absent, et-xmlfile, numpy)."
    text = " ".join(pdf_text((tmp_path / "a.pdf").read_bytes()).split())
    assert summary in capsys.readouterr().out
    assert summary in text
    assert f"numpy {version('numpy')} (locked: 1.0)" in text
    assert f"et-xmlfile {version('et-xmlfile')} (not locked)" in text
    assert "absent is not installed (locked: 2)" in text
    assert f"segno {version('segno')}" in text
