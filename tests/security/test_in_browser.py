"""The `visitor` fails a test on any violation of the policy, so tests/product checks every other page."""

import re
from pathlib import Path

import pyotp
import pytest
from playwright.sync_api import expect

from tests.product.conftest import browser, visitor  # noqa: F401
from tests.product.running import DEMO_PASSWORD, ROOT, Product
from tests.product.steps import all_saved, call, cell, complete, fill, press

# ruff: noqa: F811


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Not the shared one, since a test here changes how everybody signs in."""
    with Product(tmp_path_factory.mktemp("secure"), demo=True) as product:
        yield product


def test_no_template_has_an_inline_style_or_script():
    inline = re.compile(r"<style|\sstyle=|\son[a-z]+=|javascript:|<script(?![^>]*\ssrc=)")
    assert [
        path.name for path in Path(ROOT, "templates").rglob("*.html") if inline.search(path.read_text())
    ] == []


def test_the_policy_stops_a_script_that_gets_into_a_page(lab, browser):
    page = browser.new_page()
    page.goto(f"{lab.address}/accounts/login/")
    with page.expect_console_message(lambda line: "Content Security Policy" in line.text):
        page.evaluate("document.body.innerHTML = '<img src=/static/icon.svg onload=\"document.title=1\">'")
    assert page.title().startswith("Sign in")
    page.close()


def test_the_error_pages_and_the_apis_viewer_keep_to_the_policy(lab, visitor):
    page = visitor(lab, "technician")
    for path, status in (("/nowhere/", 404), ("/users/", 403), ("/verify/wrong/", 404), ("/api/v1/", 200)):
        response = page.goto(path)
        assert (response.status, "content-security-policy" in response.headers) == (status, True)
    page.get_by_role("button", name="/api/v1/evaluate/").first.click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("A calculation is an object")


def test_the_draft_pdf_opens_in_the_browsers_own_viewer(lab, visitor):
    page = visitor(lab, "manager")
    run = call(page, "GET", "runs/?status=submitted")["results"][0]["id"]
    page.goto(f"/runs/{run}/preview/")
    with page.expect_event(
        "framenavigated", lambda frame: frame.url.startswith("chrome-extension:")
    ) as opened:
        press(page, "Open the draft PDF")
    expect(opened.value.locator("#pagelength")).to_have_text(re.compile("[1-9]"))


def test_a_technician_in_mid_run_loses_no_reading_when_two_factor_becomes_required(lab, visitor):
    bench, manager = visitor(lab, "technician"), visitor(lab, "manager")
    [item] = call(bench, "GET", "instruments/?q=D-0200")["results"]
    run = call(bench, "POST", "runs/", {"instrument": item["id"]})["id"]
    bench.goto(f"/runs/{run}/")
    all_saved(bench)
    call(manager, "PATCH", "lab/", {"requires_two_factor": True})
    cell(bench, "M1 at 20 bar").fill("0.20009")
    bench.keyboard.press("Enter")
    expect(bench.locator("#trouble")).to_contain_text("now requires two-factor sign-in")

    bench.reload()
    app = pyotp.TOTP(bench.locator("main code").inner_text().replace(" ", ""))
    complete(bench, "Turn it on", current=DEMO_PASSWORD, code=app.now())
    recovery_code = bench.locator("main code").first.inner_text()
    press(bench, "I have kept them")
    expect(cell(bench, "M1 at 20 bar")).to_have_value("0.20009")
    all_saved(bench)
    assert "0.20009" in [each["text"] for each in call(bench, "GET", f"runs/{run}/readings/")]

    elsewhere = visitor(lab)
    elsewhere.goto("/runs/")
    complete(elsewhere, "Sign in", username="technician", password=DEMO_PASSWORD)
    fill(elsewhere, code=recovery_code)
    press(elsewhere, "Sign in")
    expect(elsewhere.get_by_text("Recovery codes left: 9.")).to_be_visible()
    expect(elsewhere).to_have_url("/runs/")
