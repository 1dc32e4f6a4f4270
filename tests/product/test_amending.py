import re
import subprocess
from base64 import b64encode

from playwright.sync_api import expect

from tests.product.steps import call, complete, press

DROP = """async (content) => {
  const files = new DataTransfer();
  files.items.add(new File([Uint8Array.from(atob(content), (each) => each.charCodeAt(0))], "a.pdf"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer: files, bubbles: true }));
}"""


def scanned(pdf, folder):
    """What a scanner reads from the first page."""
    subprocess.run(
        ["pdftoppm", "-r", "200", "-l", "1", "-singlefile", "-gray", "-", folder / "page"],
        input=pdf,
        check=True,
    )
    command = ["zbarimg", "--quiet", "--raw", folder / "page.pgm"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def test_a_certificate_is_replaced_and_a_stranger_who_scans_the_old_one_is_told(
    demo, visitor, tmp_path, pdf_text
):
    technician, manager = visitor(demo, "technician"), visitor(demo, "manager")
    original = call(technician, "GET", "certificates/?q=PI-102")["results"][0]
    technician.goto(f"/certificates/{original['id']}/")
    expect(technician.get_by_role("link", name="Download PDF")).to_be_visible()
    old_pdf = technician.request.get(f"/certificates/{original['id']}/pdf/").body()

    press(technician, "Replace")
    complete(technician, "Draft the replacement", reason="The order number was wrong.")
    run = technician.url
    press(technician, "Setup")
    complete(technician, order_number="PO-4711")
    press(technician, "Draft PDF")
    draft = technician.request.get(
        technician.get_by_role("link", name="Open the draft PDF").get_attribute("href")
    )
    assert "PO-4711" in pdf_text(draft.body())
    technician.goto(f"{run}submit/")
    with technician.expect_navigation():
        technician.locator("main .buttons button").first.click()

    manager.goto(f"{run}review/")
    expect(manager.get_by_role("row", name=re.compile("Order number.*PO-4711"))).to_be_visible()
    complete(manager, "Approve and issue")
    expect(manager.get_by_role("link", name="Download PDF")).to_be_visible()
    verify_url = call(manager, "GET", f"certificates/{manager.url.split('/')[-2]}/")["verify_url"]
    press(manager, "Label")
    label = manager.pdf(prefer_css_page_size=True)
    assert pdf_text(label).count("\f") == 1
    assert scanned(label, tmp_path) == verify_url

    stranger = visitor(demo, width=390)
    stranger.goto(scanned(old_pdf, tmp_path))
    expect(stranger.locator(".verdict")).to_contain_text("Replaced")
    stranger.evaluate(DROP, b64encode(old_pdf).decode())
    expect(stranger.locator("#answer")).to_contain_text("unaltered. But it is no longer current")

    customer = visitor(demo, "customer")
    customer.goto(f"/certificates/{original['id']}/")
    expect(customer.get_by_role("row", name=re.compile("Order number.*PO-4711"))).to_be_visible()
