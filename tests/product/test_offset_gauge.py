import re
from pathlib import Path

from playwright.sync_api import expect

from tests.product.steps import all_saved, cell, complete, press, record_conditions, type_along

POINTS = (0, 2, 4, 6, 8, 10)


def test_a_dial_gauge_that_reads_high_everywhere_reaches_its_owner_as_a_fail(demo, visitor, pdf_text):
    technician = visitor(demo, "technician")
    technician.goto("/instruments/new/")
    complete(
        technician,
        owner="Example Chemical Works",
        kind="Bourdon gauge",
        serial_number="OFFSET-32",
        range_low=0,
        range_high=10,
        unit="bar",
        scale_interval="0.2",
        readable_fraction=10,
        limit_percent_of_span="1",
        limit_source="The dial",
    )
    press(technician, "Start a run")
    complete(technician, "Start run", points=" ".join(map(str, POINTS)))
    record_conditions(technician)
    cell(technician, "M1 at 0 bar").click()
    readings = [f"{point + 0.32:.2f}" for point in POINTS]
    type_along(technician, [*readings, *readings[::-1]])
    all_saved(technician)
    expect(technician.locator(".verdict")).to_contain_text("Fail")
    run = re.search(r"/runs/\d+/", technician.url)[0]
    with technician.expect_navigation():
        press(technician, "Submit for review")
    complete(technician, "Submit for review")

    manager = visitor(demo, "manager")
    manager.goto(f"{run}review/")
    press(manager, "Approve and issue")
    expect(manager.get_by_role("link", name="Download PDF")).to_be_visible()

    customer = visitor(demo, "customer", width=390)
    customer.goto("/")
    customer.get_by_role("searchbox").fill("OFFSET-32")
    customer.keyboard.press("Enter")
    customer.wait_for_url("**/search/*")
    with customer.expect_download() as download:
        customer.get_by_role("link", name="Download").click()
    text = pdf_text(Path(download.value.path()).read_bytes())
    assert len(re.findall(r" 0\.3[12]\d? .* Fail", text)) == len(POINTS)
    assert "Pass" not in text.partition("\f")[0]
    assert "after zeroing" not in text
