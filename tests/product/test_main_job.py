import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

from playwright.sync_api import expect

from tests.product.running import Product
from tests.product.steps import all_saved, cell, complete, press, record_conditions, type_along
from tests.world import ANNEX_B, PASSWORD

CUSTOMER = '<img src="/bait.png"> Works'


def set_up_the_lab(page, link):
    page.goto(link)
    complete(
        page,
        "Set up the lab",
        name="Test Lab",
        address="1 Test Street",
        full_name="Test Manager",
        username="manager",
        password=PASSWORD,
    )
    assert page.request.get(link).status == 404
    press(page, "Add a technician: nobody approves their own run")
    complete(page, name="Test Technician", username="technician", password=PASSWORD)
    page.goto("/standards/new/")
    complete(
        page,
        kind="Pressure balance",
        serial_number="PB-1",
        range_low=1,
        range_high=70,
        unit="bar",
        thermal_coefficient="2.2e-5",
        drift="Not counted",
    )
    today = datetime.now(UTC).date()
    validity = {"calibrated_on": today - timedelta(days=30), "valid_until": today + timedelta(days=300)}
    complete(
        page,
        number="REF-1",
        issuer="Reference Lab",
        uncertainty_percent="0.01",
        uncertainty_minimum="0.0004",
        **validity,
    )
    page.goto("/customers/new/")
    complete(page, name=CUSTOMER, address="2 Test Road")
    press(page, "Add a contact")
    complete(page, name="Test Customer", username="customer", password=PASSWORD)


def take_annex_b(page):
    press(page, "Register instrument")
    complete(
        page,
        owner=CUSTOMER,
        kind="Bourdon gauge",
        serial_number="004711",
        range_low=0,
        range_high=60,
        unit="bar",
        scale_interval="0,5",
        readable_fraction=5,
        limit_percent_of_span="1.0",
        limit_source="The dial",
    )
    press(page, "Start a run")
    complete(page, "Start run", points="0 12 24 36 48 60")
    record_conditions(page, item_settings="Pointer free")

    cell(page, "Reference at 0 bar").click()
    references, up, down = zip(*ANNEX_B, strict=True)
    type_along(page, [*references, up[0], "twelve", "NaN", "1e400", "", up[5], *down[::-1]])
    all_saved(page)
    for pressure, cause in (
        (12, "“twelve” is not a number"),
        (24, "“NaN” is not a number"),
        (36, "too large"),
        (48, "Empty"),
    ):
        expect(cell(page, f"M1 at {pressure} bar")).to_have_accessible_description(re.compile(cause))
    with page.expect_navigation():
        press(page, "Submit for review")
    expect(cell(page, "M2 at 12 bar")).to_have_value("12.2")
    expect(cell(page, "M1 at 12 bar")).to_be_focused()
    type_along(page, up[1:5])

    expect(page.locator(".verdict")).to_contain_text("conforms to its tolerance")
    press(page, "12.02")
    expect(page.locator(".budget")).to_contain_text("Hysteresis h")
    with page.expect_navigation():
        press(page, "Submit for review")
    complete(page, "Submit for review")


def test_from_an_empty_lab_to_the_customers_download(tmp_path, visitor, pdf_text):
    with Product(tmp_path) as product:
        manager, requested = visitor(product), []
        manager.on("request", lambda request: requested.append(request.url))
        set_up_the_lab(manager, product.setup_link)
        take_annex_b(visitor(product, "technician", PASSWORD))

        manager.goto("/")
        press(manager, "Run 1")
        press(manager, "Review")
        press(manager, "Approve and issue")
        expect(manager.get_by_role("link", name="Download PDF")).to_be_visible()

        customer = visitor(product, "customer", PASSWORD, width=390)
        customer.get_by_role("searchbox").fill("004711")
        customer.keyboard.press("Enter")
        customer.wait_for_url("**/search/*")
        with customer.expect_download() as download:
            customer.get_by_role("link", name="Download").click()
        text = pdf_text(Path(download.value.path()).read_bytes())

    assert not any("bait" in url for url in requested)
    for printed in (
        re.escape(CUSTOMER),
        r"Method +DKD-R 6-1, sequence C",
        r"Pressure medium +Nitrogen",
        r"Reference level on the item +Centre of the dial",
        r"Mounting position +Upright",
        r"Settings on the item +Pointer free",
        *(" +".join(map(re.escape, row)) for row in ANNEX_B),
        r"p +M +Δp +f₀ +h +U +U′ +T",
        r"12\.02 +12\.15 +0\.13 +0\.00 +0\.10 +0\.18 +0\.36 +0\.60 +Pass",
    ):
        assert re.search(printed, text), printed
