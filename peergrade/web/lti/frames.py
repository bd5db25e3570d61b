"""Only registered platforms may frame our pages."""

from collections.abc import Callable, Iterable

from csp.decorators import csp_update
from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from peergrade.lti import framing
from peergrade.models.platforms import origin_of

_HEADER = "Content-Security-Policy"
_NAMED = "peergrade.frame_origins"


def may_be_framed(request: HttpRequest) -> bool:
    if destination := request.headers.get("Sec-Fetch-Dest"):
        return destination != "document"
    # Older browsers, and any over plain HTTP, do not say.
    return request.headers.get("User-Agent", "").startswith("Mozilla/")


def comes_from_our_page(request: HttpRequest) -> bool:
    """For a form that opens a new tab, where there is no cookie to check a CSRF token against."""
    return request.headers.get("Origin") == origin_of(settings.PUBLIC_URL)


def allow_framing(request: HttpRequest, origins: Iterable[str]) -> None:
    """For a page outside any assignment, whose view knows the platform. Only a page reads `origins`."""
    request.META[_NAMED] = origins


def also_allow(request: HttpRequest, page: HttpResponse, directive: str, sources: list[str]) -> HttpResponse:
    """Widen one page's policy by origins that are known only now."""
    csp_update({directive: sources})(lambda _request: page)(request)
    return page


def frame_ancestors(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Middleware. It stands outside django-csp's and adds to that policy."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        policy = response.get(_HEADER, "")
        if "frame-ancestors" not in policy:
            # Only a page can be clicked on, so a script's or a file's request is spared the query.
            is_page = response.get("Content-Type", "").startswith("text/html") and "Location" not in response
            ancestors = " ".join(["frame-ancestors 'self'", *(_origins(request) if is_page else [])])
            response[_HEADER] = f"{policy}; {ancestors}" if policy else ancestors
        return response

    return middleware


def _origins(request: HttpRequest) -> list[str]:
    if _NAMED in request.META:
        return [origin for origin in request.META[_NAMED] if origin]
    match = request.resolver_match
    try:
        if match and "assignment_id" in match.kwargs:
            return framing.origins_of_assignment(match.kwargs["assignment_id"])
        if match and match.namespace == "lti":
            sender = origin_of(request.headers.get("Origin", "")) or origin_of(request.headers.get("Referer", ""))
            return framing.origins_around(sender)
    except DatabaseError:
        pass  # The page is already the one that reports the database's failure.
    return []
