from datetime import timedelta
from typing import IO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import InstrumentImport, Job, Upload, User
from calibration.spreadsheets import MAX_BYTES

KEPT_FOR = timedelta(days=1)


def keep_upload(*, actor: User | None, name: str, file: IO[bytes]) -> Upload:
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValidationError(
            {"file": _("This file is larger than the limit of %d MB.") % (MAX_BYTES // 10**6)}
        )
    printable = "".join(char for char in name if char.isprintable())
    return Upload.objects.create(user=actor, name=printable[-255:], content=content)


def sweep() -> None:
    # A lab that was switched off in the middle of an import goes on with it, however much later.
    needed = InstrumentImport.objects.filter(job__state__in=Job.UNDER_WAY, upload__isnull=False).values(
        "upload"
    )
    Upload.objects.filter(at__lt=clock.now() - KEPT_FOR).exclude(pk__in=needed).only("pk").delete()
