"""The second half of a launch: checking the platform's signed token against the login that asked for it."""

from datetime import datetime
from typing import Any

import jwt
from django.utils.translation import gettext as _
from pylti1p3.exception import LtiException
from pylti1p3.message_validators.deep_link import DeepLinkMessageValidator
from pylti1p3.message_validators.resource_message import ResourceMessageValidator

from peergrade.lti import login as logins
from peergrade.lti.claims import LTI, Claims, as_id, as_text, missing_claim, read_claims
from peergrade.lti.errors import MessageRefused
from peergrade.lti.platform_keys import find_key
from peergrade.models import LoginState, Registration

_CLOCK_TOLERANCE_SECONDS = 60
_ALGORITHMS = ["RS256", "RS384", "RS512"]


def verify(login: LoginState, id_token: str, now: datetime) -> Claims:
    """Check the launch's token, use the login up, and return the claims. The caller checks the browser.

    Where schools share a client id, `login.registration` becomes that of the school whose deployment this is.
    """
    registration = login.registration = logins.owner_of_deployment(login.registration, _deployment_in(id_token))
    logins.require_active(registration)
    body = _decode(registration, id_token, now)
    if body.get("nonce") != login.nonce:
        raise MessageRefused("wrong_nonce", _("The launch's nonce is not the one that this login asked for."))
    logins.use_up(login, now)
    _check_message(body)
    claims = read_claims(body)
    if not registration.accepts(claims.deployment_id):
        text = _("Deployment “%(deployment)s” of client id %(client)s is not registered here.")
        raise MessageRefused(
            "unknown_deployment", text % {"deployment": claims.deployment_id, "client": registration.client_id}
        )
    return claims


def _deployment_in(id_token: str) -> str:
    """Read it before the signature is checked, since it says whose keys to check with."""
    try:
        return as_id(jwt.decode(id_token, options={"verify_signature": False}).get(LTI + "deployment_id"))
    except (jwt.PyJWTError, ValueError, TypeError, RecursionError):
        return ""


def _decode(registration: Registration, id_token: str, now: datetime) -> dict[str, Any]:
    try:
        unverified = jwt.decode_complete(id_token, options={"verify_signature": False})
        # Before the signature, which would fail too but would name the cause less well.
        _check_parties(registration, unverified["payload"])
        key = find_key(registration.jwks_url, unverified["header"].get("kid"), now)
        return jwt.decode(
            id_token,
            key.key,
            _ALGORITHMS,
            options={"require": ["exp", "iat"], "verify_aud": False, "verify_sub": False, "verify_jti": False},
            leeway=_CLOCK_TOLERANCE_SECONDS,
        )
    except (jwt.InvalidSignatureError, jwt.InvalidAlgorithmError):
        raise MessageRefused("bad_signature", _("The launch's signature is not the LMS's.")) from None
    except jwt.ExpiredSignatureError:
        raise MessageRefused(
            "expired", _("The launch has expired. If this repeats, a server's clock is wrong.")
        ) from None
    except jwt.ImmatureSignatureError:
        raise MessageRefused(
            "not_yet_valid", _("The launch is dated in the future: a server's clock is wrong.")
        ) from None
    except jwt.MissingRequiredClaimError as error:
        raise missing_claim(error.claim) from None
    except (jwt.PyJWTError, ValueError, TypeError, OverflowError, RecursionError):
        raise MessageRefused("malformed", _("The launch's id_token is missing or cannot be read.")) from None


def _check_parties(registration: Registration, body: dict[str, Any]) -> None:
    if body.get("iss") != registration.issuer:
        text = _("The launch's issuer is %(given)s, but the login was begun for %(expected)s.")
        raise MessageRefused(
            "wrong_issuer", text % {"given": as_text(body.get("iss")), "expected": registration.issuer}
        )
    audience = body.get("aud")
    audiences = audience if isinstance(audience, list) else [audience]
    # With several audiences, `azp` must say which of them the token was issued to.
    party = body.get("azp") or (audiences[0] if len(audiences) == 1 else None)
    if registration.client_id not in audiences or party != registration.client_id:
        text = _("The launch is meant for another tool: its audience is not client id %(client)s.")
        raise MessageRefused("wrong_audience", text % {"client": registration.client_id})


def _check_message(body: dict[str, Any]) -> None:
    if body.get(LTI + "message_type") == "LtiSubmissionReviewRequest":
        # The library's own check demands a line item, which Moodle leaves out if the link has two.
        body = body | {LTI + "message_type": "LtiResourceLinkRequest"}
    for validator in (ResourceMessageValidator(), DeepLinkMessageValidator()):
        if validator.can_validate(body):
            try:
                validator.validate(body)
            except (LtiException, AttributeError) as error:
                reason = error if isinstance(error, LtiException) else _("a claim is of the wrong type")
                raise MessageRefused("bad_message", _("The launch is not valid LTI 1.3: %s.") % reason) from None
            return
    kind = as_text(body.get(LTI + "message_type"))
    raise MessageRefused("bad_message", _("This tool does not handle messages of type “%s”.") % kind)
