"""Refuse floods and over-large requests before any work is spent on them."""

import time
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from peergrade.content.limits import MAX_FILE_BYTES, MAX_TOTAL_BYTES, MEGABYTE
from peergrade.web.errors import error_page, too_large
from peergrade.web.rate_counter import RateCounter

_UPLOAD_COST = 10


class LimitsMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response
        self._requests = RateCounter(settings.REDIS_URL)

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self._refuse_flood(request) or _refuse_size(request) or self._get_response(request)

    def _refuse_flood(self, request: HttpRequest) -> HttpResponse | None:
        # By sign-in and never by address, which a whole campus may share.
        session = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
        if not session or not settings.REQUESTS_PER_MINUTE:
            return None
        now, cost = time.time(), _UPLOAD_COST if _is_upload(request) else 1
        limit = settings.REQUESTS_PER_MINUTE
        if self._requests.add(f"session:{session}", cost, now, unshared=limit // 20) <= limit:
            return None
        cause = _("Your browser has sent more than %(limit)d requests in a minute. Wait a minute, and try again.")
        response = error_page(request, 429, _("Too many requests"), cause % {"limit": limit})
        response["Retry-After"] = str(60 - int(now % 60))
        return response


def _is_upload(request: HttpRequest) -> bool:
    return request.content_type == "multipart/form-data"


def _refuse_size(request: HttpRequest) -> HttpResponse | None:
    """From the declared length, so that none of the body is read."""
    declared = request.META.get("CONTENT_LENGTH") or "0"
    length = int(declared) if str(declared).isdecimal() and len(str(declared)) < 20 else 0
    most_text = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if length <= most_text:
        return None
    if not _is_upload(request):
        return too_large(request, _("A form may hold at most %(size)d MB of text.") % {"size": most_text // MEGABYTE})
    if length > MAX_TOTAL_BYTES + most_text:
        sizes = {"each": MAX_FILE_BYTES // MEGABYTE, "all": MAX_TOTAL_BYTES // MEGABYTE}
        return too_large(request, _("Files may be at most %(each)d MB each, and %(all)d MB together.") % sizes)
    if not list(request.session.keys()):
        cause = _("You are not signed in. Open the assignment from your course page again.")
        return error_page(request, 403, _("Open this from your course"), cause)
    return None
