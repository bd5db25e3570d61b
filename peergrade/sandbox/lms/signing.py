"""The LMS's own key, and checking what the tool signs."""

import hashlib
from functools import lru_cache
from typing import Any

import jwt
import requests
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from jwt.algorithms import RSAAlgorithm

from peergrade.sandbox.lms.models import Site, Tool


class NotFromTool(Exception):
    pass


def new_private_pem() -> str:
    layout = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8)
    return rsa.generate_private_key(65537, 2048).private_bytes(*layout, serialization.NoEncryption()).decode()


def key_id(site: Site) -> str:
    return hashlib.sha256(site.private_pem.encode()).hexdigest()[:16]


def key_set(site: Site) -> dict[str, Any]:
    key = RSAAlgorithm.to_jwk(_load(site.private_pem).public_key(), as_dict=True)
    return {"keys": [{**key, "kid": key_id(site), "alg": "RS256", "use": "sig"}]}


def sign(site: Site, claims: dict[str, Any], kid: str = "") -> str:
    return jwt.encode(claims, _load(site.private_pem), "RS256", {"kid": kid or key_id(site)})


def read_from_tool(site: Site, token: str, audience: str) -> tuple[Tool, dict[str, Any]]:
    """Verify a token that the tool signed, and return the tool and the claims.

    It is as strict as Canvas: it needs a key id, the exact audience, and a key from the tool's key set.
    """
    try:
        unverified = jwt.decode_complete(token, options={"verify_signature": False})
        tool = site.tools.get(client_id=unverified["payload"]["iss"])
        with requests.Session() as session:
            session.trust_env = False
            published = jwt.PyJWKSet.from_dict(session.get(tool.jwks_url, timeout=10).json())
        key = published[unverified["header"]["kid"]]
        return tool, jwt.decode(token, key, ["RS256"], {"require": ["exp", "iat"]}, audience=audience)
    except (jwt.PyJWTError, Tool.DoesNotExist, KeyError, requests.RequestException) as error:
        raise NotFromTool(f"{type(error).__name__}: {error}") from error


@lru_cache(maxsize=16)
def _load(pem: str) -> rsa.RSAPrivateKey:
    key = serialization.load_pem_private_key(pem.encode(), None)
    assert isinstance(key, rsa.RSAPrivateKey)
    return key
