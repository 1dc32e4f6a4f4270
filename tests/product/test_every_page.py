"""One page of each kind that a role can reach by links, at desktop and phone width."""

import re
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

DOWNLOADS = re.compile(
    r"/(pdf|dcc|archive|scan|calculations|labels?|logout|api|left-out|\d+/account)\b|\.(csv|xlsx|ics|pdf)$"
)
# Pages of one kind that differ enough to be looked at each.
SAMPLED = re.compile(r"^/runs/N/$|^/procedures/N/")
# The slow rule "region" is left out, since what it finds is never more than moderate.
VIOLATIONS = """axe.run({resultTypes: ["violations"], rules: {region: {enabled: false}}, preload: false})
    .then(results => results.violations)"""
LINKS = "links => links.map(link => link.href)"


def crawl(page):
    queue, seen = ["/"], {"/": 1}
    for path in queue:
        assert page.goto(path).ok, path
        # A page that waits for a worker loads itself again.
        expect(page.locator("[data-refresh], [data-reload], [data-resend]")).to_have_count(0, timeout=120_000)
        page.wait_for_load_state()
        yield path
        for address in page.eval_on_selector_all("a[href]", LINKS):
            found = urlsplit(address).path
            kind = re.sub(r"\d+", "N", found)
            if (
                found not in queue
                and not DOWNLOADS.search(found)
                and seen.get(kind, 0) < (4 if SAMPLED.search(kind) else 1)
            ):
                seen[kind] = seen.get(kind, 0) + 1
                queue.append(found)


@pytest.mark.parametrize(("username", "least"), [("manager", 50), ("customer", 8)])
def test_no_page_has_a_serious_accessibility_finding_or_spills_off_a_phone(demo, visitor, username, least):
    page, faults, visited = visitor(demo, username), [], 0
    page.add_init_script(Axe().axe_script)
    page.on("dialog", lambda dialog: dialog.accept())
    for path in crawl(page):
        visited += 1
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 900})
            found = page.evaluate(VIOLATIONS)
            faults += [
                (path, width, each["id"], each["nodes"][0]["target"])
                for each in found
                if each["impact"] in ("serious", "critical")
            ]
            if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
                faults.append((path, width, "wider than the window"))
    assert faults == []
    assert visited >= least
