"""What a platform must be told about us."""

from datetime import datetime
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse

from peergrade.lti import claims, keys
from peergrade.models import Invitation, Platform

NAME = "peergrade"
_DESCRIPTION = "Peer grading, kept careful by a few staff reviews."
_SCOPES = [claims.SCORE_SCOPE, claims.LINEITEM_SCOPE, claims.RESULT_SCOPE, claims.ROSTER_SCOPE]
_CANVAS_PLACEMENTS = ["assignment_selection", "link_selection"]


def address(route: str, *args: str) -> str:
    return f"{settings.PUBLIC_URL}{reverse(f'lti:{route}', args=args)}"


def _logo_url() -> str:
    # Not the hashed name: the LMS keeps this address across our releases.
    return f"{settings.PUBLIC_URL}{settings.STATIC_URL}icon.svg"


def invitation_url(invitation: Invitation) -> str:
    return address("register", invitation.token)


def description(now: datetime) -> dict[str, Any]:
    """Return the addresses and key that an administrator needs to register the tool by hand."""
    key = keys.current_key(now)
    return {
        "launch_url": address("launch"),
        "login_url": address("login"),
        "redirect_url": address("launch"),
        "deep_linking_url": address("launch"),
        "jwks_url": address("jwks"),
        "canvas_json_url": address("canvas"),
        "custom_parameters": claims.CUSTOM_PARAMETERS,
        "key_id": key.kid,
        "public_key_pem": key.public_pem,
        "jwks": keys.key_set(now),
    }


def canvas_configuration() -> dict[str, Any]:
    """Return the tool's configuration in Canvas's own format for a developer key."""
    message = {"message_type": "LtiDeepLinkingRequest", "target_link_uri": address("launch"), "text": NAME}
    size = {"selection_width": 900, "selection_height": 800}
    placements = [{"placement": placement, **message, **size} for placement in _CANVAS_PLACEMENTS]
    return {
        "title": NAME,
        "description": _DESCRIPTION,
        "oidc_initiation_url": address("login"),
        "target_link_uri": address("launch"),
        "public_jwk_url": address("jwks"),
        "scopes": _SCOPES,
        "custom_fields": claims.CUSTOM_PARAMETERS | claims.CANVAS_PARAMETERS,
        "extensions": [
            {
                "platform": "canvas.instructure.com",
                "domain": urlsplit(settings.PUBLIC_URL).netloc,
                "tool_id": NAME,
                "privacy_level": "public",
                "settings": {"text": NAME, "icon_url": _logo_url(), "placements": placements},
            }
        ],
    }


def client_metadata(kind: str) -> dict[str, Any]:
    """Return the body of our LTI Dynamic Registration request."""
    message: dict[str, Any] = {"type": "LtiDeepLinkingRequest", "target_link_uri": address("launch"), "label": NAME}
    configuration: dict[str, Any] = {
        "domain": urlsplit(settings.PUBLIC_URL).netloc,
        "description": _DESCRIPTION,
        "target_link_uri": address("launch"),
        "custom_parameters": claims.CUSTOM_PARAMETERS,
        "claims": ["iss", "sub", "name", "given_name", "family_name", "email"],
        "messages": [message],
    }
    if kind == Platform.Kind.CANVAS:
        message["placements"] = _CANVAS_PLACEMENTS
        configuration["custom_parameters"] = claims.CUSTOM_PARAMETERS | claims.CANVAS_PARAMETERS
        configuration["https://canvas.instructure.com/lti/privacy_level"] = "public"
    return {
        "application_type": "web",
        "response_types": ["id_token"],
        "grant_types": ["implicit", "client_credentials"],
        "initiate_login_uri": address("login"),
        "redirect_uris": [address("launch")],
        "client_name": NAME,
        "logo_uri": _logo_url(),
        "jwks_uri": address("jwks"),
        "token_endpoint_auth_method": "private_key_jwt",
        "scope": " ".join(_SCOPES),
        "https://purl.imsglobal.org/spec/lti-tool-configuration": configuration,
    }
