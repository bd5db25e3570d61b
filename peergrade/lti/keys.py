"""Our signing keys, and their rotation."""

import hashlib
import logging
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from django.conf import settings
from django.utils import timezone
from pylti1p3.registration import Registration as LibraryRegistration

from peergrade.models import Registration, ToolKey

_log = logging.getLogger(__name__)

# Platforms cache our key set. A new key is published this long before it signs, and the old one as long after.
OVERLAP = timedelta(days=1)
_ALWAYS = datetime(2000, 1, 1, tzinfo=UTC)


def _add_key(signs_from: datetime) -> ToolKey:
    private = rsa.generate_private_key(65537, 2048)
    pem = serialization.Encoding.PEM
    public = private.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    lock = serialization.BestAvailableEncryption(_passphrase(settings.SECRET_KEY))
    return ToolKey.objects.create(
        kid=hashlib.sha256(public).hexdigest()[:32],
        public_pem=public.decode(),
        private_pem=private.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock).decode(),
        signs_from=signs_from,
    )


def current_key(now: datetime) -> ToolKey:
    in_use = ToolKey.objects.filter(signs_from__lte=now).order_by("-signs_from", "pk")
    for key in in_use:
        if _private_key(key):
            return key
    if in_use:
        _log.error("SECRET_KEY opens no LTI key, so a new one is made. An LMS that was given a PEM needs the new one.")
    _add_key(now if in_use else _ALWAYS)
    # Read again, so that two processes that both made a first key agree on one.
    return current_key(now)


def _public_jwk(key: ToolKey) -> dict[str, Any]:
    return {**LibraryRegistration.get_jwk(key.public_pem), "kid": key.kid}


def key_set(now: datetime) -> dict[str, Any]:
    current_key(now)
    return {"keys": [_public_jwk(key) for key in ToolKey.objects.order_by("-signs_from")]}


def rotate(now: datetime, *, at_once: bool = False) -> ToolKey:
    current_key(now)
    key = _add_key(now if at_once else now + OVERLAP)
    if at_once:
        ToolKey.objects.filter(registration=None).exclude(pk=key.pk).delete()
    return key


def retire_keys(superseded_before: datetime) -> None:
    """Delete the keys that had a successor at that time, unless a registration is pinned to them."""
    successor = ToolKey.objects.filter(signs_from__lte=superseded_before).order_by("-signs_from").first()
    if successor:
        ToolKey.objects.filter(signs_from__lt=successor.signs_from, registration=None).delete()


class Signer(LibraryRegistration):
    """A registration as PyLTI1p3 wants it, holding the key that is to sign for it."""

    def __init__(self, registration: Registration) -> None:
        pinned = registration.pinned_key
        self._key = pinned if pinned and _private_key(pinned) else current_key(timezone.now())
        self.set_issuer(registration.issuer).set_client_id(registration.client_id)
        self.set_auth_token_url(registration.token_url).set_auth_audience(registration.audience)

    def get_kid(self) -> str:
        return self._key.kid

    def get_tool_private_key(self) -> Any:
        # The library hands this to PyJWT, which is far quicker with a loaded key than with a PEM.
        return _private_key(self._key)


def _private_key(key: ToolKey) -> object | None:
    return _unlock(key.private_pem, (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS))


@lru_cache(maxsize=16)
def _unlock(pem: str, secrets: tuple[str, ...]) -> object | None:
    for secret in secrets:
        try:
            return serialization.load_pem_private_key(pem.encode(), _passphrase(secret))
        except ValueError:
            continue
    return None


def _passphrase(secret: str) -> bytes:
    return hashlib.sha256(b"peergrade.lti.keys" + secret.encode()).hexdigest().encode()
