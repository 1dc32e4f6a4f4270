from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse

from calibration.models import Lab


@login_not_required
def check(request: HttpRequest) -> JsonResponse:
    try:
        Lab.objects.exists()
    except Error:
        return JsonResponse({"status": "The database does not answer."}, status=503)
    return JsonResponse({"status": "ok"})
