"""What a platform's HTTP answer means for us."""

import json
import re
from http import HTTPStatus
from typing import Any

import requests
from django.utils.html import strip_tags
from django.utils.translation import gettext as _

from peergrade.lti.claims import as_text
from peergrade.lti.errors import CallFailed, Disputed, Throttled, TokenRejected, Unavailable

_LONGEST_PAUSE = 3600
_MESSAGE_KEYS = ("reason", "error", "errors", "error_description", "message", "detail")
# Moodle repeats the score that it refuses, whose field names are no part of its answer.
_ECHO = re.compile(r'\{[^{}]*"(userId|timestamp|gradingProgress)": ?".*', re.DOTALL)


def _check(response: requests.Response) -> None:
    """Raise the CallFailed that fits, unless the platform did as asked."""
    status = response.status_code
    start = response.content[:2000].decode(errors="replace").strip()
    if status < HTTPStatus.MULTIPLE_CHOICES:
        if start.lower().startswith(("<!doctype html", "<html")):
            raise Unavailable(_("The LMS answered with a web page, perhaps for maintenance or signing in."))
        return
    said = _said(response.reason or "", start)
    text = _("The LMS answered %(status)d %(detail)s") % {"status": status, "detail": said}
    failure = _failure(response, text, said.lower())
    failure.answer = (status, said)
    raise failure


def _failure(response: requests.Response, text: str, said: str) -> CallFailed:
    status = response.status_code
    if status == HTTPStatus.TOO_MANY_REQUESTS or (status == HTTPStatus.FORBIDDEN and "rate limit" in said):
        wait = response.headers.get("Retry-After", "")
        return Throttled(text, min(float(wait), _LONGEST_PAUSE) if wait.isdecimal() else 0)
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.REQUEST_TIMEOUT:
        return Unavailable(text)
    if status in {HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN}:  # Open edX says 403 of a bad token.
        return TokenRejected(text)
    # The LMS's clock may be ahead of ours.
    return Disputed(text) if status == HTTPStatus.CONFLICT or "timestamp" in said else CallFailed(text)


def _said(reason: str, body: str) -> str:
    """Return the LMS's own words, without their JSON or HTML. Moodle puts them in the status line."""
    try:
        body = " ".join(_messages(json.loads(body))) or body
    except (ValueError, RecursionError):
        body = strip_tags(body)
    parts = dict.fromkeys(" ".join(_ECHO.sub("", part).split()) for part in (reason, body))
    return as_text(". ".join(filter(None, parts)), 300)


def _messages(value: object) -> list[str]:
    if isinstance(value, dict):
        return [text for key in _MESSAGE_KEYS for text in _messages(value.get(key))]
    if isinstance(value, list):
        return [text for item in value for text in _messages(item)]
    return [value] if isinstance(value, str) else []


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
