"""The page for a message that we refuse."""

import logging

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.lti.errors import MessageRefused

_log = logging.getLogger(__name__)

_BAD_REQUESTS = {"bad_login", "malformed", "bad_message", "missing_claim", "registration_failed"}


def refusal_page(request: HttpRequest, refusal: MessageRefused, template: str = "lti/refused.html") -> HttpResponse:
    _log.warning("LTI message refused: %s", refusal.cause)
    status = 503 if refusal.cause == "keys_unavailable" else 400 if refusal.cause in _BAD_REQUESTS else 403
    return render(request, template, {"refusal": refusal}, status=status)
