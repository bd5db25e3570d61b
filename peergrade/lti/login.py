"""The first half of a launch: the OIDC login, and the state that ties the second half to it."""

import secrets
from collections.abc import Mapping
from datetime import datetime, timedelta
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.db.models import Q
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from peergrade.lti import tool
from peergrade.lti.claims import as_id, as_text
from peergrade.lti.errors import MessageRefused
from peergrade.models import LoginState, Registration

LIFETIME = timedelta(minutes=10)
_PARAMETERS = ("iss", "client_id", "login_hint", "lti_message_hint", "lti_storage_target", "lti_deployment_id")
_LONGEST_PARAMETER = 4000
_LAUNCH_TAKES = timedelta(seconds=10)


def read_parameters(given: Mapping[str, object]) -> dict[str, str]:
    """Return the login request's parameters, or raise MessageRefused if one is missing or too long.

    `target_link_uri` is left out on purpose: it is unsigned here, and every launch goes to one address.
    """
    parameters = {name: str(given[name]) for name in _PARAMETERS if given.get(name)}
    for name in ("iss", "login_hint"):
        if name not in parameters:
            text = _("The login request has no “%(name)s”. Open the assignment from your course page.")
            raise MessageRefused("bad_login", text % {"name": name})
    for name, value in parameters.items():
        if len(value) > _LONGEST_PARAMETER:
            raise MessageRefused("bad_login", _("The login request's “%(name)s” is too long.") % {"name": name})
    return parameters


def find_registration(parameters: Mapping[str, str]) -> Registration:
    issuer, client_id = parameters["iss"], parameters.get("client_id")
    candidates = Registration.objects.select_related("platform").filter(issuer=as_id(issuer))
    found = list(candidates.filter(client_id=as_id(client_id)) if client_id else candidates)
    names = {"issuer": as_text(issuer), "client": as_text(client_id) or "-"}
    if not found:
        text = _("This LMS is not registered here: issuer %(issuer)s, client id %(client)s.")
        raise MessageRefused("unknown_platform", text % names)
    if len({each.client_id for each in found}) > 1:
        raise MessageRefused("bad_login", _("The login request has no client id, and %(issuer)s has several.") % names)
    # Schools that share a client id log in alike. The deployment that counts is the signed one, in the launch.
    deployment_id = parameters.get("lti_deployment_id", "")
    return max(found, key=lambda each: (each.accepts(deployment_id), each.is_active))


def owner_of_deployment(registration: Registration, deployment_id: str) -> Registration:
    """Return the registration of this same client id that accepts the deployment, or else the one given."""
    if registration.accepts(deployment_id):
        return registration
    sharing = Registration.objects.filter(issuer=registration.issuer, client_id=registration.client_id)
    return next((each for each in sharing.select_related("platform") if each.accepts(deployment_id)), registration)


def require_active(registration: Registration) -> None:
    if not registration.is_active:
        raise MessageRefused("inactive", _("The operator has switched this LMS's registration off."))


def begin(
    registration: Registration,
    parameters: Mapping[str, str],
    now: datetime,
    storage_target: str = "",
    frame_state: str = "",
) -> LoginState:
    return LoginState.objects.create(
        state=secrets.token_hex(24),
        nonce=secrets.token_hex(24),
        registration=registration,
        query=urlencode({name: value for name, value in parameters.items() if name != "lti_storage_target"}),
        storage_target=as_text(storage_target),
        frame_state=as_text(frame_state, 64),
        created_at=now,
    )


def proof(login: LoginState) -> str:
    """Return the secret that only the browser which began the login is given. No message to the platform holds it."""
    return proof_of(login.state)


def proof_of(state: str) -> str:
    return salted_hmac("peergrade.lti.login", state, algorithm="sha256").hexdigest()


def may_yet_launch(frame_state: str, now: datetime) -> bool:
    """Return whether a frame's login, or the one that a tab began in its place, could still end in a launch."""
    recent = LoginState.objects.filter(created_at__gt=now - LIFETIME)
    unfinished = Q(used_at=None) | Q(used_at__gt=now - _LAUNCH_TAKES)
    return recent.filter(Q(state=frame_state) | Q(frame_state=frame_state), unfinished).exists()


def authorisation_url(login: LoginState) -> str:
    hints = {name: value for name, value in parse_qsl(login.query) if name.endswith("_hint")}
    query = urlencode(
        {
            "scope": "openid",
            "response_type": "id_token",
            "response_mode": "form_post",
            "prompt": "none",
            "client_id": login.registration.client_id,
            "redirect_uri": tool.address("launch"),
            "state": login.state,
            "nonce": login.nonce,
            **hints,
        }
    )
    url = urlsplit(login.registration.auth_url)
    return url._replace(query=f"{url.query}&{query}" if url.query else query).geturl()


def find_login(state: str) -> LoginState:
    login = LoginState.objects.select_related("registration__platform").filter(state=as_id(state)).first()
    if login is None:
        raise MessageRefused("unknown_state", _("This launch belongs to no recent login here: its state is unknown."))
    return login


def require_unused(login: LoginState, now: datetime) -> None:
    if login.used_at:
        raise _replayed()
    if now > login.created_at + LIFETIME:
        raise MessageRefused("expired", _("The login has expired: it began too long ago."))


def use_up(login: LoginState, now: datetime) -> None:
    if not LoginState.objects.filter(pk=login.pk, used_at=None).update(used_at=now):
        raise _replayed()


def give_up(state: str, now: datetime) -> bool:
    """End a frame's login, so that a new tab can begin it again. False the second time, which the LMS would refuse."""
    return bool(LoginState.objects.filter(state=as_id(state), used_at=None).update(used_at=now))


def _replayed() -> MessageRefused:
    return MessageRefused("replayed", _("This launch has already been used. Each one works once."))
