"""What a person does in the browser, in their words."""

from playwright.sync_api import expect


def fill(page, **by_name):
    for name, value in by_name.items():
        control = page.locator(f'main [name="{name}"]').first
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(label=value)
        elif control.get_attribute("type") == "radio":
            page.locator(f'main label:has([name="{name}"])', has_text=value).first.click()
        elif isinstance(value, bool):
            control.set_checked(value)
        else:
            control.fill(str(value))


def press(page, name):
    main = page.locator("main")
    main.get_by_role("button", name=name, exact=True).or_(
        main.get_by_role("link", name=name, exact=True)
    ).first.click()
    # A click returns once the next page has begun to arrive, which may be before its styles and scripts.
    page.wait_for_load_state()


def complete(page, button="Save", **by_name):
    """Fills the form in, sends it, and waits for the page that follows."""
    fill(page, **by_name)
    with page.expect_navigation():
        press(page, button)
    expect(page.locator("[data-errors]")).to_have_count(0)


def type_along(page, texts):
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Enter")


def cell(page, label):
    return page.get_by_label(label, exact=True)


def all_saved(page):
    expect(page.locator("#saving")).to_have_text("All saved")


def record_conditions(page, **more):
    press(page, "Checks and conditions")
    in_order = dict.fromkeys(["visual_check", "functional_check", "preparation"], "OK")
    room = {"temperature": "21,6", "temperature_half_width": "0.5", "air_pressure": "990", "humidity": "45"}
    complete(
        page, condition_on_receipt="Clean", rule_agreed=True, medium="Nitrogen", **in_order, **room, **more
    )


def call(page, method, path, body=None):
    """The API, with this browser's session: for arranging what a test is not about."""
    token = next(cookie["value"] for cookie in page.context.cookies() if cookie["name"].endswith("csrftoken"))
    response = page.request.fetch(f"/api/v1/{path}", method=method, data=body, headers={"X-CSRFToken": token})
    assert response.ok, response.text()
    return response.json()
