"""Lists the files that one typed reading crosses: `python -m benchmarks.one_reading`.

A file counts if one of its functions runs, or it is rendered, between the first key press and the end of
the span. The reading is the last of a gauge's grid in the demonstration lab, typed in Chromium.
"""

import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from types import FrameType
from typing import Any

from playwright.sync_api import CDPSession, Page, expect, sync_playwright
from waitress.server import create_server

from benchmarks.labs import empty_lab
from tests.product.steps import all_saved, call, type_along

ROOT = Path(__file__).parents[1]
FOLDERS = tuple(f"{ROOT / name}/" for name in ("labweb", "calibration", "certificates", "templates"))
READINGS = ["0.0", "12.1", "24.2", "36.1", "48.1", "60.0", "60.1", "48.1", "36.2", "24.2", "12.2", "0.0"]
# In the order of their first use.
crossed: dict[str, None] = {}


def note_file(frame: FrameType, event: str, _argument: object) -> None:
    from django.template import Template

    if event != "call":
        return
    is_template = frame.f_code is Template.render.__code__
    name = frame.f_locals["self"].origin.name if is_template else frame.f_code.co_filename
    if name.startswith(FOLDERS):
        crossed[name.removeprefix(f"{ROOT}/")] = None


def serve() -> int:
    from django.core.wsgi import get_wsgi_application

    application = get_wsgi_application()

    def traced(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        sys.setprofile(note_file if environ["PATH_INFO"].endswith(("/cells/", "/status/")) else None)
        return application(environ, start_response)

    server: Any = create_server(traced, host="127.0.0.1", port=0)
    threading.Thread(target=server.run, daemon=True).start()
    return server.effective_port


def note_scripts(browser: CDPSession) -> None:
    for script in browser.send("Profiler.takePreciseCoverage")["result"]:
        if "/static/" in script["url"] and any(part["ranges"][0]["count"] for part in script["functions"]):
            crossed["static/" + script["url"].partition("/static/")[2]] = None


def follow_a_reading(page: Page) -> None:
    browser = page.context.new_cdp_session(page)
    browser.send("Profiler.enable")
    browser.send("Profiler.startPreciseCoverage", {"callCount": True})
    [gauge] = call(page, "GET", "instruments/?q=B-0060")["results"]
    page.goto(f"/runs/{call(page, 'POST', 'runs/', {'instrument': gauge['id']})['id']}/")
    type_along(page, READINGS[:-1])
    all_saved(page)
    page.wait_for_timeout(4000)
    note_scripts(browser)
    crossed.clear()

    held: list[Any] = []
    page.route("**/status/*", lambda route: held.append(route))
    type_along(page, READINGS[-1:])
    all_saved(page)
    note_scripts(browser)
    stored = list(crossed)
    print(f"Until it is stored and acknowledged, {len(stored)} files:", *stored, sep="\n  ")
    page.wait_for_timeout(500)
    for route in held[:1]:
        route.continue_()
    expect(page.locator("#readings.stale")).to_have_count(0)
    note_scripts(browser)
    print(f"Until its row's figures show, {len(crossed)} files:", *list(crossed)[len(stored) :], sep="\n  ")


if __name__ == "__main__":
    with empty_lab():
        from labweb import demo

        demo.load()
        demo.set_password("benchmark")
        address = f"http://127.0.0.1:{serve()}"
        with sync_playwright() as playwright:
            expect.set_options(timeout=60_000)
            tab = playwright.chromium.launch(executable_path="/usr/bin/chromium").new_page(base_url=address)
            tab.goto("/accounts/login/")
            tab.get_by_label("Username").fill("technician")
            tab.get_by_label("Password").fill("benchmark")
            tab.get_by_role("button", name="Sign in").click()
            expect(tab.get_by_role("search")).to_be_visible()
            follow_a_reading(tab)
