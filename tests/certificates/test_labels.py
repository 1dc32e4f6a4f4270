"""Labels, and where their codes lead."""

import re

from calibration.instruments import services as instruments


def test_a_scanned_label_opens_the_instrument_for_those_who_may_see_it(world, as_user):
    query = {"q": world.issued().contents["issue"]["verify_url"]}
    assert as_user(world.technician).get("/search/", query).url == world.gauge.get_absolute_url()
    assert as_user(world.outsider).get("/search/", query).status_code == 200


def test_each_part_of_a_chain_gets_a_label_and_a_withdrawn_certificate_none(world, as_user):
    values = {"chain_parts": "Display <b>7</b>\n\nCable 2"}
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values=values)
    chosen = [world.issued().pk, world.withdraw(world.issued()).pk]
    page = as_user(world.technician).get("/certificates/labels/", {"chosen": chosen}).content.decode()
    assert re.findall(r"<b>(\d/3 .*?)</b>", page) == [
        "1/3 PI-101",
        "2/3 Display &lt;b&gt;7&lt;/b&gt;",
        "3/3 Cable 2",
    ]
    assert "Due" not in page
