"""A certificate's particulars as data."""

from datetime import date

from calibration.models import Lab, Run, StandardCertificate
from calibration.models.run_settings import FAILING
from calibration.recall.selectors import due_after
from calibration.runs.assessment import Assessment
from certificates.contents.document import Party, Record, StandardUsed


def printed_due_date(assessment: Assessment, lab: Lab) -> date | None:
    """Gives the due date, unless a customer has not agreed to its printing (ISO/IEC 17025, 7.8.4.3)."""
    run, owner = assessment.run, assessment.run.instrument.owner
    if run.is_report or run.intermediate_check or run.course == Run.Course.NOT_CALIBRATABLE:
        return None
    if assessment.verdict in FAILING or (owner and not owner.due_date_on_certificates):
        return None
    if run.instrument.needs_no_calibration:
        return None
    return due_after(run.calibrated_on, run.instrument.interval_months, to_month_end=lab.due_at_month_end)


def record_of(assessment: Assessment, lab: Lab) -> Record:
    run, item = assessment.run, assessment.run.instrument
    own = Party(name=lab.name, address=lab.address)
    return Record(
        lab=own,
        country=lab.country,
        customer=Party(name=item.owner.name, address=item.owner.address) if item.owner else own,
        item_number=item.number,
        item_name=item.title,
        maker=item.maker,
        model=item.model,
        serial_number=item.serial_number,
        tag=item.tag,
        order_number=run.order_number,
        place=run.place,
        received_on=run.received_on,
        calibrated_on=run.calibrated_on,
        due_date=printed_due_date(assessment, lab),
        method=run.get_method().designation,
        standards=[
            _describe(certificate)
            for certificate in assessment.equipment.certificates
            if assessment.evaluations
        ],
        temperature=run.temperature,
        temperature_half_width=run.temperature_half_width,
        air_pressure=run.air_pressure,
        humidity=run.humidity,
        replaces=run.replaces.certificate.number if run.replaces else "",
        replacement_reason=run.replacement_reason,
        quantity=run.get_method().quantity,
    )


def _describe(certificate: StandardCertificate) -> StandardUsed:
    standard = certificate.standard
    return StandardUsed(
        number=standard.number,
        name=standard.title,
        maker=standard.maker,
        model=standard.model,
        serial_number=standard.serial_number,
        certificate=certificate.number,
        issuer=certificate.issuer,
        calibrated_on=certificate.calibrated_on,
        valid_until=certificate.valid_until,
    )
