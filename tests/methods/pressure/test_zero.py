"""A zero is subtracted only where the item's user can do the same, and a correction has the item's sign."""

import re

import pytest

from calibration.instruments import services as instruments
from calibration.models import Run
from calibration.runs.services import batches, runs
from tests.world import DIGITAL, EXACT

POINTS = [0, 2, 4, 6, 8, 10]
DIAL = {"range_high": "10", "scale_interval": "0.1"}
DISPLAY = {**DIGITAL, "scale_interval": "", "readable_fraction": ""}
TRANSMITTER = {
    **{"kind": "transmitter", "range_high": "10", "scale_interval": "", "readable_fraction": ""},
    **{"output_low": "4", "output_high": "20", "output_unit": "mA"},
}


def high_by(offset, points=POINTS):
    return [(str(point), *[f"{point + offset:.3f}"] * 2) for point in points]


def signals(offset):
    return [(str(point), *[f"{4 + 1.6 * point + offset:.3f}"] * 2) for point in POINTS]


def result(world, run):
    return world.assess(run).evaluations[-1].result_document


def codes(findings):
    return [finding.code for finding in findings]


def calculator(client, certificate, **query):
    return client.get(f"{certificate.get_absolute_url()}calculator/", query).text


def corrected(page):
    return float(re.search(r"Corrected value.*?\(([\d.]+) ±", page, re.S)[1])


@pytest.fixture
def readout(world):
    return world.new_standard(kind="readout", range_low="0", range_high="25", unit="mA")


def test_a_dial_gauge_that_reads_high_everywhere_fails(world):
    run = world.issued(world.instrument(**DIAL), high_by(0.32), points=POINTS).run
    stated = run.frozen_results.get().result
    assert [point["deviation"] for point in stated["points"]] == pytest.approx([0.32] * 6)
    assert (run.verdict, run.as_found_verdict) == ("fail", "fail")


@pytest.mark.parametrize(
    ("item", "recorded", "fixed", "subtracts"),
    [
        (DIAL, None, None, False),
        (DIAL, True, None, True),
        (DIAL, None, True, True),
        (DIAL, False, True, False),
        (DISPLAY, None, None, True),
        (DISPLAY, False, None, False),
        (DISPLAY, True, False, False),
    ],
)
def test_the_record_the_procedure_and_then_the_kind_say_whether_it_is_zeroed(
    world, item, recorded, fixed, subtracts
):
    procedure = world.procedure(zero_correction=fixed).current
    instrument = world.instrument(**item, can_be_zeroed=recorded)
    run = world.fill(world.start(instrument, procedure=procedure, points=POINTS), high_by(0.3))
    assert result(world, run)["zero_corrected"] is subtracts
    assert not {"procedure_departs", "zero_subtracted", "zero_kept"} & set(codes(world.assess(run).warnings))


def test_a_choice_stands_and_needs_a_reason_only_against_the_record(world):
    gauge = world.instrument(**DIAL)
    run = world.fill(world.start(gauge, points=POINTS, zero_correction=True), high_by(0.32))
    assessment = world.assess(run)
    assert (assessment.verdict, codes(assessment.warnings)) == ("pass", ["zero_offset_removed"])
    assert "zero_subtracted" in codes(assessment.notes)
    instruments.update_instrument(actor=world.technician, instrument=gauge, values={"can_be_zeroed": False})
    assert "An offset of 0.32 bar is subtracted" in world.assess(run).warnings[0].message


def test_a_choice_to_hide_an_offset_is_not_handed_to_the_next_calibration(world):
    gauge = world.instrument(**DIAL)
    run = world.issued(gauge, high_by(0.32), points=POINTS, zero_correction=True).run
    assert not world.start(gauge).zero_correction
    twin = world.instrument(**DIAL, can_be_zeroed=False)
    started = batches.start_next_of_batch(actor=world.technician, run=run, instrument=twin, identity={})
    assert not started.zero_correction


def test_a_record_that_changes_under_a_draft_warns_and_a_replacement_follows_it(world):
    gauge = world.instrument(**DISPLAY)
    certificate = world.issued(gauge, high_by(0.9, range(0, 61, 12)))
    draft = world.fill(world.start(gauge), high_by(0.9, range(0, 61, 12)))
    unmoved = world.fill(world.start(gauge), EXACT)
    instruments.update_instrument(actor=world.technician, instrument=gauge, values={"can_be_zeroed": False})
    assert ["zero_subtracted" in codes(world.assess(run).warnings) for run in (draft, unmoved)] == [
        True,
        False,
    ]
    certificate.run.refresh_from_db()
    assert (certificate.run.verdict, world.assess(world.replacement(certificate)).verdict) == ("pass", "fail")


def test_a_coefficient_may_not_pass_in_silence_what_its_offset_fails(world, readout):
    def warned(offset):
        values = {"points": POINTS, "readout": readout, "transmitter_model": "transfer"}
        run = world.fill(world.start(world.instrument(**TRANSMITTER), **values), signals(offset))
        return "zero_subtracted" in codes(world.assess(run).warnings)

    assert (warned(0.01), warned(0.48)) == (False, True)


def test_changing_the_model_brings_its_own_zero(world, readout):
    run = world.start(world.instrument(**TRANSMITTER), points=POINTS, readout=readout)
    seen = [run.zero_correction]
    for model in ("transfer", "deviation"):
        runs.update_run(actor=world.technician, run=run, values={"transmitter_model": model})
        seen.append(Run.objects.get(pk=run.pk).zero_correction)
    assert seen == [False, True, False]


def test_the_calculator_asks_what_a_gauge_with_an_offset_shows_at_zero(world, as_user):
    certificate = world.issued(world.instrument(**DISPLAY), high_by(0.3, range(0, 61, 12)))
    client = as_user(world.customer)
    asked = calculator(client, certificate, reading="30.30")
    assert "Give what it shows there now" in asked
    assert "data-answer" not in asked
    assert corrected(calculator(client, certificate, reading="30.30", zero="0.30")) == 30
    assert corrected(calculator(client, certificate, reading="30.30", zero="0")) == 30.3
    assert "is not a number" in calculator(client, certificate, reading="30.30", zero="x")


def test_the_calculator_keeps_the_offset_of_a_transmitter_that_cannot_be_zeroed(world, as_user, readout):
    values = {"points": POINTS, "readout": readout, "transmitter_model": "transfer"}
    certificate = world.issued(world.instrument(**TRANSMITTER), signals(0.08), **values)
    assert corrected(calculator(as_user(world.customer), certificate, reading="12.08")) == 5


def test_the_readouts_own_error_is_no_offset_of_the_transmitter(world, as_user):
    certificate = {"lists": "errors", "as_found": "0.03"}
    readout = world.new_standard(certificate, kind="readout", range_low="0", range_high="25", unit="mA")
    values = {"points": POINTS, "readout": readout, "transmitter_model": "transfer"}
    certificate = world.issued(world.instrument(**TRANSMITTER), signals(0.11), **values)
    assert corrected(calculator(as_user(world.customer), certificate, reading="12.08")) == 5


def test_a_standard_certified_after_zeroing_must_be_zeroed(world):
    working = world.working_standard()
    world.issued(working, high_by(0.3, range(0, 61, 12)))
    assert working.standard_certificates.get().zero_offset == "0.3"
    zeroed = world.assess(world.fill(world.start(standard=working), EXACT))
    assert (zeroed.blockers, "standard_to_zero" in codes(zeroed.notes)) == ([], True)
    run = world.fill(world.start(standard=working), [("0.300", "0", "0"), *EXACT[1:]])
    assert codes(world.assess(run).blockers) == ["standard_not_zeroed"]


def thermometer(equation, states):
    inputs = [
        {"name": "t_i", "source": "reading", "unit": "°C"},
        {"name": "t_S", "source": "standard", "unit": "°C", "count": 1},
        *([{"name": "t", "source": "constant", "estimate": "point"}] * ("+ t" in equation)),
    ]
    return {"quantity": "Temperature", "unit": "°C", "states": states, "equation": equation, "inputs": inputs}


@pytest.mark.parametrize(
    ("equation", "states"),
    [
        ("t_i − t_S + t", "value"),
        ("t_S − t_i + t", "value"),
        ("t_i − t_S", "deviation"),
        ("t_S − t_i", "correction"),
        ("t_S − t_i", "deviation"),
    ],
)
def test_a_thermometer_that_reads_high_is_corrected_down_however_its_result_is_stated(
    world, as_user, equation, states
):
    world.other_standard("0", "150", "°C", "0.02")
    procedure = world.own_procedure("blank", **thermometer(equation, states))
    item = world.other("0", "100", "°C", digit_step="0.1")
    run = world.own_run(item, procedure, ["50.5", "50.0", "100.5", "100.0"], points=[50, 100])
    certificate = world.approve(world.submit(run))
    assert corrected(calculator(as_user(world.customer), certificate, reading="75.5")) == 75


@pytest.mark.parametrize("points", [[50], [50, 100]])
@pytest.mark.parametrize("said", ["measure", ""])
def test_gauge_blocks_that_are_long_get_a_positive_correction(world, points, said):
    world.other_standard("0.5", "100", "mm", "0.00003")
    blocks = world.new_standard(None, kind="other", range_low="50", range_high=str(points[-1]), unit="mm")
    procedure = world.own_procedure("gauge-block", rule="fixed", item_acts_as=said)
    world.approve(world.submit(world.own_run(blocks, procedure, ["500"] * 5 * len(points), points=points)))
    certificate = blocks.standard_certificates.get()
    found = [row["as_found"] for row in certificate.table] or [certificate.as_found]
    assert (certificate.lists, found) == ("corrections", ["0.0005"] * len(points))


def test_a_measure_under_a_procedure_for_indicating_instruments_needs_a_reason(world):
    run = world.caliper_run()
    assert "procedure_for_another_kind" not in codes(world.assess(run).warnings)
    values = {"acts_as": "measure"}
    instruments.update_instrument(actor=world.technician, instrument=run.instrument, values=values)
    assert "procedure_for_another_kind" in codes(world.assess(run).warnings)


@pytest.mark.parametrize(
    ("equation", "states"), [("U/R", "value"), ("U/R − I", "deviation"), ("I − U/R", "deviation")]
)
def test_a_source_with_a_display_is_corrected_by_what_its_standards_give(world, equation, states):
    world.other_standard("0", "2", "V", "0.00001")
    world.other_standard("1", "1", "Ω", "0.00001")
    inputs = [
        {"name": "U", "source": "standard", "unit": "V", "count": 1},
        {"name": "R", "source": "standard", "unit": "Ω", "estimate": "1"},
        *([{"name": "I", "source": "constant", "estimate": "point"}] * ("I" in equation)),
    ]
    procedure = world.own_procedure("blank", unit="A", equation=equation, states=states, inputs=inputs)
    source = world.new_standard(
        None, kind="other", range_low="0", range_high="1", unit="A", digit_step="0.0001"
    )
    world.approve(world.submit(world.own_run(source, procedure, ["1.002"], points=[1])))
    assert source.standard_certificates.get().as_found == "0.002"


def test_an_offset_needs_no_reason_where_the_record_says_that_its_user_can_zero_it(world):
    found = [
        codes(world.assess(world.fill(world.start(item), high_by(0.3, range(0, 61, 12)))).warnings)
        for item in (world.instrument(**DISPLAY, can_be_zeroed=recorded) for recorded in (None, True))
    ]
    assert ["zero_offset_removed" in warned for warned in found] == [True, False]


@pytest.mark.parametrize("standard", [True, False])
def test_where_the_equation_leaves_the_sign_open_the_record_or_else_the_kind_gives_it(
    world, as_user, standard
):
    world.other_standard("-1", "1", "°C", "0.02")
    term = {"source": "standard", "estimate": "0"} if standard else {"source": "type_b", "size": "0.02"}
    inputs = [{"name": "t", "source": "reading"}, {"name": "d", **term}]
    procedure = world.own_procedure("blank", unit="°C", states="value", equation="t + d", inputs=inputs)
    found = []
    for acts_as, reading in (("", "75.5"), ("measure", "75")):
        run = world.own_run(
            world.other("0", "100", "°C", acts_as=acts_as), procedure, ["50.5", "100.5"], points=[50, 100]
        )
        found.append(
            corrected(calculator(as_user(world.customer), world.approve(world.submit(run)), reading=reading))
        )
    assert found == [75, 75.5]
    own = world.new_standard(None, kind="other", range_low="0", range_high="100", unit="°C")
    notes = codes(world.assess(world.own_run(own, procedure, ["50.5", "100.5"], points=[50, 100])).notes)
    assert ("certifies_nothing" in notes, "sign_not_recorded" in notes) == (True, standard)
