from playwright.sync_api import expect

from tests.product.steps import fill, press


def test_a_form_sent_again_after_the_back_button_leads_to_the_first_answer(demo, visitor):
    page = visitor(demo, "technician")
    page.goto("/customers/new/")
    fill(page, name="Twice Sent Ltd", address="1 Return Road")
    press(page, "Save")
    expect(page.get_by_role("heading", name="Twice Sent Ltd")).to_be_visible()
    first = page.url
    page.go_back()
    expect(page.locator("[name=name]")).to_have_value("Twice Sent Ltd")
    press(page, "Save")
    expect(page.get_by_text("Nothing was done twice.")).to_be_visible()
    assert page.url == first
