"""LTI Dynamic Registration, for the holder of an invitation."""

from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from peergrade.lti import outbound, replies, tool
from peergrade.lti.claims import as_id, as_object, as_url
from peergrade.lti.errors import CallFailed, MessageRefused
from peergrade.models import Invitation, Platform, Registration
from peergrade.models.platforms import origin_of

_PLATFORM = "https://purl.imsglobal.org/spec/lti-platform-configuration"
_TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri", "registration_endpoint")
# Every Canvas, on whatever domain, calls itself by one of these.
_CANVAS_ISSUERS = {f"https://canvas{stage}.instructure.com" for stage in ("", ".beta", ".test")}


def require_open(invitation: Invitation, now: datetime) -> None:
    if invitation.used_at:
        raise _used()
    if invitation.expires_at <= now:
        raise MessageRefused("invitation_expired", _("This invitation has expired. Ask the operator for another."))


def register(invitation: Invitation, configuration_url: str, token: str, now: datetime) -> Registration:
    """Register with the platform, and use the invitation up. A failure leaves the invitation open."""
    require_open(invitation, now)
    row = Invitation.objects.filter(pk=invitation.pk)
    if not row.filter(used_at=None).update(used_at=now):
        raise _used()
    registration = None
    try:
        registration = _register(invitation.name, configuration_url, token)
    except CallFailed as failure:
        raise MessageRefused("registration_failed", str(failure)) from failure
    except ValidationError as error:
        raise MessageRefused("registration_failed", " ".join(error.messages)) from error
    finally:
        if registration is None:
            row.update(used_at=None)
    return registration


def save_registration(name: str, kind: str, origins: list[str], registration: Registration) -> None:
    """Add the registration to the platform of that name, which is created if need be. Raises ValidationError."""
    try:
        with transaction.atomic():
            platform = Platform.objects.filter(name=name).first() or Platform(name=name, kind=kind)
            platform.frame_origins = "\n".join(dict.fromkeys([*platform.frame_origins.split(), *origins]))
            platform.full_clean()
            platform.save()
            registration.platform = platform
            registration.full_clean()
            registration.save()
    except IntegrityError:
        raise ValidationError(_("That platform or client id was registered a moment ago.")) from None


def reach_warnings(registration: Registration) -> list[str]:
    """List what would stop our calls to this platform, as far as can be told without making one."""
    warnings = set()
    for url in (registration.jwks_url, registration.token_url):
        try:
            outbound.check_scheme(url)
        except CallFailed as failure:
            warnings.add(str(failure))
    return sorted(warnings)


def _used() -> MessageRefused:
    return MessageRefused("invitation_used", _("This invitation has been used. Ask the operator for another."))


def _register(name: str, configuration_url: str, token: str) -> Registration:
    if not as_url(configuration_url):
        raise CallFailed(_("The LMS's “openid_configuration” is not a web address."))
    headers = {"Accept": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    with outbound.Session() as session:
        offered = replies.read_json(session.get(configuration_url, headers=headers))
        kind = _kind(offered)
        _check(offered, configuration_url, kind)
        request = tool.client_metadata(kind)
        granted = replies.read_json(session.post(offered["registration_endpoint"], json=request, headers=headers))
    if not as_id(granted.get("client_id")):
        raise CallFailed(_("The LMS's reply holds no client id."))
    deployment_id = as_id(as_object(granted.get(_TOOL)).get("deployment_id")) or as_id(granted.get("deployment_id"))
    registration = Registration(
        issuer=offered["issuer"],
        client_id=as_id(granted["client_id"]),
        auth_url=offered["authorization_endpoint"],
        token_url=offered["token_endpoint"],
        jwks_url=offered["jwks_uri"],
        # Canvas names a bare host here, yet takes its token URL as the audience.
        audience=as_url(offered.get("authorization_server")),
        deployment_ids=deployment_id,
        # Canvas makes a deployment each time that the school installs the tool in an account or a course.
        any_deployment=not deployment_id or kind == Platform.Kind.CANVAS,
    )
    save_registration(name, kind, [origin_of(configuration_url)], registration)
    return registration


def _kind(offered: dict[str, Any]) -> str:
    family = as_id(as_object(offered.get(_PLATFORM)).get("product_family_code")).lower()
    return family if family in Platform.Kind.values else Platform.Kind.OTHER


def _check(offered: dict[str, Any], configuration_url: str, kind: str) -> None:
    for name in ("issuer", *_ENDPOINTS):
        if not as_url(offered.get(name)):
            raise CallFailed(_("The LMS's configuration has no usable “%(name)s”.") % {"name": name})
    for name in _ENDPOINTS:
        outbound.check_scheme(offered[name])
    is_canvas = kind == Platform.Kind.CANVAS and offered["issuer"] in _CANVAS_ISSUERS
    if origin_of(offered["issuer"]) != origin_of(configuration_url) and not is_canvas:
        text = _("The configuration at %(host)s claims to speak for another issuer, %(issuer)s.")
        raise CallFailed(text % {"host": origin_of(configuration_url), "issuer": offered["issuer"]})
