from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse

from calibration import disk
from calibration.models import Lab


@login_not_required
def check(request: HttpRequest) -> JsonResponse:
    try:
        Lab.objects.exists()
        is_full = disk.is_full()
    except Error as error:
        if not (is_full := disk.is_cause_of(error)):
            return JsonResponse({"status": "The database does not answer."}, status=503)
    if is_full:
        return JsonResponse({"status": "The disk is full, so nothing can be saved."}, status=503)
    return JsonResponse({"status": "ok"})
