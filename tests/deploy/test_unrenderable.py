from functools import partial

from tests.deploy.staff import Staff, request
from tests.product.running import Product

CAUSES = {
    "loops": "no progress",
    "freezes": "stopped 3 times",
    "kills": "stopped 3 times",
}


def test_certificates_that_can_never_render_hold_up_no_other(tmp_path):
    """Under `serve`, on SQLite and the file broker. There are more of them than there are workers."""
    settings = {
        "DJANGO_SETTINGS_MODULE": "tests.deploy.poisoned",
        "LABWEB_LEASE_SECONDS": "3",
        "LABWEB_URL": "https://lab.example.org",
    }
    with Product(tmp_path, DATABASE_URL="", REDIS_URL="", **settings) as product:
        assert request(product.port, "GET", product.setup_link.removeprefix(settings["LABWEB_URL"]))[0] == 200
        staff = Staff(product.environment, tmp_path / "labweb.sqlite3", [product.port], [*CAUSES, "", ""])
        with staff.typing():
            *bad, first, second = (staff.approve()[1] for _ in range(len(CAUSES) + 2))
        staff.assert_nothing_is_lost(partial(product.manage, "verify_records"), unrenderable=bad)
        for certificate, cause in zip(bad, CAUSES.values(), strict=True):
            state, _attempts, error = staff.render(certificate)
            assert state == "failed"
            assert cause in error
        assert [staff.render(each)[0] for each in (first, second)] == ["done", "done"]
