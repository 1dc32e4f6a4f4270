from pathlib import Path

from playwright.sync_api import expect

from tests.product.steps import all_saved, call, complete, fill, press, type_along


def test_from_the_caliper_template_to_the_customers_certificate(demo, visitor, pdf_text):
    manager = visitor(demo, "manager")
    manager.goto("/procedures/new/")
    press(manager, "Copy: Caliper")
    expect(manager.locator("#trial")).to_contain_text("k = 1.83")
    fill(manager, name="Calipers to 150 mm", equation="l_iX − l_S + L·α·Δt + δl_iX + δl_M + δl_A")
    expect(manager.locator("#trial")).to_contain_text("Give δl_A its unit")
    manager.locator('[data-input="δl_A"]').get_by_label("Unit").fill("µm")
    manager.locator('[data-input="δl_A"]').get_by_label("Size").fill("200")
    expect(manager.locator("#trial")).to_contain_text("δlA/1000")
    expect(manager.locator("#trial .verdict")).not_to_contain_text("1.83")
    expect(manager.locator("#trial math")).to_contain_text("A")
    fill(manager, equation="l_iX − l_S + L·α·Δt + δl_iX + δl_M")
    expect(manager.locator('[data-input="δl_A"]')).to_have_count(0)
    complete(manager, "Publish")

    technician = visitor(demo, "technician")
    technician.goto("/instruments/new/")
    kind = "Instrument or measure of another quantity"
    complete(
        technician,
        owner="Fictional Brewery",
        kind=kind,
        description="Caliper",
        tag="CAL-7",
        range_low=0,
        range_high=150,
        unit="mm",
        digit_step="0,05",
    )
    press(technician, "Start a run")
    with technician.expect_navigation():
        technician.get_by_label("Procedure").select_option(label="Calipers to 150 mm, version 1")
    complete(technician, "Start run")
    all_saved(technician)
    type_along(technician, ["50,00", "100,05", "150,10"])
    all_saved(technician)
    press(technician, "Checks and conditions")
    in_order = dict.fromkeys(["visual_check", "functional_check", "preparation"], "OK")
    complete(
        technician, condition_on_receipt="Clean", temperature="20.5", temperature_half_width="1", **in_order
    )
    all_saved(technician)
    with technician.expect_navigation():
        press(technician, "Submit for review")
    complete(technician, "Submit for review")

    manager.goto(f"/runs/{call(manager, 'GET', 'runs/?q=CAL-7')['results'][0]['id']}/review/")
    press(manager, "Approve and issue")
    expect(manager.get_by_role("link", name="Download PDF")).to_be_visible()
    customer = visitor(demo, "other-customer")
    customer.goto("/")
    with customer.expect_download() as download:
        customer.locator("tr", has_text="CAL-7").get_by_role("link", name="Download").click()
    text = " ".join(pdf_text(Path(download.value.path()).read_bytes()).split())
    assert "k = 1.83" in text
    assert "150 0.100 0.059" in text
