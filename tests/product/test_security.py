"""The `visitor` fails a test on any violation of the policy, so tests/product checks every other page."""

import re
from types import SimpleNamespace

import pyotp
import pytest
from playwright.sync_api import expect

from certificates.models import Preview
from certificates.services import previews
from tests.accounts.steps import require_two_factor
from tests.product.conftest import PATIENCE_MS
from tests.product.steps import all_saved, call, cell, complete, fill, press
from tests.world import PASSWORD


@pytest.fixture(scope="module", autouse=True)
def database_beside_playwright():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield


@pytest.fixture
def lab(committed_world, live_server):
    return SimpleNamespace(address=live_server.url, world=committed_world)


def test_the_policy_stops_a_script_that_gets_into_a_page(lab, browser):
    page = browser.new_page()
    page.goto(f"{lab.address}/accounts/login/")
    with page.expect_console_message(lambda line: "Content Security Policy" in line.text):
        page.evaluate("document.body.innerHTML = '<img src=/static/icon.svg onload=\"document.title=1\">'")
    assert page.title().startswith("Sign in")
    page.close()


def test_the_error_pages_and_the_apis_viewer_keep_to_the_policy(lab, visitor):
    page = visitor(lab, "technician", PASSWORD)
    for path, status in (("/nowhere/", 404), ("/users/", 403), ("/verify/wrong/", 404), ("/api/v1/", 200)):
        response = page.goto(path)
        assert (response.status, "content-security-policy" in response.headers) == (status, True)
    page.get_by_placeholder("Filter by tag").fill("evaluate")
    page.get_by_role("button", name="/api/v1/evaluate/").first.click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("A calculation is an object")


def test_the_draft_pdf_opens_in_the_browsers_own_viewer(lab, visitor, whole_browser):
    # A visitor would count the viewer's own files as requests to the outside.
    signed_in = visitor(lab, "manager", PASSWORD).context.storage_state()
    page = whole_browser.new_page(base_url=lab.address, storage_state=signed_in)
    page.set_default_timeout(PATIENCE_MS)
    page.goto(f"/runs/{lab.world.submitted().pk}/preview/")
    previews.perform(Preview.objects.get().job_id)
    with page.expect_event(
        "framenavigated", lambda frame: frame.url.startswith("chrome-extension:")
    ) as opened:
        press(page, "Open the draft PDF")
    expect(opened.value.locator("#pagelength")).to_have_text(re.compile("[1-9]"))
    page.close()


def test_a_technician_in_mid_run_loses_no_reading_when_two_factor_becomes_required(lab, visitor):
    bench, run = visitor(lab, "technician", PASSWORD), lab.world.start().pk
    bench.goto(f"/runs/{run}/")
    all_saved(bench)
    require_two_factor(lab.world)
    cell(bench, "M1 at 12 bar").fill("12.1")
    bench.keyboard.press("Enter")
    expect(bench.locator("#trouble")).to_contain_text("now requires two-factor sign-in")

    bench.reload()
    app = pyotp.TOTP(bench.locator("main code").inner_text().replace(" ", ""))
    complete(bench, "Turn it on", current=PASSWORD, code=app.now())
    recovery_code = bench.locator("main code").first.inner_text()
    press(bench, "I have kept them")
    expect(cell(bench, "M1 at 12 bar")).to_have_value("12.1")
    all_saved(bench)
    assert "12.1" in [each["text"] for each in call(bench, "GET", f"runs/{run}/readings/")]

    elsewhere = visitor(lab)
    elsewhere.goto("/runs/")
    complete(elsewhere, "Sign in", username="technician", password=PASSWORD)
    fill(elsewhere, code=recovery_code)
    press(elsewhere, "Sign in")
    expect(elsewhere.get_by_text("Recovery codes left: 9.")).to_be_visible()
    expect(elsewhere).to_have_url("/runs/")
