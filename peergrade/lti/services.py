"""Calls to a platform's services, with access tokens that every process shares."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from typing import Any, TypeVar
from urllib.parse import urljoin

import requests
from django.utils import timezone
from django.utils.translation import gettext as _
from pylti1p3.exception import LtiServiceException
from pylti1p3.service_connector import ServiceConnector

from peergrade.lti import keys, outbound, replies
from peergrade.lti.claims import as_text
from peergrade.lti.errors import CallFailed, Disputed, TokenRejected, Unavailable
from peergrade.models import AccessToken, Platform, Registration
from peergrade.models.platforms import origin_of

_T = TypeVar("_T")
_MAX_PAGES = 20_000


class Connector(ServiceConnector):
    """PyLTI1p3's connector, bound to one token. It touches no table, so any thread may use it."""

    def __init__(self, session: outbound.Session, token: str) -> None:
        self.session, self.token = session, token

    def make_service_request(
        self,
        scopes: Sequence[str],
        url: str,
        is_post: bool = False,
        data: str | None = None,
        content_type: str = "application/json",
        accept: str = "application/json",
        case_insensitive_headers: bool = False,
    ) -> Any:
        # The library's own lower-cases the next page's address and takes a redirect for success.
        headers = {"Authorization": f"Bearer {self.token}", "Accept": accept}
        if is_post:
            response = self.session.post(url, data, headers=headers | {"Content-Type": content_type})
        else:
            response = self.session.get(url, headers=headers)
        body = replies.read_body(response)
        following = response.links.get("next", {}).get("url")
        return {"headers": response.headers, "body": body, "next_page_url": following}

    def put(self, url: str, data: str, content_type: str) -> None:
        headers = {"Authorization": f"Bearer {self.token}", "Accept": content_type, "Content-Type": content_type}
        replies.read_body(self.session.put(url, data, headers=headers))

    def pages(self, url: str, accept: str) -> Iterator[Any]:
        home, seen = origin_of(url), set[str]()
        while url not in seen and len(seen) < _MAX_PAGES:
            seen.add(url)
            reply = self.make_service_request([], url, accept=accept)
            yield reply["body"]
            if not reply["next_page_url"]:
                return
            try:
                url = urljoin(url, reply["next_page_url"])
            except ValueError:
                url = ""
            if origin_of(url) != home:
                raise CallFailed(_("The LMS's next page is on another host, which must not be given our token."))
        raise CallFailed(_("The LMS's pages never end."))


def connect(session: outbound.Session, registration: Registration, scope: str) -> Connector:
    if not registration.is_active:
        raise CallFailed(_("The operator has switched this LMS's registration off."))
    cached = AccessToken.objects.filter(registration=registration, scope=scope, expires_at__gt=timezone.now()).first()
    return Connector(session, cached.token if cached else _fetch_token(registration, scope))


def drop_token(registration: Registration, token: str) -> None:
    AccessToken.objects.filter(registration=registration, token=token).delete()


def call(session: outbound.Session, registration: Registration, scope: str, action: Callable[[Connector], _T]) -> _T:
    """Run the action, and once more with a new token if the platform rejects the one we held."""
    connector = connect(session, registration, scope)
    try:
        return action(connector)
    except TokenRejected:
        drop_token(registration, connector.token)
        return action(connect(session, registration, scope))


def _fetch_token(registration: Registration, scope: str) -> str:
    asked_at = timezone.now()
    try:
        granted = replies.read_json(_ask_for_token(registration, scope))
    except Unavailable:
        raise
    except CallFailed as failure:
        text = _("The LMS gave us no access token. %s") % failure
        if registration.platform.kind == Platform.Kind.MOODLE and "404" in text:
            text += " " + _("Moodle says this when its HTTP security settings stop it from fetching our key set.")
        raise Disputed(text) from failure
    token = as_text(granted.get("access_token"), 20_000)
    if not token:
        raise Unavailable(_("The LMS's reply holds no access token."))
    lifetime = str(granted.get("expires_in"))
    seconds = min(int(lifetime[:9]), 86_400) if lifetime.isdecimal() else 300
    fresh = {"token": token, "expires_at": asked_at + timedelta(seconds=0.9 * seconds)}
    AccessToken.objects.update_or_create(registration=registration, scope=scope, defaults=fresh)
    return token


def _ask_for_token(registration: Registration, scope: str) -> requests.Response:
    """Ask the platform for an access token, and return its whole reply.

    The library signs the request but throws away the reply's `expires_in`, so a hook keeps the reply.
    """
    heard: list[requests.Response] = []
    with outbound.Session() as session:
        session.hooks["response"].append(lambda response, **_options: heard.append(response))
        try:
            ServiceConnector(keys.Signer(registration), session).get_access_token([scope])
        except (LtiServiceException, ValueError, LookupError, TypeError):
            if not heard:
                raise
    return heard[-1]
