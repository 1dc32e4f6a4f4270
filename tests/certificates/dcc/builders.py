import json
from datetime import date
from pathlib import Path

from calibration.metrology import evaluate
from calibration.reports.blocks import Fact, Paragraph, Section, facts
from certificates.contents.document import Contents, Issue, Labels, Party, Record, StandardUsed, Sticker
from certificates.dcc import write
from tests.certificates.dcc.checking import found
from tests.metrology.equation.builders import normal, point, run

DAY = date(2025, 3, 4)


def contents(record=None, **changes):
    standard = StandardUsed(
        number="S-1",
        name="Controller",
        maker="Acme",
        model="",
        serial_number="77",
        certificate="N-9",
        issuer="National lab",
        calibrated_on=date(2024, 6, 1),
        valid_until=date(2025, 6, 1),
    )
    data = {
        "lab": Party(name="North Lab", address="1 Quay\nKiel", email="lab@example.org"),
        "country": "DE",
        "customer": Party(name="Pumps & Co", address=""),
        "item_number": "I-1",
        "item_name": "Gauge",
        "maker": "Acme",
        "model": "G1",
        "serial_number": "42",
        "tag": "",
        "order_number": "",
        "place": "",
        "received_on": DAY,
        "calibrated_on": DAY,
        "due_date": date(2026, 3, 4),
        "method": "Our method",
        "standards": [standard],
        "temperature": "20.5",
        "temperature_half_width": "1",
        "air_pressure": "990",
        "humidity": "",
    }
    issue = Issue(
        number="C-7",
        mark=["C-7", "2025-03"],
        signatures=[],
        issued_on=DAY,
        calibrated_by=["Ann"],
        authorised_by="Bo",
        verify_url="https://lab.example/verify/x",
    )
    parts = {
        "language": "en",
        "labels": Labels(
            title="Certificate",
            number="No.",
            page="Page",
            of="of",
            end="End",
            sample="",
            draft="Draft",
            verify="Scan",
        ),
        "accreditation": "",
        "amendment": None,
        "changes": None,
        "sticker": Sticker(parts=["42"], verdict="", facts=[]),
        "lab_name": "North Lab",
        "lab_address": "1 Quay",
        "logo": None,
        "cover": [facts(("Range", "0 to 10 bar"))],
        "verdict": "pass",
        "conclusion": Fact(label="Result: pass", value="It conforms."),
        "statements": ["Only in full."],
        "sections": [
            Section(title="Method", blocks=[facts(("Pressure medium", "Nitrogen"))]),
            Section(title="Remarks", blocks=[Paragraph(text="The glass is scratched.")]),
        ],
        "record": Record(**data | (record or {})),
        "issue": issue,
    }
    return Contents(**parts | changes)


def annex(letter, **options):
    path = Path(__file__).parents[2] / "metrology/cases/pressure" / f"annex-{letter}.json"
    calculation = json.loads(path.read_text())["calculation"]
    return calculation | {"options": calculation.get("options", {}) | options}


def stage(calculation, name="as_found"):
    return name, calculation, evaluate(calculation)


def written(calculation, **changes):
    return write(contents(**changes), [stage(calculation)])


def lengths(states="deviation", **more):
    points = (
        point("10", normal("x", "0.012", 0.002), limit=0.05),
        point("20", normal("x", "-0.060", 0.002), limit=0.05),
    )
    return run("x", *points, states=states, **more)


def column(xml, ref_type, tag="valueXMLList"):
    """Of the first quantity with this refType: the list in each of its units."""
    quantity = found(xml, f"//dcc:quantity[contains(concat(@refType, ' '), '{ref_type} ')]")[0]
    return [each.split() for each in found(quantity, f"si:*//si:{tag}/text()")]


def real(values, unit="\\bar", uncertainty="", k="2"):
    spread = (
        f"<s:expandedUncXMLList><s:uncertaintyXMLList>{uncertainty}</s:uncertaintyXMLList>"
        f"<s:coverageFactorXMLList>{k}</s:coverageFactorXMLList></s:expandedUncXMLList>"
    )
    return (
        f"<s:realListXMLList><s:valueXMLList>{values}</s:valueXMLList><s:unitXMLList>{unit}</s:unitXMLList>"
        f"{spread if uncertainty else ''}</s:realListXMLList>"
    )


def listed(**columns):
    quantities = (
        f'<quantity refType="other_x basic_{kind}">{each}</quantity>' for kind, each in columns.items()
    )
    return f"<list>{''.join(quantities)}</list>"


def foreign(*lists, version="3.2.1"):
    """As little of another lab's DCC as is read."""
    return (
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:s="https://ptb.de/si" '
        f'schemaVersion="{version}"><administrativeData><coreData><uniqueIdentifier>Ü-1</uniqueIdentifier>'
        "</coreData></administrativeData><measurementResults><measurementResult><results><result>"
        f"<data>{''.join(lists)}</data></result></results></measurementResult></measurementResults>"
        "</digitalCalibrationCertificate>"
    ).encode()
