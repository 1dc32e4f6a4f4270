"""A logo and a seal keep the rules of PDF/A-3 (ISO 19005-3)."""

from io import BytesIO

import pytest
from PIL import Image
from pyhanko.pdf_utils.reader import PdfFileReader

from calibration.lab.services import as_png, set_logo
from tests.certificates.pki import lab_key
from tests.certificates.steps import made, put_key

RED, GREY = (200, 30, 30, 255), (128, 128, 128, 255)


def picture(mode, colour, kind, **options):
    image, file = Image.new(mode, (40, 20), colour), BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("upload", "colour"),
    [
        (picture("RGBA", (200, 30, 30, 99), "PNG"), (200, 30, 30, 99)),
        (picture("LA", (128, 99), "PNG"), (128, 128, 128, 99)),
        (picture("1", 0, "PNG"), (0, 0, 0, 255)),
        (picture("I;16", 0x8080, "PNG"), GREY),
        (picture("I;16", 0x8080, "PNG", transparency=0x8080), (128, 128, 128, 0)),
        (picture("P", RED[:3], "PNG"), RED),
        (picture("P", RED[:3], "GIF", transparency=0), (200, 30, 30, 0)),
        (picture("CMYK", (55, 225, 225, 0), "JPEG"), RED),
        (picture("L", 128, "JPEG"), GREY),
        (picture("RGBA", RED, "WEBP", lossless=True), RED),
    ],
    ids=range(10),
)
def test_every_logo_is_kept_in_one_form_and_keeps_its_colour(upload, colour):
    stored = Image.open(BytesIO(as_png(upload)))
    assert (stored.mode, stored.info) == ("RGBA", {})
    assert stored.getpixel((5, 5)) == pytest.approx(colour, abs=3)


def test_a_pdf_with_a_logo_and_an_ec_seal_keeps_the_rules(world, settings, tmp_path):
    put_key(settings, tmp_path, lab_key())
    set_logo(actor=world.manager, picture=picture("RGBA", (200, 30, 30, 99), "PNG"))
    reader = PdfFileReader(BytesIO(made(world.issued()).content))
    page = reader.root["/Pages"]["/Kids"][0]
    objects = page["/Resources"]["/XObject"]
    [logo] = [objects[name] for name in objects if objects[name]["/Subtype"] == "/Image"]
    # 6.2.8: no interpolation. 6.2.4.3: device colours need an output intent.
    assert not any(image["/Interpolate"] for image in (logo, logo["/SMask"]))
    intent = reader.root["/OutputIntents"][0]
    assert (logo["/ColorSpace"], intent["/S"], intent["/DestOutputProfile"]["/N"]) == (
        "/DeviceRGB",
        "/GTS_PDFA1",
        3,
    )
    assert (reader.input_version, "/Version" in reader.root, list(reader.root["/Extensions"])) == (
        (1, 7),
        False,
        ["/ESIC"],
    )
    # 6.3.2: an annotation is printed, and is not hidden.
    assert reader.embedded_signatures[0].sig_field["/F"] & 0b100100111 == 0b100
