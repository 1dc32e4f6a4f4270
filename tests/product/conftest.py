from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.deploy.installing import install_from_git
from tests.deploy.staff import UNDER_WAY, ask
from tests.product.running import DEMO_PASSWORD, Product
from tests.servers import wait_until

SYSTEM_CHROMIUM = Path("/usr/bin/chromium")
PATIENCE_MS = 60_000
# The first line is parts of Chromium's own window, which cost a second of processor time for each visitor.
# Chromium reads only one such list, so the rest is what Playwright turns off.
_UNWANTED = """
    WebUIOmniboxPopup WebUIOmniboxAimPopup PreloadTopChromeWebUI SpareRendererForSitePerProcess
    AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose HttpsUpgrades
    HttpsFirstBalancedModeAutoEnable LensOverlay MediaRouter PaintHolding
    SuppressFullscreenFromUnfocusedView ThirdPartyStoragePartitioning AvoidCorsURLLoaderRestartOnRedirect
    TcpPortRandomizationWin OptimizationHints NetworkTimeServiceQuerying AimEnabled PreconnectToSearch
"""
_FLAGS = [
    "--disable-background-networking",
    "--disable-gpu",
    "--disable-features=" + ",".join(_UNWANTED.split()),
]


@pytest.fixture(scope="module")
def browser():
    # For one module at a time: Django refuses the database while Playwright's event loop runs.
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        path = SYSTEM_CHROMIUM if SYSTEM_CHROMIUM.exists() else None
        launched = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield launched
        launched.close()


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
            page.goto("/")
            expect(page.get_by_role("search")).to_be_visible()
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
