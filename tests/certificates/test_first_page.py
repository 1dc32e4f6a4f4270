"""What the first page claims, and what it warns of."""

from dataclasses import replace
from decimal import Decimal

import pytest

from calibration.accounts.services import people
from calibration.models import StandardCertificate
from certificates import dcc, pdf
from certificates.contents import Contents, contents_of
from certificates.models import Pdf
from certificates.services import rendering
from certificates.services.dcc_import import DccImport
from tests.certificates.dcc.checking import assert_valid, found
from tests.languages import runs as kinds
from tests.scope.test_scope import NUMBER, TEXT, accredit, add_line
from tests.world import DIGITAL, EXACT, FAILING

NO_SCALE = {"scale_interval": "", "readable_fraction": ""}


@pytest.fixture
def printed(world, pdf_text):
    """A run's first page, all its pages, and its DCC."""

    def issue(run):
        certificate = world.approve(world.submit(run))
        rendering.perform(certificate.render_id)
        made = Pdf.objects.get(certificate=certificate)
        pages = [" ".join(page.split()) for page in pdf_text(made.content).split("\f")]
        return pages[0], " ".join(pages), bytes(made.dcc)

    return issue


def high_by(offset):
    return [(at, *[f"{float(at) + offset:.3f}"] * 2) for at, *_readings in EXACT]


def digital_run(world, **values):
    return world.start(world.instrument(**DIGITAL | NO_SCALE), zero_correction=True, **values)


def test_a_certificate_with_a_point_in_the_scope_claims_accreditation(world, printed):
    accredit(world)
    add_line(world, "", "0", "30", "bar", percent="0.01")
    first, whole, xml = printed(world.fill(world.start()))
    assert (TEXT in first, NUMBER in first, NUMBER in xml.decode()) == (True, True, True)
    assert "Points marked as outside are not within the lab's accredited scope." in whole


def test_a_certificate_with_only_its_zero_in_the_scope_makes_no_mention_of_accreditation(world, printed):
    accredit(world)
    add_line(world, "", "0", "5", "bar", percent="0.01")
    _first, whole, xml = printed(world.fill(world.start()))
    assert "accredit" not in whole.lower()
    assert NUMBER not in whole + xml.decode()
    assert set(" ".join(found(xml, "//dcc:validXMLList/text()")).split()) == {"false"}


def test_contents_that_release_0_1_0_stored_print_the_same(world):
    accredit(world, "")
    stored = world.issued(zero_correction=False).contents
    earlier = {key: value for key, value in stored.items() if key not in ("notices", "bears_registration")}
    assert NUMBER in pdf.as_html(Contents.model_validate(earlier))
    assert pdf.as_html(Contents.model_validate(earlier)) == pdf.as_html(Contents.model_validate(stored))


def test_results_that_hold_after_zeroing_say_so_with_the_offset(world, printed):
    first, _whole, xml = printed(world.fill(digital_run(world), high_by(0.3)))
    assert (
        "The results hold after zeroing. Zero the item before use. The offset found was 0.300 bar." in first
    )
    assert_valid(xml)
    assert "hold after zeroing" in " ".join(DccImport(world.working_standard(), xml).warnings())


@pytest.mark.parametrize("model", ["transfer", "deviation"])
def test_a_transmitters_offset_is_a_pressure(world, model):
    world.new_standard(kind="readout", unit="mA", range_low="0", range_high="25")
    output = {"output_low": "4", "output_high": "20", "output_unit": "mA", "range_high": "10"}
    item = world.instrument(kind="transmitter", **NO_SCALE, **output)
    run = world.start(item, points=[0, 5, 10], transmitter_model=model, zero_correction=True)
    kinds.typed_in(world, run, lambda pressure, series: f"{4.08 + 1.6 * pressure:.3f}")
    assert world.assess(run).evaluations[0].offset == Decimal("0.05")


def test_results_with_their_offset_in_them_have_no_notice(world):
    assert world.issued(zero_correction=False).contents["notices"] == []


def test_an_item_that_failed_as_found_warns_its_owner(world, printed):
    run = digital_run(world, course="adjusted", adjustment="Span")
    failing = [*high_by(0.3)[:5], ("60", "61.300", "61.300")]
    first, _whole, xml = printed(world.fill(world.fill(run, failing), high_by(-0.002), stage=1))
    assert "Out of tolerance as found. Check what you have measured with this instrument" in first
    assert "Its offset was 0.300 bar as found, and −0.002 bar as left." in first
    assert found(xml, "//dcc:statement[@refType='labweb_failedAsFound']")


def test_an_item_that_passed_before_its_adjustment_has_no_warning(world):
    run = world.start(course="adjusted", adjustment="Span", zero_correction=False)
    assert contents_of(world.assess(world.fill(world.fill(run), stage=1)), world.lab).notices == []


def test_a_standard_whose_values_hold_after_zeroing_is_said_to_have_been_zeroed(world, printed):
    StandardCertificate.objects.update(zero_offset="0.300")
    first, _whole, _xml = printed(world.fill(world.start()))
    assert f"The standard {world.standard.number} was zeroed before use." in first
    assert "holds after zeroing, and found an offset of 0.300 bar." in first


def test_the_certificate_that_found_a_standards_error_is_cited(world):
    assessment = world.assess(world.fill(world.start()))
    [evaluation] = assessment.evaluations
    standard = evaluation.calculation_document["standard"] | {"shift": {"source": "REF-2 of Reference Lab"}}
    evaluation.calculation_document["standard"] = standard
    contents = contents_of(replace(assessment, evaluations=[evaluation]), world.lab)
    assert f"The error of {world.standard.number} was found by: REF-2 of Reference Lab." in str(contents)


def measurement(world, **changes):
    voltmeter = world.other("0", "1.5", "V", limit_percent_of_span="0.5")
    procedure = world.own_procedure("single-measurement", **changes)
    return world.own_run(voltmeter, procedure, ["0.9"], points=[0.9])


def test_a_measurement_against_no_standard_is_a_report(world, printed):
    accredit(world)
    people.update_customer(
        actor=world.manager, customer=world.owner, values={"due_date_on_certificates": True}
    )
    run = measurement(world)
    assert (run.is_judged, world.assess(run).verdict) == (False, "")
    first, whole, xml = printed(run)
    assert ("Measurement report" in first, "This is not a calibration." in first) == (True, True)
    for words in ("certificate", "traceab", "verdict:", "next calibration", "calibrated", NUMBER.lower()):
        assert words not in whole.lower()
    assert_valid(xml)
    assert not found(xml, "//*[@refType='basic_conformity' or @refType='basic_recalibration']")
    with pytest.raises(dcc.DccError, match="It certifies nothing"):
        DccImport(world.other_standard("0", "2", "V", "0.001"), xml)


def test_a_reports_own_limit_judges_the_measured_value(world, printed):
    first, whole, xml = printed(measurement(world, limit="0.01"))
    assert "Not every measured value is shown to lie within the procedure's tolerance." in first
    assert "Result:" not in first
    assert "The measured values, and not the instrument" in whole
    assert not found(xml, "//dcc:statement[@refType='basic_conformity']")


@pytest.mark.parametrize("language", ["en", "ru+en"])
def test_a_first_page_with_every_notice_stays_on_one_page(world, printed, language):
    accredit(world, "Accredited for a scope. " * 10)
    add_line(world, "", "0", "60", "bar", percent="0.01")
    people.update_customer(actor=world.manager, customer=world.owner, values={"language": language})
    StandardCertificate.objects.update(zero_offset="0.300")
    run = world.start(course="adjusted", adjustment="Span", zero_correction=True, order_number="7")
    first, _whole, _xml = printed(world.fill(world.fill(run, FAILING), stage=1))
    assert "reproduced only in full" in first
