"""The page of the budget calculator."""

from tests.pages.forms import controls


def test_the_budget_calculator_has_no_hidden_point_or_reading(world, as_user):
    client = as_user(world.technician)
    page = client.get("/calculators/budget/")
    assert "Budget at" not in page.text

    def with_size(size):
        return client.post("/calculators/budget/", controls(page) | {"input.m_S.size": size}).text

    assert "± 1.0) g" in with_size("0.01 % of m_S")
    assert "Combined u" not in with_size("0.01 % of reading")


def test_a_long_equation_is_refused_and_never_cut_short(world, as_user):
    client = as_user(world.technician)
    page = client.get("/calculators/budget/")
    assert 'maxlength="2000"' not in page.text
    answer = client.post("/calculators/budget/", controls(page) | {"equation": "δm" + "+0" * 999 + "+m_S"})
    assert "at most 2000 characters" in answer.text


def test_a_budget_says_what_correlations_add(world, as_user):
    client = as_user(world.technician)
    pair = {"correlations.first": "m_S", "correlations.second": "δB", "correlations.r": "1"}
    page = client.post("/calculators/budget/", controls(client.get("/calculators/budget/")) | pair).text
    assert f"Correlations add to u²</dt><dd>{2 * 0.0225 * 0.01 / 3**0.5:.6f} (g)²" in page
