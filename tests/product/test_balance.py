from playwright.sync_api import expect

from tests.product.steps import all_saved, call, cell, complete, press, record_conditions, type_along


def test_a_run_on_a_pressure_balance(demo, visitor):
    page = visitor(demo, "technician")
    [item] = call(page, "GET", "instruments/?q=PI-300")["results"]
    [balance] = call(page, "GET", "standards/?q=DW-110")["results"]
    page.goto(f"/instruments/{item['id']}/start/")
    page.get_by_label("Standard", exact=True).select_option(str(balance["id"]))
    complete(page, "Start run", points="0 25 50 100")
    record_conditions(page, piston_temperature="22")
    all_saved(page)

    expect(cell(page, "Masses at 50 bar")).to_have_value("")
    # Enter alone confirms a proposal. At 50 bar other masses were loaded.
    type_along(page, ["0.00", "", "25.02", "a1 a2 a3 b5 c2 c3", "51.04", "", "100.06"])
    type_along(page, ["100.07", "51.05", "25.03", "0.00", "0.00", "25.02", "51.04", "100.06"])
    all_saved(page)
    expect(cell(page, "Masses at 25 bar")).to_have_value("P + A2 + A3 + C2")
    # 51 × 0.199921 kg × 9.812533 m/s² × (1 − 1.165/7920) on 19.6142 mm², less 24 ppm.
    row = page.locator("tr", has=cell(page, "Masses at 50 bar"))
    expect(row).to_contain_text("50.999")
    press(page, "50.999")
    expect(page.locator(".budget")).to_contain_text("Piston temperature")
    with page.expect_navigation():
        press(page, "Submit for review")
    expect(page.get_by_label("asks for at least 9 points")).to_be_visible()


def test_the_demonstration_has_an_impact_assessment_to_open(demo, visitor):
    page = visitor(demo, "manager")
    page.goto("/standards/impacts/")
    page.locator("tr", has_text="Transfer gauge").get_by_role("link").first.click()
    page.locator("tr", has_text="PI-401").get_by_role("link").click()
    expect(page.locator("h1")).to_contain_text("Verdict changes")
    expect(page.locator("main")).to_contain_text("Recomputed")
