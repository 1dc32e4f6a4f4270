"""The DCC, the PDF and the lists, held against the result."""

import re
import subprocess

from lxml import etree, html

from tests.simulated_lab.claims import Claim
from tests.simulated_lab.physics import UNITS

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
FAILING = ("fail", "conditional_fail")
AS_FOUND_WORDS = "out of tolerance as found"
_PREFIXES = {"mega": 1e6, "kilo": 1e3, "hecto": 1e2, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_SIZES = {
    **dict.fromkeys(["pascal", "volt", "metre", "kilogram", "ohm", "kelvin", "degreecelsius"], 1),
    **{"bar": 1e5, "gram": 1e-3},
}


def check_papers(lab, job):
    _check_dcc(lab, job)
    _check_lists(lab, job)
    if job.is_printed:
        _check_pdf(lab, job)


def dcc_of(lab, job):
    return etree.fromstring(lab.manager.file(job.path + "dcc/"))


def pdf_pages(lab, job):
    command, content = ["pdftotext", "-layout", "-", "-"], lab.manager.file(job.path + "pdf/")
    text = subprocess.run(command, input=content, capture_output=True, check=True).stdout.decode()
    return text.replace("−", "-").split("\f")


def page(lab, path, **query):
    """As the customer's browser gets it."""
    response = lab.host.browser.get(path, query)
    lab.require(Claim.ANSWERS, response.status_code == 200, f"{path} answered {response.status_code}")
    return html.fromstring(response.content.decode())


def words(text):
    return " ".join(text.lower().split())


def _tables(result):
    """The points that a certificate prints: the means, or else the way up and then the way down."""
    points = [point for point in result["points"] if point["stated_uncertainty"] is not None]
    if result.get("verdict_on") != "directions":
        return [points]
    return [[point[direction] for point in points] for direction in ("up", "down")]


def _size(written):
    """Of a simple D-SI unit, or of a label that stands for a unit outside the SI."""
    if written.startswith("|"):
        return UNITS[written[1:]]
    *prefix, base = written.split("\\")[1:]
    if base not in _SIZES or len(prefix) > 1 or (prefix and prefix[0] not in _PREFIXES):
        raise LookupError(f"The simulated lab does not know {written}. Enter it in papers._SIZES.")
    return _SIZES[base] * (_PREFIXES[prefix[0]] if prefix else 1)


def _check_dcc(lab, job):
    document = dcc_of(lab, job)
    stages = document.findall(".//dcc:measurementResult", NAMESPACES)
    lab.require(Claim.DCC, len(stages) == len(job.results), f"it has {len(stages)} stages")
    for stage, result in zip(stages, job.results, strict=True):
        errors = stage.xpath(
            ".//dcc:quantity[contains(@refType, 'basic_measurementError')]", namespaces=NAMESPACES
        )
        tables = _tables(result)
        lab.require(Claim.DCC, len(errors) >= len(tables), f"it has {len(errors)} lists of errors")
        for quantity, points in zip(errors, tables, strict=False):
            for real in quantity.xpath(
                ".//si:realListXMLList[not(ancestor::dcc:metaData)]", namespaces=NAMESPACES
            ):
                _check_figures(lab, real, result, points)
        judged = [
            point["verdict"].replace("_", "") for points in tables for point in points if point["verdict"]
        ]
        found = (
            " ".join(stage.xpath(".//dcc:conformityXMLList/text()", namespaces=NAMESPACES)).lower().split()
        )
        lab.check(Claim.DCC, found == judged, f"its points are {found}, and the result's {judged}")
    overall = document.findtext(".//dcc:statement/dcc:conformity", "", NAMESPACES).lower()
    lab.check(
        Claim.DCC, overall == (job.verdict or "").replace("_", ""), f"it says {overall} of {job.verdict}"
    )


def _check_figures(lab, real, result, points):
    def figures(name):
        return [float(each) for each in real.findtext(f".//si:{name}XMLList", "", NAMESPACES).split()]

    unit = real.findtext("si:unitXMLList", "", NAMESPACES)
    # Ratios and coefficients are compared as they are printed.
    own = UNITS.get(result["result_unit"])
    if not own and real.getnext() is not None and real.getnext().tag == real.tag:
        return
    scale = _size(unit) / own if own else 1
    found = [
        (value * scale, spread * scale)
        for value, spread in zip(figures("value"), figures("valueExpandedMU"), strict=False)
    ]
    sign = -1 if result.get("states") == "correction" else 1
    stated = [
        (sign * float(point["stated_deviation"]), float(point["stated_uncertainty"])) for point in points
    ]
    lab.check(
        Claim.DCC,
        len(found) == len(stated)
        and all(
            abs(first - second) <= 1e-9 * abs(second)
            for pair in zip(found, stated, strict=True)
            for first, second in zip(*pair, strict=True)
        ),
        f"in {unit} it gives what comes to {found}, and the result {stated}",
    )


def _check_pdf(lab, job):
    pages = pdf_pages(lab, job)
    lines = [re.findall(r"-?\d+(?:\.\d+)?", line) for line in "\n".join(pages).splitlines()]
    for result in job.results:
        key = "stated_value" if result.get("states") in ("value", "coefficient") else "stated_deviation"
        for point in (point for points in _tables(result) for point in points):
            row = {point[key], point["stated_uncertainty"]}
            lab.check(Claim.PDF, any(row <= set(line) for line in lines), f"no line has {row}")
    cover = words(pages[0])
    if job.verdict:
        said = set(re.findall(r"\b(?:pass|fail)\b", cover))
        due = {result["verdict"].removeprefix("conditional_") for result in job.results}
        is_told = job.verdict.removeprefix("conditional_") in said and said <= due
        lab.check(Claim.PDF, is_told, f"its first page says {said} of {due}")
    if "zero_corrected" in job.results[-1]:
        is_said = "after zeroing" in cover
        detail = f"its first page {'speaks' if is_said else 'does not speak'} of zeroing"
        lab.check(Claim.PDF, is_said == job.results[-1]["zero_corrected"], detail)
    if _was_put_right(job):
        lab.check(Claim.AS_FOUND, AS_FOUND_WORDS in cover, "the PDF's first page does not say so")


def _was_put_right(job):
    return job.results[0]["verdict"] in FAILING and job.verdict not in FAILING


def _check_lists(lab, job):
    item = job.certificate["instrument"]
    listed = next(
        each
        for each in lab.manager.all(f"certificates/?instrument={item}")
        if each["id"] == job.certificate["id"]
    )
    records = {"certificate": listed, "run": lab.manager.get(f"runs/{job.run['id']}/")}
    for name, record in records.items():
        detail = f"the {name} says {record['verdict']!r} of {job.verdict}"
        lab.check(Claim.LISTS, record["verdict"] == (job.verdict or ""), detail)
        # A server that lacks the field says of the whole job what it says as left.
        found = record.get("as_found_verdict", record["verdict"])
        detail = f"the {name} says {found!r} of {job.results[0]['verdict']} as found"
        lab.check(Claim.AS_FOUND, found == (job.results[0]["verdict"] or ""), detail)
    if not listed["customer"] or len(job.results) == 1:
        return
    [row] = page(lab, "/certificates/").xpath(f"//tr[.//a[@href='/certificates/{listed['id']}/']]")
    mails = [each["body"] for each in lab.manager.all("outbox/") if listed["number"] in each["subject"]]
    lab.require(Claim.ANSWERS, mails, "the customer got no mail")
    for place, text in (("customer's list", row.text_content()), ("customer's mail", mails[0])):
        if job.verdict not in FAILING:
            is_said = AS_FOUND_WORDS in words(text)
            lab.check(Claim.AS_FOUND, is_said == _was_put_right(job), f"the {place} says: {words(text)}")


def check_state(lab, item, *, is_failed, after):
    due = lab.manager.get(f"instruments/{item}/")["due"]
    is_listed = item in [each["id"] for each in lab.manager.all("instruments/?due=failed")]
    detail = f"after {after} it is {due}, and {'on' if is_listed else 'off'} the list of failures"
    lab.check(Claim.STATE, (due == "failed") == is_listed == is_failed, detail)
