from decimal import Decimal
from io import BytesIO

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from pyhanko.pdf_utils import embed, generic
from pyhanko.pdf_utils.writer import PdfFileWriter

from calibration.models import Upload
from calibration.standards.characteristics import correction_at
from certificates import dcc
from certificates.dcc.converting import points_in
from certificates.dcc.embedded import unwrap
from certificates.services import rendering
from certificates.services.dcc_import import DccImport
from tests.certificates.dcc.builders import foreign, listed, real
from tests.pages.forms import controls, send
from tests.world import ANNEX_B, DIGITAL


def table(points="0 30 60", errors="0 0.02 -0.04", unit="\\bar", stage="", k="2"):
    found = listed(referenceValue=real(points, unit), measurementError=real(errors, unit, "0.01", k))
    return found.replace("<list>", f'<list refType="labweb_{stage}">')


GOOD = foreign(table())
ADJUSTED = foreign(table("0 30.01 60", "0.1 0.2 0.3", stage="asFound"), table(stage="asLeft"))


def uploaded(client, standard, content):
    file = SimpleUploadedFile("certificate.bin", content)
    return client.post(f"/standards/{standard.pk}/dcc/", {"file": file}, follow=True)


def chosen(client, preview, **choices):
    """The form's address and the page there."""
    sent = {name: value for name, value in controls(preview).items() if name != "csrfmiddlewaretoken"}
    page = client.get(preview.request["PATH_INFO"], sent | {"fill": "1"} | choices)
    return page.wsgi_request.get_full_path(), page


def saved(world, client, standard, content, **choices):
    url, page = chosen(client, uploaded(client, standard, content), **choices)
    assert not standard.standard_certificates.exists()
    dates = {} if controls(page)["calibrated_on"][0] else {"calibrated_on": world.day(0), "issuer": "A lab"}
    assert send(client, url, page, valid_until=world.day(365), **dates).status_code == 302
    return standard.standard_certificates.get()


def pdf_with(*files, encrypted=False):
    writer, output = PdfFileWriter(), BytesIO()
    if encrypted:
        writer.encrypt("owner", "user")
    for number, content in enumerate(files):
        stream = embed.EmbeddedFileObject.from_file_data(writer, content, mime_type="text/xml")
        embed.embed_file(writer, embed.FileSpec(file_spec_string=f"file{number}", embedded_data=stream))
    writer.write(output)
    return output.getvalue()


def test_our_own_certificate_fills_a_standards_with_the_printed_figures(world, as_user, pdf_text):
    issued, client = world.issued(), as_user(world.manager)
    rendering.perform(issued.render_id)
    printed = [line.replace("−", "-").split() for line in pdf_text(issued.pdf.content).splitlines()]
    for content, ending in ((bytes(issued.pdf.content), "pdf"), (bytes(issued.pdf.dcc), "xml")):
        found = saved(world, client, world.working_standard(), content)
        assert (found.number, found.issuer, found.calibrated_on) == (
            issued.number,
            "Test Lab",
            issued.run.calibrated_on,
        )
        assert found.coverage_factor == "2"
        for row, (true, *_readings) in zip(found.table, ANNEX_B, strict=True):
            assert any(
                line[:2] == [true, row["x"]] and {row["as_found"], row["uncertainty"]} <= set(line[2:])
                for line in printed
            )
            reading = float(row["x"])
            assert reading + correction_at(found, reading, as_left=True) == pytest.approx(float(true))
        scan = client.get(f"/standards/certificates/{found.pk}/scan/")
        assert scan.content == content
        assert scan["Content-Disposition"].startswith("attachment")
        assert scan["Content-Disposition"].endswith(f'.{ending}"')


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        (("°C", "33.098", "K", "0.072"), "°C", ("33.098", "0.072")),
        (("K", "306.248", "mK", "72"), "°C", ("33.098", "0.072")),
        (("°C", "100", "K", "0.5"), "°F", ("212", "0.9")),
        (("°F", "32", "°F", "0.9"), "°C", ("0", "0.5")),
        (("mm", "50", "nm", "-74"), "mm", ("50", "-0.000074")),
        (("kPa", "1202.0", "Pa", "130"), "bar", ("12.020", "0.00130")),
        (("psi", "100", "psi", "1"), "kPa", ("689.475729317", "6.89475729317")),
        (("kg", "10", "mg", "25"), "g", ("10000", "0.025")),
        (("%", "50", "%", "0.3"), "%RH", ("50", "0.3")),
        (("HRC", "50", "HRC", "0.3"), "HRC", ("50", "0.3")),
    ],
)
def test_points_convert_as_values_and_errors_as_differences(given, unit, expected):
    own, at, error_unit, error = given
    (point,) = points_in(dcc.ReadTable("", own, [at], [error], [error], "2", error_unit, ""), unit)
    assert (format(point.reference, "f"), format(point.error, "f")) == expected
    assert point.uncertainty == Decimal(expected[1])


@pytest.mark.parametrize(
    ("own", "error_unit", "unit", "cause"),
    [
        ("°C", "K", "bar", "points are in °C"),
        ("bar", "(mV/V)/bar", "bar", "errors are in"),
        ("bar", "%", "bar", "relative"),
        ("mV/V", "ppm", "mV/V", "relative"),
    ],
)
def test_a_table_that_does_not_convert_says_why(own, error_unit, unit, cause):
    with pytest.raises(dcc.DccError, match=cause):
        points_in(dcc.ReadTable("", own, ["1"], ["1"], ["1"], "2", error_unit, ""), unit)


@pytest.mark.parametrize(("meaning", "true"), [("excess", 50.002), ("shortfall", 49.998)])
def test_the_sign_of_a_measure_is_asked_for(world, as_user, meaning, true):
    block = world.new_standard(None, kind="other", range_low="50", range_high="50", unit="mm")
    client, content = as_user(world.manager), foreign(table("50", "0.002", "\\milli\\metre"))
    assert "they differ in sign" in chosen(client, uploaded(client, block, content))[1].text
    found = saved(world, client, block, content, meaning=meaning)
    assert 50 + correction_at(found, 50, as_left=True) == pytest.approx(true)
    assert found.uncertainty_absolute == "0.01"


@pytest.mark.parametrize(
    ("kind", "acts_as", "meaning"),
    [("electrical", "", "indication"), ("electrical", "measure", None), ("other", "indicator", "indication")],
)
def test_the_sign_is_proposed_only_for_a_standard_that_indicates(world, kind, acts_as, meaning):
    standard = world.new_standard(None, **DIGITAL | {"kind": kind})
    standard.acts_as = acts_as
    assert DccImport(standard, foreign(table())).evident_choices().get("meaning") == meaning


def test_an_adjusted_standard_gets_both_stages_at_its_readings_as_left(world, as_user):
    found = saved(world, as_user(world.manager), world.working_standard(), ADJUSTED)
    assert found.table[1] == {"x": "30.02", "as_found": "0.2", "as_left": "0.02", "uncertainty": "0.01"}


@pytest.mark.parametrize(
    ("content", "first", "second", "cause"),
    [
        (ADJUSTED, 0, None, "was adjusted"),
        (ADJUSTED, 1, 0, "does not mark"),
        (ADJUSTED, 0, 0, "This is the table as found"),
        (foreign(table(), table("0 60", "0 0")), 0, 1, "same points"),
        (foreign(table(), table("0 40 60")), 0, 1, "same points"),
    ],
    ids=range(5),
)
def test_stages_that_do_not_belong_together_are_refused(world, content, first, second, cause):
    found = DccImport(world.working_standard(), content)
    as_left = None if second is None else found.offers[second]
    with pytest.raises(ValidationError, match=cause):
        found.propose(as_found=found.offers[first], as_left=as_left, meaning="indication")


def test_a_change_counts_at_a_top_row_that_it_has_moved_past_the_last_table(world):
    standard = world.new_standard(None, **DIGITAL, allowed_change="0.1")
    for day, errors in ((-300, "0 0 0"), (0, "0 0 0.2")):
        found = DccImport(standard, foreign(table(errors=errors)))
        values = found.propose(as_found=found.offers[0], as_left=None, meaning="indication").values
        newest = world.certify(standard, **values | {"issuer": "A lab", "calibrated_on": world.day(day)})
    assert newest.out_of_tolerance


def test_none_of_several_unmarked_tables_is_chosen_beforehand(world, as_user):
    client = as_user(world.manager)
    preview = uploaded(client, world.working_standard(), foreign(table(), table(), table(unit="\\volt")))
    assert "Its points are in V" in preview.text
    assert "does not name this standard" in preview.text
    assert "Choose a table." in chosen(client, preview)[1].text
    assert "not one of the available choices" in chosen(client, preview, as_found="3")[1].text


@pytest.mark.parametrize(("k", "filled", "note"), [("NaN", "", "no coverage factor"), ("1", "1", "k is 1")])
def test_a_coverage_factor_is_never_assumed(world, as_user, k, filled, note):
    client = as_user(world.manager)
    _url, page = chosen(client, uploaded(client, world.working_standard(), foreign(table(k=k))))
    assert controls(page)["coverage_factor"] == [filled]
    assert note in page.text
    assert "covers only 0 to 59.96 bar" in page.text


def test_a_refused_form_keeps_its_figures_and_its_file(world, as_user):
    client, standard = as_user(world.manager), world.working_standard()
    content = GOOD.decode().encode("utf-16")
    url, page = chosen(client, uploaded(client, standard, content))
    refused = send(client, url, page, number="Mine")
    send(client, url, refused, issuer="A lab", calibrated_on=world.day(0), valid_until=world.day(9))
    found = standard.standard_certificates.get()
    assert (found.number, len(found.table), bytes(found.scan.content)) == ("Mine", 3, content)


def test_a_file_that_is_declined_is_not_kept_and_anothers_is_out_of_reach(world, as_user):
    client = as_user(world.manager)
    assert "not well-formed" in uploaded(client, world.standard, b"a,b").text
    assert not Upload.objects.exists()
    url = uploaded(client, world.standard, GOOD).request["PATH_INFO"]
    assert "Choose it again" in as_user(world.user("second", "manager")).get(url, follow=True).text


def test_a_pdfs_dcc_is_found_among_its_other_attachments():
    assert unwrap(pdf_with(b"<invoice/>", GOOD)) == GOOD


def looped():
    writer, output = PdfFileWriter(), BytesIO()
    node = generic.DictionaryObject()
    reference = writer.add_object(node)
    node["/Kids"] = generic.ArrayObject([reference])
    writer.root["/Names"] = generic.DictionaryObject({generic.pdf_name("/EmbeddedFiles"): reference})
    writer.write(output)
    return output.getvalue()


PDFS = {
    "no DCC attached": lambda: pdf_with(b"<invoice/>"),
    "several DCCs": lambda: pdf_with(GOOD, ADJUSTED),
    "encrypted": lambda: pdf_with(GOOD, encrypted=True),
    "damaged": lambda: pdf_with(GOOD)[:300],
    "unpacks to more": lambda: pdf_with(GOOD + b" " * dcc.MAX_BYTES),
    "more than 20 MB": lambda: pdf_with(*[b" " * (dcc.MAX_BYTES // 2)] * 3),
    "too many attachments": looped,
}


@pytest.mark.parametrize("cause", PDFS)
def test_a_pdf_is_declined_with_its_cause(cause):
    with pytest.raises(dcc.DccError, match=cause):
        unwrap(PDFS[cause]())
