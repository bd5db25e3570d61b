"""Cookies that work inside another site's frame, even with third-party cookies blocked."""

from collections.abc import Callable
from copy import copy
from http.cookies import Morsel

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

_TWIN = "_framed"


def partition(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    """Middleware. Over HTTPS every cookie becomes partitioned.

    Over plain HTTP each is sent twice. A partitioned cookie must be Secure, which browsers accept from a loopback
    address and most other clients do not; the plain twin serves those, and an LMS on the same site.
    """

    def middleware(request: HttpRequest) -> HttpResponseBase:
        is_https = settings.PUBLIC_URL.startswith("https:")
        if not is_https:
            for name in [name for name in request.COOKIES if name.endswith(_TWIN)]:
                request.COOKIES.setdefault(name.removesuffix(_TWIN), request.COOKIES[name])
        response = get_response(request)
        for name, cookie in list(response.cookies.items()):
            if is_https:
                _partition(cookie)
                continue
            twin = copy(cookie)
            twin.set(name + _TWIN, cookie.value, cookie.coded_value)
            _partition(twin)
            response.cookies[twin.key] = twin
            cookie.update({"samesite": "", "secure": ""})
        return response

    return middleware


def _partition(cookie: Morsel[str]) -> None:
    # Python's cookie class knows no Partitioned attribute before 3.14, but writes SameSite's value as it is.
    cookie["samesite"], cookie["secure"] = "None; Partitioned", True
