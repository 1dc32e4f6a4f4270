"""What holds for every request, before it has a session or a user."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from labweb.middleware import View
from labweb.views.errors import plain_error

POLICY = "; ".join(
    [
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        # QR codes, and the icons of the API's viewer.
        "img-src 'self' data:",
        "font-src 'self'",
        "connect-src 'self'",
        "form-action 'self'",
        "base-uri 'none'",
        "frame-ancestors 'none'",
    ]
)


def content_security_policy(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        return response

    return middleware


def limited_bodies(get_response: View) -> View:
    """Refuses too large a request: Django writes an upload of any size to disk, and gunicorn lets it.

    Django never reads past Content-Length, so the header can be taken at its word.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH") or "")
        if not length and "Transfer-Encoding" in request.headers:
            # Django would take this body for an empty one.
            return plain_error(request, 411, _("Send this request with a Content-Length header."))
        if length and not (length.isascii() and length.isdigit() and len(length) < 100):
            return plain_error(request, 400, _("The Content-Length header is not a count of bytes."))
        if int(length or 0) > settings.MAX_REQUEST_BYTES:
            message = _("This is more than the limit of %d MB for one request. Nothing was saved.")
            return plain_error(request, 413, message % (settings.MAX_REQUEST_BYTES // 2**20))
        return get_response(request)

    return middleware
