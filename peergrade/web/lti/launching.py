"""The login and the launch, and what to do when a frame gets no cookies."""

from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from peergrade.lti import framing
from peergrade.lti import login as logins
from peergrade.lti.arrival import arrive
from peergrade.lti.errors import MessageRefused
from peergrade.lti.launch import verify
from peergrade.models import LoginState, Platform, Registration
from peergrade.models.platforms import origin_of
from peergrade.web.lti.frames import allow_framing, comes_from_our_page, may_be_framed
from peergrade.web.lti.refusals import refusal_page
from peergrade.web.lti.submission_review import page_of_work
from peergrade.web.session import sign_in

_PROBE = "peergrade_probe"
_FRAMES_LOGIN = "instead_of"


@csrf_exempt
@never_cache
@require_http_methods(["GET", "POST"])
def login(request: HttpRequest) -> HttpResponse:
    try:
        parameters = logins.read_parameters((request.POST or request.GET).dict())
        registration = logins.find_registration(parameters)
        _frame_for(request, registration)
        logins.require_active(registration)
    except MessageRefused as refusal:
        return refusal_page(request, refusal)
    if _FRAMES_LOGIN in request.GET and not logins.give_up(request.GET[_FRAMES_LOGIN], timezone.now()):
        return render(request, "lti/reopen.html", status=410)
    # Moodle answers each login once, so we must learn that cookies fail while a new tab can still use this one.
    if may_be_framed(request) and request.COOKIES.keys().isdisjoint({_PROBE, settings.SESSION_COOKIE_NAME}):
        if "probed" in request.GET:
            return _without_cookies(request, registration, parameters)
        response = redirect(f"{reverse('lti:login')}?{urlencode({**parameters, 'probed': 1})}")
        response.set_cookie(_PROBE, "1", logins.LIFETIME, path=reverse("lti:login"), httponly=True)
        return response
    begun = logins.begin(registration, parameters, timezone.now(), frame_state=request.GET.get(_FRAMES_LOGIN, ""))
    response = redirect(logins.authorisation_url(begun))
    response.set_cookie(_cookie(begun), logins.proof(begun), logins.LIFETIME, path=reverse("lti:launch"), httponly=True)
    return response


@csrf_exempt
@never_cache
@require_http_methods(["GET", "POST"])
def launch(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    try:
        if not request.POST.get("state"):
            raise _not_a_launch(request)
        begun = logins.find_login(request.POST["state"])
        _frame_for(request, begun.registration)
        logins.require_unused(begun, now)
        if "error" in request.POST:
            raise _not_a_launch(request)
        if not _is_same_browser(request, begun):
            return _unproven(request, begun)
        claims = verify(begun, request.POST.get("id_token", ""), now)
        arrival = arrive(begun.registration, claims, now, _waiting_frame(request, begun))
    except MessageRefused as refusal:
        return refusal_page(request, refusal)
    sign_in(request, arrival.member)
    if arrival.warning:
        messages.warning(request, arrival.warning)
    route = "instructor:continue_or_copy" if arrival.must_choose else "home"
    work = page_of_work(request, arrival.assignment, arrival.member, claims)
    response = redirect(work or reverse(route, args=[arrival.assignment.public_id]))
    response.delete_cookie(_cookie(begun), path=reverse("lti:launch"))
    return response


def _frame_for(request: HttpRequest, registration: Registration) -> None:
    allow_framing(request, framing.origins_of_platform(registration.platform_id))


def _waiting_frame(request: HttpRequest, begun: LoginState) -> str:
    """Return the login of the frame that sent this launch to a tab, if one did."""
    return begun.state if begun.storage_target and "proof" in request.POST else begun.frame_state


def _cookie(begun: LoginState) -> str:
    """One for each login, since one LMS page may launch several frames at once."""
    return f"peergrade_login_{begun.state[:12]}"


def _is_same_browser(request: HttpRequest, begun: LoginState) -> bool:
    shown = request.COOKIES.get(_cookie(begun), "")
    # Only our own page may bring the proof from storage. Otherwise anyone could post their own launch, proof and
    # all, from a victim's browser.
    if not shown and begun.storage_target and comes_from_our_page(request):
        shown = request.POST.get("proof", "")
    return constant_time_compare(shown, logins.proof(begun))


def _without_cookies(request: HttpRequest, registration: Registration, parameters: dict[str, str]) -> HttpResponse:
    target = parameters.get("lti_storage_target", "")
    begun = logins.begin(registration, parameters, timezone.now(), target)
    storage = {"proof": logins.proof(begun), "next": logins.authorisation_url(begun)} if target else {}
    return render(request, "lti/new_tab.html", {**_fallback(begun), "put": storage, "proof": logins.proof(begun)})


def _unproven(request: HttpRequest, begun: LoginState) -> HttpResponse:
    if begun.storage_target and "proof" not in request.POST:
        fields = {"state": begun.state, "id_token": request.POST.get("id_token", "")}
        return render(request, "lti/new_tab.html", {**_fallback(begun), "get": fields})
    refusal = MessageRefused(
        "other_browser", _("Your browser did not send back the cookie that ties a launch to its login.")
    )
    if begun.registration.platform.kind == Platform.Kind.MOODLE:
        return refusal_page(request, refusal)  # It has answered this login, and would refuse it in a new tab.
    return render(request, "lti/new_tab.html", {**_fallback(begun), "refusal": refusal}, status=403)


def _fallback(begun: LoginState) -> dict[str, object]:
    return {
        "login": begun,
        "new_tab_url": f"{reverse('lti:login')}?{begun.query}&{_FRAMES_LOGIN}={begun.state}",
        "storage_origin": origin_of(begun.registration.auth_url),
    }


def _not_a_launch(request: HttpRequest) -> MessageRefused:
    if error := request.POST.get("error"):
        reason = f"{error} {request.POST.get('error_description', '')}".strip()[:300]
        return MessageRefused("lms_refused", _("The LMS would not sign you in: %s") % reason)
    if "oauth_consumer_key" in request.POST:
        return MessageRefused("bad_message", _("The LMS sent an LTI 1.1 launch. This tool must be set up as LTI 1.3."))
    return MessageRefused(
        "bad_message", _("This address only takes launches from an LMS, and the request has no state.")
    )
