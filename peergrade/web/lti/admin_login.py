"""Slow down guesses at an operator's password, without letting the guesser lock the operator out.

A browser that has signed in to the account before holds a signed cookie, and only its own mistakes count against it.
This is OWASP's "device cookie". Other browsers are counted by themselves, by their network, and all together.
"""

import ipaddress
import secrets
import time
from typing import Any

from django.conf import settings
from django.contrib.admin.forms import AdminAuthenticationForm
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponseBase
from django.middleware.csrf import get_token
from django.utils.translation import gettext as _

from peergrade.web.rate_counter import RateCounter

_COOKIE = "peergrade_known_browser"
_KNOWN_SECONDS = 365 * 24 * 60 * 60
# Wrong passwords in a minute, for one account.
_PER_BROWSER, _PER_NETWORK, _PER_ACCOUNT = 5, 15, 60

_failures = RateCounter(settings.REDIS_URL)


class LoginForm(AdminAuthenticationForm):
    def clean(self) -> dict[str, Any]:
        assert self.request is not None
        allowances, now = _allowances(self.request, self.cleaned_data.get("username", "")), time.time()
        if any(_failures.add(name, 0, now) >= most for name, most in allowances.items()):
            raise ValidationError(_("Too many wrong passwords for this account. Wait a minute, and try again."))
        try:
            return super().clean()
        except ValidationError:
            for name in allowances:
                _failures.add(name, 1, now)
            raise


def remember_browser(request: HttpRequest, response: HttpResponseBase) -> None:
    """Mark the browser as one in which this operator has signed in."""
    salt = request.user.get_username()
    response.set_signed_cookie(
        _COOKIE, secrets.token_hex(16), salt, max_age=_KNOWN_SECONDS, path=request.path, httponly=True
    )


def _allowances(request: HttpRequest, username: str) -> dict[str, int]:
    """Return the counts that a wrong password raises, each with its limit."""
    if known := request.get_signed_cookie(_COOKIE, default=None, salt=username, max_age=_KNOWN_SECONDS):
        return {f"admin:known:{known}": _PER_BROWSER}
    get_token(request)
    return {
        f"admin:browser:{request.META['CSRF_COOKIE']}:{username}": _PER_BROWSER,
        f"admin:network:{_network(request)}:{username}": _PER_NETWORK,
        f"admin:account:{username}": _PER_ACCOUNT,
    }


def _network(request: HttpRequest) -> str:
    """Return the visitor's address, or for IPv6 the block that one customer gets."""
    written = request.META.get("REMOTE_ADDR", "")
    if settings.SECURE_PROXY_SSL_HEADER:
        # Only the last entry is our proxy's word. The visitor wrote any before it.
        written = request.headers.get("X-Forwarded-For", written).rpartition(",")[2].strip()
    try:
        address = ipaddress.ip_address(written)
    except ValueError:
        return ""
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((int(address), 64), strict=False))
    return str(address)
