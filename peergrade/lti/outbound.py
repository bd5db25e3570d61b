"""The only way out to a platform: public HTTPS addresses, bounded in time and size."""

import ipaddress
import os
import socket
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import requests
from django.conf import settings
from django.utils.translation import gettext as _
from requests.adapters import HTTPAdapter
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import ConnectTimeoutError, HTTPError, NewConnectionError
from urllib3.util import parse_url

from peergrade.lti.errors import CallFailed, Unavailable

_USER_AGENT = "peergrade/1.0 (LTI 1.3 tool)"
MAX_BYTES = 64 * 2**20  # Moodle may put a whole roster in one reply.
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        # An IPv6 address can carry an IPv4 one, and then it is the inner address that is reached.
        inner = ipaddress.IPv4Address(int(ip) & 0xFFFFFFFF) if ip in _NAT64 else ip.ipv4_mapped or ip.sixtofour
        if inner:
            return is_public(str(inner))
        if ip.is_site_local:
            return False
    return ip.is_global and not ip.is_multicast and not ip.is_reserved


def resolve(host: str, port: int) -> list[str]:
    return [str(info[4][0]) for info in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def _is_allowed_private(host: str, port: int) -> bool:
    host = host.lower().strip("[]")
    written = f"[{host}]" if ":" in host else host
    return not {host, written, f"{written}:{port}"}.isdisjoint(settings.LTI_PRIVATE_HOSTS)


def check_scheme(url: str) -> None:
    """Raise CallFailed unless the address uses HTTPS or names a host that the operator allows."""
    try:
        parts = parse_url(url)
    except ValueError:
        raise CallFailed(_("The LMS gave an address that cannot be read.")) from None
    allowed = parts.scheme == "http" and _is_allowed_private(parts.host or "", parts.port or 80)
    if parts.scheme != "https" and not allowed:
        raise CallFailed(
            _("%(host)s is not an HTTPS address. The operator can allow it with LTI_PRIVATE_HOSTS.")
            % {"host": f"{parts.scheme}://{parts.netloc}"}
        )


class _Connection(HTTPConnection):
    def connect(self) -> None:
        """Check the host's addresses, and connect to the first that answers.

        The address that is checked is the one that is dialled, so a DNS answer cannot change in between.
        """
        name = self.host
        addresses = resolve(name, self.port)
        if not _is_allowed_private(name, self.port) and not all(map(is_public, addresses)):
            raise CallFailed(
                _("%(host)s is not a public address. The operator can allow it with LTI_PRIVATE_HOSTS.")
                % {"host": name}
            )
        try:
            for address in addresses[:-1]:
                self.host = address
                with suppress(NewConnectionError, ConnectTimeoutError):
                    return super().connect()
            self.host = addresses[-1]
            return super().connect()
        finally:
            self.host = name


class _SecureConnection(_Connection, HTTPSConnection):
    def connect(self) -> None:
        # The certificate must be for the name, not for the address that is dialled.
        self.server_hostname = self.host
        super().connect()


class _Pool(HTTPConnectionPool):
    ConnectionCls = _Connection


class _SecurePool(HTTPSConnectionPool):
    ConnectionCls = _SecureConnection


class _Adapter(HTTPAdapter):
    """Checks each request's scheme, and bounds its reply in time and size. It sees every hop, redirects included."""

    def init_poolmanager(self, *args: Any, **kwargs: Any) -> None:
        super().init_poolmanager(*args, **kwargs)
        self.poolmanager.pool_classes_by_scheme = {"http": _Pool, "https": _SecurePool}

    def send(self, request: requests.PreparedRequest, *args: Any, **kwargs: Any) -> requests.Response:
        check_scheme(request.url or "")
        deadline = time.monotonic() + 2 * settings.LTI_TIMEOUT_SECONDS
        response = super().send(request, timeout=settings.LTI_TIMEOUT_SECONDS, verify=kwargs["verify"])
        body = bytearray()
        with response:
            # The socket's timeout is per read, so alone it would let a trickle run for ever.
            while chunk := response.raw.read1(65536, decode_content=True):
                body += chunk
                if len(body) > MAX_BYTES:
                    raise CallFailed(_("The LMS's reply is too large."))
                if time.monotonic() > deadline:
                    raise requests.Timeout
        response._content = bytes(body)
        return response


class Session(requests.Session):
    """The HTTP session for every call to a platform.

    It raises CallFailed when no answer came, and returns an answer of any status.
    """

    def __init__(self) -> None:
        super().__init__()
        # A proxy would resolve names itself, past the guard.
        self.trust_env = False
        self.verify = os.environ.get("REQUESTS_CA_BUNDLE") or True
        self.max_redirects = 5
        self.headers["User-Agent"] = _USER_AGENT
        self.adapters.clear()
        self.mount("", _Adapter(pool_maxsize=32))

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        # Any other redirect turns a POST into a GET, and a login page's 200 would pass for a saved score.
        keeps_method = resp.status_code in {HTTPStatus.TEMPORARY_REDIRECT, HTTPStatus.PERMANENT_REDIRECT}
        return super().get_redirect_target(resp) if keeps_method or resp.request.method == "GET" else None

    def request(self, *args: Any, **kwargs: Any) -> requests.Response:
        try:
            return super().request(*args, **kwargs)
        except requests.TooManyRedirects:
            raise CallFailed(_("The LMS redirects without end.")) from None
        except requests.exceptions.SSLError as error:
            raise Unavailable(_("No secure connection to the LMS could be made: check its certificate.")) from error
        except ValueError as error:
            raise CallFailed(_("The LMS gave an address or a token that cannot be read.")) from error
        except (OSError, HTTPError) as error:
            if isinstance(error, requests.Timeout) or "timed out" in str(error):
                raise Unavailable(_("The LMS did not answer in time.")) from error
            raise Unavailable(_("The LMS could not be reached.")) from error
