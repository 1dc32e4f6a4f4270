from io import StringIO

from django.core.management import CommandError, call_command

from calibration.twins.services import merging, plans


def plan(goes, stays):
    for record in (goes, stays):
        record.refresh_from_db()
    return plans.plan_merge(goes, stays)


def merge(world, goes, stays):
    seen = plan(goes, stays).fingerprint
    return merging.merge(actor=world.manager, goes=goes, stays=stays, reason="A twin.", fingerprint=seen)


def verified(*arguments):
    output = StringIO()
    try:
        call_command("verify_records", *arguments, stdout=output)
    except CommandError as error:
        output.write(str(error))
    return output.getvalue()
