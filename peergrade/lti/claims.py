"""The one place that reads a launch's claims. A signed claim may still be of any type or length."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from peergrade.lti.errors import MessageRefused
from peergrade.models.platforms import origin_of

LTI = "https://purl.imsglobal.org/spec/lti/claim/"
DEEP_LINKING = "https://purl.imsglobal.org/spec/lti-dl/claim/"
GRADES = "https://purl.imsglobal.org/spec/lti-ags/claim/endpoint"
ROSTER = "https://purl.imsglobal.org/spec/lti-nrps/claim/namesroleservice"

SCORE_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/score"
LINEITEM_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/lineitem"
RESULT_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/result.readonly"
ROSTER_SCOPE = "https://purl.imsglobal.org/spec/lti-nrps/scope/contextmembership.readonly"

ASSIGNMENT_PARAMETER = "peergrade_assignment"
# Asked of the platform at registration. Each is optional.
CUSTOM_PARAMETERS = {"context_history": "$Context.id.history", "link_history": "$ResourceLink.id.history"}
CANVAS_PARAMETERS = {"canvas_roles": "$Canvas.membership.roles", "canvas_user_id": "$Canvas.user.id"}


def as_text(value: object, limit: int = 255) -> str:
    """Return the value as text that any database stores, with no NUL or lone surrogate, or "" if it is not text."""
    if not isinstance(value, str):
        return ""
    return value[:limit].replace("\x00", "").encode(errors="replace").decode().strip()


def as_id(value: object) -> str:
    """Return the value as an identifier, or "" if it would need cleaning. Trimming one could make two people one."""
    text = str(value) if type(value) is int else value
    return text if isinstance(text, str) and text == as_text(text) else ""


def as_url(value: object) -> str:
    return value if isinstance(value, str) and value == as_text(value, 2000) and origin_of(value) else ""


def as_object(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_texts(value: object) -> list[str]:
    return [as_text(item) for item in value if isinstance(item, str)] if isinstance(value, list) else []


def name_of(person: Mapping[str, Any]) -> str:
    parts = [as_text(person.get(key), 120) for key in ("given_name", "family_name")]
    return as_text(person.get("name")) or " ".join(parts).strip()


def email_of(person: Mapping[str, Any]) -> str:
    email = as_text(person.get("email"))
    try:
        validate_email(email)
    except ValidationError:
        return ""
    return email if len(email) <= 254 else ""


@dataclass(frozen=True)
class Claims:
    subject: str
    name: str
    email: str
    roles: list[str]
    deployment_id: str
    context_id: str
    context_title: str
    link_id: str
    link_title: str
    custom: dict[str, str]
    lineitem_url: str
    lineitems_url: str
    grade_scopes: list[str]
    for_user: str
    """The student whose work a Submission Review launch asks for."""
    target_url: str
    roster_url: str
    deep_link_url: str
    deep_link_data: object

    def custom_list(self, name: str) -> list[str]:
        return [item.strip() for item in self.custom.get(name, "").split(",") if item.strip()]


def missing_claim(name: str) -> MessageRefused:
    return MessageRefused("missing_claim", _("The launch has no usable “%(name)s” claim.") % {"name": name})


def read_claims(body: Mapping[str, Any]) -> Claims:
    context, link = as_object(body.get(LTI + "context")), as_object(body.get(LTI + "resource_link"))
    grades = as_object(body.get(GRADES))
    is_deep_link = body.get(LTI + "message_type") == "LtiDeepLinkingRequest"
    deep_link = as_object(body.get(DEEP_LINKING + "deep_linking_settings")) if is_deep_link else {}
    custom = {key: as_text(value, 50_000) for key, value in as_object(body.get(LTI + "custom")).items()}
    claims = Claims(
        subject=as_id(body.get("sub")),
        name=name_of(body),
        email=email_of(body),
        roles=as_texts(body.get(LTI + "roles")),
        deployment_id=as_id(body.get(LTI + "deployment_id")),
        context_id=as_id(context.get("id")),
        context_title=as_text(context.get("title")) or as_text(context.get("label")),
        link_id=as_id(link.get("id")),
        link_title=as_text((deep_link or link).get("title")),
        # A variable that the platform does not know arrives as its own name.
        custom={key: value for key, value in custom.items() if value and not value.startswith("$")},
        lineitem_url=as_url(grades.get("lineitem")),
        lineitems_url=as_url(grades.get("lineitems")) if LINEITEM_SCOPE in as_texts(grades.get("scope")) else "",
        grade_scopes=as_texts(grades.get("scope"))[:20],
        for_user=as_id(as_object(body.get(LTI + "for_user")).get("user_id")),
        target_url=as_url(body.get(LTI + "target_link_uri")),
        roster_url=as_url(as_object(body.get(ROSTER)).get("context_memberships_url")),
        deep_link_url=as_url(deep_link.get("deep_link_return_url")),
        deep_link_data=deep_link.get("data"),
    )
    required = {"sub": claims.subject, "deployment_id": claims.deployment_id, "context.id": claims.context_id}
    required |= {"deep_link_return_url": claims.deep_link_url} if is_deep_link else {"resource_link.id": claims.link_id}
    for name, value in required.items():
        if not value:
            raise missing_claim(name)
    return claims
