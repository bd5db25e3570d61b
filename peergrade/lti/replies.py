"""What a platform's HTTP answer means for us."""

from http import HTTPStatus
from typing import Any

import requests
from django.utils.html import strip_tags
from django.utils.translation import gettext as _

from peergrade.lti.claims import as_text
from peergrade.lti.errors import CallFailed, Disputed, Throttled, TokenRejected, Unavailable

_LONGEST_PAUSE = 3600


def _check(response: requests.Response) -> None:
    """Raise the CallFailed that fits, unless the platform did as asked."""
    status = response.status_code
    start = response.content[:2000].decode(errors="replace").strip()
    if status < HTTPStatus.MULTIPLE_CHOICES:
        if start.lower().startswith(("<!doctype html", "<html")):
            raise Unavailable(_("The LMS answered with a web page, perhaps for maintenance or signing in."))
        return
    # Moodle gives its reason in the status line; the others, in the body.
    detail = as_text(" ".join(f"{response.reason or ''}. {strip_tags(start)}".split()), 300)
    text = _("The LMS answered %(status)d %(detail)s") % {"status": status, "detail": detail}
    if status == HTTPStatus.TOO_MANY_REQUESTS or (status == HTTPStatus.FORBIDDEN and "rate limit" in detail.lower()):
        wait = response.headers.get("Retry-After", "")
        raise Throttled(text, min(float(wait), _LONGEST_PAUSE) if wait.isdecimal() else 0)
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.REQUEST_TIMEOUT:
        raise Unavailable(text)
    if status in {HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN}:  # Open edX says 403 of a bad token.
        raise TokenRejected(text)
    if status == HTTPStatus.CONFLICT or "timestamp" in detail.lower():  # The LMS's clock may be ahead of ours.
        raise Disputed(text)
    raise CallFailed(text)


def read_body(response: requests.Response) -> Any:
    """Return the reply's JSON, or None if it holds none. Raise CallFailed unless the platform did as asked."""
    _check(response)
    try:
        return response.json()
    except (ValueError, RecursionError):
        return None


def read_json(response: requests.Response) -> dict[str, Any]:
    body = read_body(response)
    if not isinstance(body, dict):
        raise Unavailable(_("The LMS's reply is not the JSON that LTI prescribes."))
    return body
