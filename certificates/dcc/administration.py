# Customers read this file.
"""Who calibrated what, for whom and when."""

import re

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from calibration.reports.result_tables import Words
from certificates.contents.document import Contents, Party, Record
from certificates.dcc.markup import Element, Pen, add, add_if_given, clean

_VOCABULARIES = (
    ("basic", _("Basic refTypes of the DKD"), "https://digilab.ptb.de/dkd/refType/vocab/"),
    ("labweb", _("refTypes of labweb, described in its docs/dcc.md"), "urn:labweb:dcc:reftypes"),
)


def add_administration(pen: Pen, parent: Element, contents: Contents) -> None:
    record = contents.record
    add_software(parent, "dccSoftware")
    definitions = add(parent, "refTypeDefinitions")
    for prefix, name, link in _VOCABULARIES:
        definition = pen.add_named(definitions, "refTypeDefinition", name)
        add(definition, "namespace", prefix)
        add(definition, "link", link)
    _add_core(pen, add(parent, "coreData"), contents)
    item = add_proper(parent, "items/item", record.item_name)
    _add_make(item, record.maker, record.model)
    _add_identifications(
        pen,
        item,
        ("manufacturer", _("Serial number"), record.serial_number),
        ("owner", _("Owner's tag"), record.tag),
        ("calibrationLaboratory", _("Lab number"), clean(record.item_number) or "–"),
    )
    _add_party(parent, "calibrationLaboratory/contact", record.lab)
    _add_people(add(parent, "respPersons"), contents)
    _add_party(parent, "customer", record.customer)


def add_software(parent: Element, holder: str) -> None:
    # PTB's Schematron wants a letter before the number and nothing after it, so “dev0” joins the name.
    number, dev, count = str(settings.SPECTACULAR_SETTINGS["VERSION"]).partition(".dev")
    name = f"labweb (dev{count})" if dev else "labweb"
    add(add_proper(parent, f"{holder}/software", name), "release", f"v{number}")


def add_standards(pen: Pen, parent: Element, record: Record) -> None:
    if not record.standards:
        return
    equipment = add(parent, "measuringEquipments")
    for standard in record.standards:
        element = add_proper(equipment, "measuringEquipment", standard.name or standard.number)
        element.set("refType", "basic_standardUsed")
        if clean(standard.certificate):
            certificate = add(element, "certificate")
            add(certificate, "referral/content", standard.issuer)
            add(certificate, "referralID", standard.certificate)
            # The schema wants a hash, and this is the customary word for a certificate that has none.
            add(certificate, "procedure", "analogue")
            add(certificate, "value", "analogue")
            validity = f"{standard.calibrated_on.isoformat()}/{standard.valid_until.isoformat()}"
            pen.fill(pen.add_named(certificate, "description", _("Valid")), validity)
        _add_make(element, standard.maker, standard.model)
        _add_identifications(
            pen,
            element,
            ("manufacturer", _("Serial number"), standard.serial_number),
            ("calibrationLaboratory", _("Lab number"), standard.number),
        )


def add_proper(parent: Element, path: str, name: str) -> Element:
    """Adds an element with a proper name, which is in no language."""
    element = add(parent, path)
    add(element, "name/content", name)
    return element


def _add_core(pen: Pen, core: Element, contents: Contents) -> None:
    record, issue = contents.record, contents.issue
    country = record.country.upper()
    # ZZ is the customary code for a country that is not known.
    add(core, "countryCodeISO3166_1", country if re.fullmatch("[A-Z]{2}", country) else "ZZ")
    for language in pen.languages:
        add(core, "usedLangCodeISO639_1", language)
    add(core, "mandatoryLangCodeISO639_1", pen.languages[0])
    add(core, "uniqueIdentifier", issue.number if issue else "DRAFT")
    _add_identifications(
        pen,
        core,
        ("customer", _("Order number"), record.order_number),
        ("calibrationLaboratory", _("Calibration mark"), " ".join(issue.mark) if issue else ""),
    )
    add(core, "receiptDate", record.received_on.isoformat())
    add(core, "beginPerformanceDate", record.calibrated_on.isoformat())
    add(core, "endPerformanceDate", record.calibrated_on.isoformat())
    # A place is free text, which need not be the customer's.
    add(core, "performanceLocation", "other" if clean(record.place) else "laboratory")
    if issue:
        add(core, "issueDate", issue.issued_on.isoformat())
    if clean(record.replaces):
        change = add(core, "reportAmendedSubstituted")
        add(change, "typeOfChange", "substituted")
        add(change, "replacedUniqueIdentifier", record.replaces)


def _add_make(parent: Element, maker: str, model: str) -> None:
    if clean(maker):
        add_proper(parent, "manufacturer", maker)
    add_if_given(parent, "model", model)


def _add_identifications(pen: Pen, parent: Element, *entries: tuple[str, Words, str]) -> None:
    if given := [entry for entry in entries if clean(entry[2])]:
        identifications = add(parent, "identifications")
        for issuer, name, value in given:
            element = add(identifications, "identification")
            add(element, "issuer", issuer)
            add(element, "value", value)
            pen.say(element, "name", name)


def _add_party(parent: Element, path: str, party: Party) -> None:
    element = add_proper(parent, path, party.name)
    add_if_given(element, "eMail", party.email)
    # An address is kept as it was typed, since its parts cannot be told apart with certainty.
    add(element, "location/further/content", party.address)


def _add_people(parent: Element, contents: Contents) -> None:
    if not (issue := contents.issue):
        add_proper(parent, "respPerson/person", contents.record.lab.name)
        return
    signer = _add_person(parent, issue.authorised_by, "authorisation")
    add(signer, "mainSigner", "true")
    for name in issue.calibrated_by:
        _add_person(parent, name, "measurement" if contents.is_report else "calibration")


def _add_person(parent: Element, name: str, role: str) -> Element:
    person = add(parent, "respPerson")
    add_proper(person, "person", name)
    add(person, "role", role)
    return person
