from playwright.sync_api import expect

from tests.product.steps import complete, fill


def test_the_form_proposes_an_instruments_facts_until_they_are_answered(demo, visitor):
    page = visitor(demo, "technician")
    page.goto("/instruments/new/")
    zeroing, acts_as = page.locator('[name="can_be_zeroed"]:checked'), page.locator('[name="acts_as"]')
    fill(page, kind="Instrument or measure of another quantity", range_low=10)
    expect(acts_as).to_have_value("measure")
    fill(page, range_high=16)
    expect(acts_as).to_have_value("")
    for kind, proposal in (("Digital gauge", "True"), ("Bourdon gauge", "False")):
        fill(page, kind=kind)
        expect(zeroing).to_have_value(proposal)
    fill(page, can_be_zeroed="Yes", kind="Pressure transmitter")
    expect(acts_as).to_be_hidden()
    complete(page, owner="Fictional Brewery", tag="ZERO-1", unit="bar")
    expect(page.locator(".facts div", has_text="Its user can zero it").locator("dd")).to_have_text("Yes")
