from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.deploy.installing import install_from_git
from tests.deploy.staff import UNDER_WAY, ask
from tests.product.running import DEMO_PASSWORD, Product
from tests.servers import wait_until

SYSTEM_CHROMIUM = Path("/usr/bin/chromium")
SYSTEM_SHELL = Path("/usr/bin/chromium-headless-shell")
PATIENCE_MS = 60_000
_FLAGS = ["--disable-background-networking", "--disable-gpu"]


@pytest.fixture(scope="module")
def chromium():
    # For one module at a time: Django refuses the database while Playwright's event loop runs.
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium


@pytest.fixture(scope="module")
def browser(chromium):
    """Chromium without its window, which needs half the processor time. Debian's, or else Playwright's."""
    path = SYSTEM_SHELL if SYSTEM_SHELL.exists() else None
    with chromium.launch(executable_path=path, args=_FLAGS) as launched:
        yield launched


@pytest.fixture
def whole_browser(chromium):
    """Only the whole of Chromium has a PDF viewer."""
    build = {"executable_path": SYSTEM_CHROMIUM} if SYSTEM_CHROMIUM.exists() else {"channel": "chromium"}
    with chromium.launch(**build, args=_FLAGS) as launched:
        yield launched


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    """Runs as pip installs it, away from the checkout. It is shared, so each test uses records of its own."""
    folder = tmp_path_factory.mktemp("demo")
    # A folder of the user's that is named like one of our packages.
    (folder / "certificates").mkdir()
    (folder / "certificates/__init__.py").touch()
    with Product(folder, demo=True, program=install_from_git(tmp_path_factory).labweb) as product:
        # A page whose job is still to be done reloads itself, under the hands of a test.
        wait_until(lambda: not ask(product.database, UNDER_WAY), 600)
        yield product


@pytest.fixture(scope="package")
def sign_ins():
    """The cookies of each user's first sign-in, since checking a password is slow by design."""
    return {}


@pytest.fixture
def visitor(browser, sign_ins):
    """Opens a browser, signed in if a user is named. A script error or an outside request fails the test."""
    contexts, faults = [], []

    def open_page(product, username=None, password=DEMO_PASSWORD, width=1280):
        context = browser.new_context(base_url=product.address, viewport={"width": width, "height": 900})
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on(
            "request",
            lambda sent: sent.url.startswith((product.address, "data:", "blob:")) or faults.append(sent.url),
        )
        context.on(
            "console", lambda line: "Content Security Policy" in line.text and faults.append(line.text)
        )
        contexts.append(context)
        page = context.new_page()
        if cookies := sign_ins.get((product.address, username)):
            context.add_cookies(cookies)
        elif username:
            page.goto("/accounts/login/")
            page.get_by_label("Username").fill(username)
            page.get_by_label("Password").fill(password)
            page.get_by_role("button", name="Sign in").click()
            expect(page.get_by_role("search")).to_be_visible()
            # The lab behind a live server is emptied after each test.
            if isinstance(product, Product):
                sign_ins[product.address, username] = context.cookies()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
