import re
import signal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.product.running import DEMO_PASSWORD
from tests.product.steps import all_saved, call, cell, complete, fill, press, type_along
from tests.world import annex

SAMPLES = Path(__file__).parents[1] / "spreadsheets/samples"
ANNEX_D = [
    [f"{point['reference']:.3f}", *(f"{reading:.5f}" for reading in point["readings"])]
    for point in annex("d")["calculation"]["points"]
]


def repeat(page, serial):
    """Opens a new run like the instrument's last."""
    [item] = call(page, "GET", f"instruments/?q={serial}")["results"]
    run = call(page, "POST", "runs/", {"instrument": item["id"]})["id"]
    page.goto(f"/runs/{run}/")
    all_saved(page)
    return run


def assert_is_annex_d(page, run):
    all_saved(page)
    expect(page.locator("#live")).to_contain_text("0.0100015 (mV/V)/bar")
    texts = [each["text"].replace(",", ".") for each in call(page, "GET", f"runs/{run}/readings/")]
    assert texts == [text for row in ANNEX_D for text in row]


def test_annex_d_is_entered_by_keyboard_alone(demo, visitor):
    page = visitor(demo, "technician")
    run = repeat(page, "D-0200")
    page.keyboard.press("ArrowLeft")
    references, *series = zip(*ANNEX_D, strict=True)
    type_along(page, [*references, *series[0]])
    expect(page.locator("#live")).to_contain_text("Provisional")
    for index, readings in enumerate(series[1:], start=1):
        type_along(page, [each.replace(".", ",") for each in (readings[::-1] if index % 2 else readings)])
    for key in ("ArrowDown", "ArrowDown", "ArrowLeft", "Shift+Tab", "Tab", "ArrowRight", "ArrowUp"):
        page.keyboard.press(key)
    expect(cell(page, "M6 at 20 bar")).to_be_focused()
    type_then_escape = ("9", "Escape", "Enter")
    for key in type_then_escape:
        page.keyboard.press(key)
    assert_is_annex_d(page, run)
    expect(page.locator("#live")).not_to_contain_text("Provisional")


@pytest.mark.parametrize("has_headings", [False, True])
def test_annex_d_is_pasted(demo, visitor, has_headings):
    page = visitor(demo, "technician")
    page.context.grant_permissions(["clipboard-write"])
    run = repeat(page, "D-0200")
    block = "".join("\t".join(row).replace(".", ",") + "\r\n" for row in ANNEX_D)
    whole = (SAMPLES / "annex-d.unicode-text.txt").read_text("utf-16")
    page.evaluate("text => navigator.clipboard.writeText(text)", whole if has_headings else block)
    page.keyboard.press("ControlOrMeta+V")
    if has_headings:
        press(page, "Import these readings")
    expect(cell(page, "M6 at 200 bar")).to_have_value("2.00087")
    assert_is_annex_d(page, run)


def test_a_killed_server_a_reload_and_an_expired_sign_in_lose_nothing(demo, visitor):
    page = visitor(demo, "technician")
    run = repeat(page, "B-0060")
    type_along(page, ["0.0", "12.1"])
    all_saved(page)
    demo.stop(signal.SIGKILL)
    try:
        type_along(page, ["24.2", "36.1"])
        expect(page.locator("#trouble")).to_contain_text("does not answer")
        expect(page.locator("#saving")).to_have_text("Not saved yet: 2")
    finally:
        demo.start()
    all_saved(page)

    page.context.clear_cookies()
    type_along(page, ["48.1"])
    page.keyboard.type("60.0")
    expect(page.locator("#trouble")).to_contain_text("signed out")
    page.reload()
    complete(page, "Sign in", username="technician", password=DEMO_PASSWORD)
    all_saved(page)
    saved = [each["text"] for each in call(page, "GET", f"runs/{run}/readings/") if each["column"] == "m1"]
    assert saved == ["0.0", "12.1", "24.2", "36.1", "48.1", "60.0"]


def test_two_people_on_one_run_do_not_overwrite_each_other_unawares(demo, visitor):
    first, second = visitor(demo, "technician"), visitor(demo, "manager")
    second.goto(f"/runs/{repeat(first, 'B-0060')}/")
    all_saved(second)
    second.keyboard.type("0.2")
    type_along(first, ["0.1", "121"])
    expect(cell(first, "M1 at 12 bar")).to_have_accessible_description(re.compile("decimal mark"))
    second.keyboard.press("Enter")
    expect(cell(second, "M1 at 0 bar")).to_have_accessible_description(
        re.compile("Demo Technician has meanwhile typed “0.1”")
    )
    expect(cell(second, "M1 at 12 bar")).to_have_value("121")
    press(second, "Keep mine")
    all_saved(second)
    expect(cell(first, "M1 at 0 bar")).to_have_value("0.2")
    expect(cell(first, "M1 at 0 bar")).to_have_accessible_description("Changed by Demo Manager")


def row_result(page, label):
    return page.locator("tr", has=cell(page, label)).locator(".row-result").first


def test_cells_are_saved_while_their_figures_lag_and_a_late_answer_does_not_win(demo, visitor):
    page, held = visitor(demo, "technician"), []
    run = repeat(page, "B-0060")
    type_along(page, ["0.0", "12.1", "24.2", "36.1", "48.1", "60.0"])
    expect(page.locator("#results")).to_contain_text("Provisional")
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")
    deviation = row_result(page, "M1 at 12 bar")
    expect(deviation).to_have_text("0.10")

    # Each answer is worked out at once, and then held on its way.
    page.route("**/status/*", lambda route: held.append((route, route.fetch())))
    for text in ("12.3", "12.4", "12.5"):
        cell(page, "M1 at 12 bar").fill(text)
        type_along(page, [""])
        assert saved_in(page, run, "m1")[1] == text
    expect(page.get_by_text("do not include the latest readings")).to_be_visible()
    expect(deviation).to_have_css("opacity", "0.45")
    [(route, overtaken)] = held
    assert overtaken.json()["cells"][cell(page, "M1 at 12 bar").get_attribute("data-key")]["text"] == "12.3"
    with page.expect_request("**/status/*"):
        route.fulfill(response=overtaken)
    expect(cell(page, "M1 at 12 bar")).to_have_value("12.5")
    expect(deviation).to_have_text("0.10")

    while len(held) < 2:
        page.wait_for_timeout(20)
    route, fresh = held[1]
    route.fulfill(response=fresh)
    expect(deviation).to_have_text("0.50")
    expect(deviation).to_have_css("opacity", "1")
    expect(page.locator("#stale")).to_be_hidden()
    expect(page.locator("#results")).to_have_attribute("aria-busy", "true")

    while len(held) < 3:
        page.wait_for_timeout(20)
    route, charts = held[2]
    assert ["charts" in route.request.url for route, _answer in held] == [False, False, True]
    route.fulfill(response=charts)
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#results")).to_contain_text("12.5")


def test_figures_that_cannot_be_had_stay_marked_until_they_come(demo, visitor):
    page = visitor(demo, "technician")
    repeat(page, "B-0060")
    page.route("**/status/*", lambda route: route.abort())
    type_along(page, ["0.0", "121"])
    all_saved(page)
    expect(page.locator("#trouble")).to_contain_text("does not answer")
    expect(page.locator("#stale")).to_be_visible()
    page.unroute("**/status/*")
    expect(cell(page, "M1 at 12 bar")).to_have_accessible_description(re.compile("decimal mark"))
    expect(page.locator("#stale")).to_be_hidden()
    expect(page.locator("#trouble")).to_be_empty()


def test_two_tabs_of_one_browser_settle_a_conflict_and_learn_that_the_run_has_ended(demo, visitor):
    first = visitor(demo, "technician")
    run = repeat(first, "B-0060")
    second = first.context.new_page()
    second.goto(f"/runs/{run}/")
    second.keyboard.type("0.2")
    type_along(first, ["0.1"])
    all_saved(first)
    second.keyboard.press("Enter")
    press(second, "Take theirs")
    expect(cell(second, "M1 at 0 bar")).to_have_value("0.1")
    all_saved(second)
    expect(second.locator("#stale")).to_be_hidden()

    call(first, "POST", f"runs/{run}/cancel/", {"reason": "The wrong gauge."})
    cell(second, "M1 at 12 bar").fill("12.1")
    type_along(second, [""])
    expect(second.locator("#trouble")).to_contain_text("is no longer a draft")
    expect(second.locator("#saving")).to_have_text("Not saved yet: 1")
    assert saved_in(first, run, "m1")[:2] == ["0.1", ""]


def test_the_guided_view_counts_the_time_and_records_it(demo, visitor):
    page = visitor(demo, "technician", width=820)
    page.clock.install()
    run = repeat(page, "B-0060")
    press(page, "Guided view")
    guide = page.locator("#guide")
    expect(guide).to_contain_text("Load to 60 bar")
    assert guide.bounding_box()["height"] > 0.75 * page.viewport_size["height"]
    # The time of pumping does not count.
    page.clock.fast_forward(31_000)
    expect(guide.get_by_role("timer")).to_have_text("0:30")
    type_along(page, ["", ""])
    expect(guide).to_contain_text("s to go")
    for step, typed in enumerate(["", "", "", "0.0", "12.1", "24.2", "36.1", "48.1", "60.0"], start=1):
        expect(guide).to_contain_text(f"Step {step} of")
        if step not in (1, 3):
            press(page, "Pressure reached")
        page.clock.fast_forward(31_000)
        type_along(page, [typed])
    expect(guide).to_contain_text(re.compile(r"Hold 60 bar\s+4:\d\d"))
    all_saved(page)
    timed = [each["text"] for each in call(page, "GET", f"runs/{run}/readings/") if each["read_at"]]
    assert timed == ["0.0", "12.1", "24.2", "36.1", "48.1", "60.0"]


def test_a_page_that_shows_an_old_unit_says_so_and_its_readings_keep_that_unit(demo, visitor):
    page = visitor(demo, "technician")
    run = repeat(page, "B-0060")
    call(page, "PATCH", f"runs/{run}/", {"reference_unit": "kPa"})
    cell(page, "Reference at 12 bar").fill("12.02")
    type_along(page, [""])
    expect(page.locator("#trouble")).to_contain_text("have changed since this page was opened")
    all_saved(page)
    expect(cell(page, "Reference at 24 bar")).to_have_value("24")
    expect(page.locator(".advice")).to_have_count(0)
    press(page, "Reload")
    expect(cell(page, "Reference at 24 bar")).to_have_value("2400")
    expect(page.locator("#readings")).to_contain_text("was typed in bar, and its column is now in kPa")


@pytest.mark.parametrize("scrolled", [0, 60, 250])
def test_the_tur_goes_with_the_first_reading_and_the_grid_stays_in_place(demo, visitor, scrolled):
    page = visitor(demo, "technician")
    repeat(page, "B-0060")
    expect(page.locator(".advice")).to_contain_text("TUR")
    page.evaluate("top => scrollTo(0, top)", scrolled)
    first = cell(page, "M1 at 0 bar")
    first.fill("0.0")
    before = first.bounding_box()["y"]
    first.blur()
    expect(page.locator(".advice")).to_have_count(0)
    assert first.bounding_box()["y"] == pytest.approx(before, abs=1)


def guided_from_12_bar(page):
    run = repeat(page, "B-0060")
    type_along(page, ["0.0"])
    all_saved(page)
    press(page, "Guided view")
    expect(page.locator("#guide")).to_contain_text("Set 12 bar")
    return run


def test_the_guided_view_loses_no_key_and_no_question_to_a_slow_server(demo, visitor):
    page, held = visitor(demo, "technician"), []
    page.clock.install()
    run = guided_from_12_bar(page)
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 5)
    page.route("**/cells/", lambda route: held.append(route))
    # Each is asked once whether the time was counted.
    type_along(page, ["121", "", "24.2", ""])
    expect(page.locator("#saving")).to_have_text("Not saved yet: 2")
    page.keyboard.type("36")
    expect(page.locator("#guide")).to_contain_text("Set 36 bar")
    expect(page.locator("#guide input")).to_have_value("36")
    held.pop().continue_()
    page.unroute("**/cells/")
    type_along(page, [".1"])
    expect(page.locator("#late")).to_contain_text("M1 at 12 bar: 121. Is the decimal mark right?")
    type_along(page, [""])
    assert saved_in(page, run, "m1")[:4] == ["0.0", "121", "24.2", "36.1"]


@pytest.mark.parametrize(("choice", "stands"), [("Keep mine", "12.1"), ("Take theirs", "12.2")])
def test_a_conflict_is_settled_in_the_guided_view(demo, visitor, choice, stands):
    page = visitor(demo, "technician")
    run = guided_from_12_bar(page)
    page.keyboard.type("12.1")
    entry = {"key": cell(page, "M1 at 12 bar").first.get_attribute("data-key"), "text": "12.2"}
    call(page, "POST", f"runs/{run}/readings/", {"entries": [entry]})
    type_along(page, ["", ""])
    expect(page.locator("#trouble")).to_contain_text("M1 at 12 bar: 12.1. Demo Technician has meanwhile")
    press(page, choice)
    expect(page.locator("#guide")).to_contain_text("Set 24 bar")
    expect(page.locator("#guide")).to_contain_text(f"M1 at 12 bar: {stands}")
    assert saved_in(page, run, "m1")[1] == stands


def saved_in(page, run, column):
    all_saved(page)
    return [each["text"] for each in call(page, "GET", f"runs/{run}/readings/") if each["column"] == column]


def test_undo_takes_back_typing_entries_and_pastes_in_plain_sight(demo, visitor):
    page = visitor(demo, "technician")
    page.context.grant_permissions(["clipboard-write"])
    run = repeat(page, "B-0060")
    type_along(page, ["0.0", "12.1", "24.2"])
    page.keyboard.type("99")
    page.keyboard.press("ControlOrMeta+Z")
    assert saved_in(page, run, "m1")[:4] == ["0.0", "12.1", "24.2", ""]
    page.keyboard.press("ControlOrMeta+Z")
    expect(cell(page, "M1 at 24 bar")).to_be_focused()
    expect(page.locator("#undone")).to_have_text("Undone: M1 at 24 bar, 24.2 → empty")
    assert saved_in(page, run, "m1")[:3] == ["0.0", "12.1", ""]
    page.keyboard.press("ControlOrMeta+Y")
    page.evaluate("navigator.clipboard.writeText('24.3\\n36.3\\n48.3\\n')")
    page.keyboard.press("ControlOrMeta+V")
    expect(page.locator("#undone")).to_contain_text("Pasted: 3 cells")
    press(page, "Undo")
    entered = ["0.0", "12.1", "24.2", "", "", ""]
    assert saved_in(page, run, "m1") == entered

    # The browser's own undo, reached from another field or from its menu.
    page.get_by_label("Another point").press_sequentially("5")
    for _press in range(4):
        page.keyboard.press("ControlOrMeta+Z")
    page.evaluate("document.execCommand('undo')")
    page.locator("h1").click()
    assert saved_in(page, run, "m1") == entered

    key = cell(page, "M1 at 24 bar").get_attribute("data-key")
    call(
        visitor(demo, "manager"), "POST", f"runs/{run}/readings/", {"entries": [{"key": key, "text": "24.4"}]}
    )
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(cell(page, "M1 at 24 bar")).to_have_value("24.4")
    press(page, "Undo")
    expect(page.locator("#undone")).to_contain_text("left alone")
    assert saved_in(page, run, "m1")[2] == "24.4"


@pytest.mark.parametrize("width", [390, 820])
def test_a_wide_grid_keeps_its_points_and_its_digits_in_sight(demo, visitor, width):
    page = visitor(demo, "technician", width=width)
    repeat(page, "D-0200")
    last, is_phone = cell(page, "M6 at 0 bar"), width == 390
    assert (last.bounding_box()["x"] + last.bounding_box()["width"] > width) == is_phone
    expect(page.get_by_role("button", name="More columns")).to_be_visible(visible=is_phone)
    last.fill("-0.00003")
    last.blur()
    assert last.evaluate("input => input.scrollWidth <= input.clientWidth")
    assert page.locator(".grid tbody th").first.bounding_box()["x"] >= 0
    expect(page.locator("#navigation")).to_be_hidden()


def test_a_list_is_imported_by_a_real_worker(demo, visitor):
    page = visitor(demo, "technician")
    call(page, "POST", "customers/", {"name": "Listed Firm"})
    page.goto("/instruments/imports/new/")
    fill(page, customer="Listed Firm")
    page.get_by_label("File").set_input_files(SAMPLES / "instruments.german-excel.csv")
    press(page, "Preview")
    expect(page.locator("main")).to_contain_text("Ready to import: 4 new")
    press(page, "Import")
    press(page, "See the instruments")
    expect(page.locator("tr", has_text="Kesselmanometer")).to_contain_text("2027-03-14")
