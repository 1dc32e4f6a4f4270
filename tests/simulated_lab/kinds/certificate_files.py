"""A standard whose certificate comes as the issuer's own table or DCC, and is entered through the pages."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.pages.forms import controls, send
from tests.simulated_lab.checks import check_truth
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.gauges import ITEM, STANDARD, Gauge, Reference
from tests.simulated_lab.kinds.pressure import SETUP, bench_for
from tests.simulated_lab.physics import typed
from tests.simulated_lab.worlds import kind


def _points(standard):
    """The true value, and the errors going up and going down, whose mean is the standard's."""
    half = standard.uncertainty / 4
    return [(reading - error, error - half, error + half) for reading, error in standard.rows]


def _as_table(browser, standard, fields):
    span, unit = standard.high - standard.low, standard.unit
    lines = [f"Reference ({unit});Correction (% of span);;U (kPa), k = {standard.k}", ";Up;Down;"]
    for true, *errors in _points(standard):
        shares = (typed(-100 * error / span) for error in errors)
        lines.append(";".join([typed(true, unit), *shares, typed(standard.uncertainty, "kPa")]))
    url = f"/standards/{standard.id}/certificates/new/"
    answers = {"answer.directions": "mean", "answer.decimal_mark": "point"}
    return url, send(browser, url, **fields, **answers, **{"table_source.text": "\n".join(lines)})


def _as_dcc(browser, standard, fields):
    def column(name, values, more=""):
        figures = f"<s:valueXMLList>{' '.join(f'{value:.6f}' for value in values)}</s:valueXMLList>"
        real = (
            f"<s:realListXMLList>{figures}<s:unitXMLList>\\pascal</s:unitXMLList>{more}</s:realListXMLList>"
        )
        return f"<quantity><name><content>{name}</content></name>{real}</quantity>"

    true, up, down = zip(*_points(standard), strict=True)
    spread = (
        f"<s:expandedUncXMLList><s:uncertaintyXMLList>{standard.uncertainty:.6f}</s:uncertaintyXMLList>"
        f"<s:coverageFactorXMLList>{standard.k}</s:coverageFactorXMLList></s:expandedUncXMLList>"
    )
    columns = column("Bezugsdruck", true + true[::-1]) + column("Abweichung", up + down[::-1], spread)
    xml = (
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:s="https://ptb.de/si" '
        'schemaVersion="3.0.0"><administrativeData><coreData><uniqueIdentifier>D-1</uniqueIdentifier>'
        "</coreData></administrativeData><measurementResults><measurementResult><results><result><data>"
        f"<list>{columns}</list></data></result></results></measurementResult></measurementResults>"
        "</digitalCalibrationCertificate>"
    )
    file = SimpleUploadedFile("dcc.xml", xml.encode())
    preview = browser.post(f"/standards/{standard.id}/dcc/", {"file": file}, follow=True)
    page = browser.get(preview.request["PATH_INFO"], controls(preview) | {"directions": "mean"})
    return page.wsgi_request.get_full_path(), page


@kind(
    [{"paper": "table"}, {"paper": "dcc"}],
    paper=["table", "dcc"],
    **ITEM | STANDARD | SETUP | {"form": ["table"], "drift": ["none", "bound"]},
)
def certificate_file(lab, world):
    item, browser = Gauge.of(world, "electrical"), lab.host.manager_browser
    standard = Reference.for_gauge(item, world, lab.chance).uncertified(lab)
    dates = {"calibrated_on": lab.day(standard.CERTIFIED_ON), "valid_until": lab.day(400)}
    fields = {"number": "F-1", "issuer": "Reference Lab", **dates}
    url, page = (_as_table if world.paper == "table" else _as_dcc)(browser, standard, fields)
    is_saved = send(browser, url, page, **fields).status_code == 302
    lab.require(Claim.ANSWERS, is_saved, f"the standard's {world.paper} could not be saved")
    check_truth(lab, bench_for(lab, world, item, standard).calibrate(item))
