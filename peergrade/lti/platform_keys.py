"""The public keys of platforms: cached, and fetched again when a platform has rotated them."""

import logging
from datetime import datetime, timedelta
from typing import Any

import jwt
from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.lti import outbound, replies
from peergrade.lti.claims import as_id, as_object
from peergrade.lti.errors import CallFailed, MessageRefused, Unavailable
from peergrade.models import KeySet

_log = logging.getLogger(__name__)

_FRESH_FOR = timedelta(hours=1)
USABLE_FOR = timedelta(days=1)  # While the platform's key set cannot be fetched.
_RETRY_EVERY = timedelta(seconds=10)


def find_key(url: str, kid: object, now: datetime) -> jwt.PyJWK:
    cached = KeySet.objects.filter(url=url, fetched_at__gt=now - USABLE_FOR).first()
    key = _pick(cached.keys, kid) if cached else None
    if cached is None or ((key is None or cached.fetched_at < now - _FRESH_FOR) and _may_retry(cached, now)):
        try:
            key = _pick(_fetch(url, now), kid)
        except CallFailed as failure:
            _log.warning("The key set at %s could not be fetched.", url)
            if key is None:
                text = _("The LMS's public keys could not be fetched from %(url)s. %(reason)s")
                raise MessageRefused("keys_unavailable", text % {"url": url, "reason": failure}) from failure
    if key is None:
        raise MessageRefused("unknown_key", _("The launch is signed with a key that is not in the LMS's key set."))
    return jwt.PyJWK(key)


def _may_retry(cached: KeySet, now: datetime) -> bool:
    waited = Q(retried_at=None) | Q(retried_at__lt=now - _RETRY_EVERY)
    return KeySet.objects.filter(waited, pk=cached.pk).update(retried_at=now) == 1


def _pick(keys: list[dict[str, Any]], kid: object) -> dict[str, Any] | None:
    if kid is None and len(keys) == 1:
        return keys[0]
    return next((key for key in keys if key["kid"] == kid), None)


def _fetch(url: str, now: datetime) -> list[dict[str, Any]]:
    with outbound.Session() as session:
        listed = replies.read_json(session.get(url, headers={"Accept": "application/json"})).get("keys")
    keys = [key for item in (listed if isinstance(listed, list) else []) if (key := _usable(as_object(item)))]
    if not keys:
        raise Unavailable(_("The reply holds no RSA key."))
    KeySet.objects.update_or_create(url=url, defaults={"keys": keys, "fetched_at": now})
    return keys


def _usable(listed: dict[str, Any]) -> dict[str, Any] | None:
    key = {"kty": listed.get("kty"), "kid": as_id(listed.get("kid")), "n": listed.get("n"), "e": listed.get("e")}
    try:
        jwt.PyJWK(key, "RS256")
    except (jwt.PyJWTError, ValueError, TypeError):
        return None
    return key
