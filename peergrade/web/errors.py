"""Error pages. Each names its cause, as JSON for scripts that ask for it."""

from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from peergrade.web.access import NotSignedIn


def _wants_json(request: HttpRequest) -> bool:
    return request.headers.get("Accept", "").startswith("application/json")


def error_page(request: HttpRequest, status: int, heading: str, cause: str, advice: str = "") -> HttpResponse:
    if _wants_json(request):
        return JsonResponse({"error": cause}, status=status)
    # Without the request, so that nothing here needs the session or the database, which may be what failed.
    page = render_to_string("error.html", {"heading": heading, "cause": cause, "advice": advice})
    return HttpResponse(page, status=status)


def too_large(request: HttpRequest, cause: str) -> HttpResponse:
    return error_page(request, 413, _("That is too large"), cause, _("Nothing was changed. Go back and send less."))


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        return too_large(request, _("The form holds more text, fields or files than this site accepts."))
    cause = _("Your browser sent a request that could not be read.")
    if isinstance(exception, DisallowedHost):
        cause = _("This site is not set up for the host name in the address.")
    return error_page(request, 400, _("That did not work"), cause, _("Nothing was changed. Go back and try again."))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, NotSignedIn):
        advice = _("Everything that you saved is still there.")
        return error_page(request, 403, _("Open this from your course"), str(exception), advice)
    cause = str(exception) or _("Your role in this course does not allow it.")
    return error_page(request, 403, _("You cannot open this page"), cause)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    cause = _("There is nothing at this address. The link may be incomplete, or what it led to may have been removed.")
    return error_page(request, 404, _("Page not found"), cause, _("Open the assignment from your course page again."))


def server_error(request: HttpRequest) -> HttpResponse:
    cause = _("The fault is on our side, and it has been logged.")
    advice = _("Everything that you saved is still there. Go back and try again in a minute.")
    return error_page(request, 500, _("Something went wrong"), cause, advice)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    cause = _("The form has expired, or your browser did not send this site's cookie with it.")
    advice = _("Nothing was changed. Open the assignment from your course page again, and send the form once more.")
    return error_page(request, 403, _("The form was not accepted"), cause, advice)
