"""Middleware for operators: health probes, and a log line for each request."""

import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.utils import timezone

from peergrade.jobs import health

_log = logging.getLogger("peergrade.requests")

_Handler = Callable[[HttpRequest], HttpResponseBase]
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_NO_STORE = {"Cache-Control": "no-store"}


def probes(get_response: _Handler) -> _Handler:
    """Not routes, and first of all: a probe comes over plain HTTP, with whatever Host header it likes."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        path = request.path_info.removesuffix("/")
        if path == "/healthz":
            return JsonResponse({"status": health.OK}, headers=_NO_STORE)
        return _readiness(strict="strict" in request.GET) if path == "/readyz" else get_response(request)

    return middleware


def _readiness(strict: bool) -> JsonResponse:
    states = health.states(timezone.now())
    # Students need only the database. A 503 for anything else would have a load balancer drop every web process.
    serving, whole = states["database"] == health.OK, set(states.values()) == {health.OK}
    status = health.OK if whole else "degraded" if serving else "down"
    ready = whole if strict else serving
    return JsonResponse({"status": status, **states}, status=200 if ready else 503, headers=_NO_STORE)


def log_requests(get_response: _Handler) -> _Handler:
    """By the route's pattern, because the address itself may hold a token or a search for a name."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        started = time.monotonic()
        response = get_response(request)
        match = request.resolver_match
        facts = {
            "method": request.method if request.method in _METHODS else "other",
            "route": match and match.route,
            "status": response.status_code,
            "ms": round(1000 * (time.monotonic() - started)),
        }
        if match and "assignment_id" in match.kwargs:
            facts["assignment"] = str(match.kwargs["assignment_id"])
        _log.log(logging.ERROR if response.status_code >= 500 else logging.INFO, "request", extra=facts)
        return response

    return middleware
