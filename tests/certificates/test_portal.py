"""What a customer can do with their certificates."""

from hashlib import sha256
from io import BytesIO
from zipfile import ZipFile

from calibration.instruments import services as instruments
from certificates.services import rendering


def body(response):
    return b"".join(response.streaming_content)


def test_an_archive_holds_the_customers_current_certificates_and_an_index(world, as_user):
    kept, gone, theirs, unmade = (
        world.issued(),
        world.issued(),
        world.issued(world.instrument(owner=world.rival)),
        world.issued(),
    )
    for each in (kept, gone, theirs):
        rendering.perform(each.render_id)
    world.withdraw(gone, "Wrong.")
    client = as_user(world.customer)
    archive = ZipFile(BytesIO(body(client.get("/certificates/archive/"))))
    assert archive.namelist() == [f"{kept.number}.pdf", "index.csv"]
    index = archive.read("index.csv").decode()
    assert sha256(archive.read(f"{kept.number}.pdf")).hexdigest() in index
    assert f"No PDF yet,{unmade.number}" in index
    chosen = ZipFile(BytesIO(body(client.post("/certificates/archive/", {"chosen": [gone.pk, theirs.pk]}))))
    assert chosen.namelist() == [f"{gone.number}-withdrawn.pdf", "index.csv"]


def test_the_calculator_corrects_a_reading_and_does_not_extrapolate(world, as_user):
    url, client = f"/certificates/{world.issued().pk}/calculator/", as_user(world.customer)
    page = client.get(url, {"reading": "12,15", "tolerance": "0.3"}).text
    # u² = 0.09² + 0.1²/3, and 0.13² more if the reading is left as it is.
    assert all(
        each in page
        for each in (
            "(12.02 ± 0.21) bar",
            "(12.15 ± 0.34) bar",
            "Not within your tolerance",
            "not part of the certificate",
        )
    )
    assert "is not extrapolated" in client.get(url, {"reading": "61"}).text


def test_a_new_owner_sees_nothing_of_the_old_owners_calibrations(world, as_user):
    number = world.issued().number
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values={"owner": world.rival})
    page = as_user(world.outsider).get(world.gauge.get_absolute_url()).text
    assert (number in page, "Largest deviation" in page) == (False, False)
