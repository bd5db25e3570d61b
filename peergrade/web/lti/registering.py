"""What an LMS administrator, and the LMS itself, need in order to register us."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control, never_cache
from django.views.decorators.http import require_GET, require_safe

from peergrade.lti import keys, registration, tool
from peergrade.lti.claims import CUSTOM_PARAMETERS, as_id
from peergrade.lti.errors import MessageRefused
from peergrade.models import Invitation
from peergrade.models.platforms import origin_of
from peergrade.web.lti.frames import allow_framing
from peergrade.web.lti.refusals import refusal_page


@require_safe
def details(request: HttpRequest) -> HttpResponse:
    custom = "\n".join(f"{name}={value}" for name, value in CUSTOM_PARAMETERS.items())
    return render(request, "lti/details.html", {"tool": tool.description(timezone.now()), "custom": custom})


@require_safe
@cache_control(public=True, max_age=600)
def jwks(request: HttpRequest) -> HttpResponse:
    return JsonResponse(keys.key_set(timezone.now()))


@require_safe
def canvas(request: HttpRequest) -> HttpResponse:
    return JsonResponse(tool.canvas_configuration(), json_dumps_params={"indent": 2})


@require_GET
@never_cache
def register(request: HttpRequest, token: str) -> HttpResponse:
    """Without the LMS's parameters this changes nothing, so a link preview in a mail does not use the invitation."""
    now, configuration_url = timezone.now(), request.GET.get("openid_configuration", "")
    try:
        invitation = Invitation.objects.filter(token=as_id(token)).first()
        if invitation is None:
            raise MessageRefused(
                "unknown_invitation", _("There is no such invitation. Check that the link is complete.")
            )
        allow_framing(request, [origin_of(configuration_url), origin_of(request.headers.get("Referer", ""))])
        registration.require_open(invitation, now)
        if not configuration_url:
            return render(request, "lti/invitation.html", {"url": tool.invitation_url(invitation)})
        made = registration.register(invitation, configuration_url, request.GET.get("registration_token", ""), now)
    except MessageRefused as refusal:
        return refusal_page(request, refusal, "lti/not_registered.html")
    response = render(request, "lti/registered.html", {"registration": made})
    # Some platforms open this page as a pop-up, which must be able to tell its opener that it is done.
    response["Cross-Origin-Opener-Policy"] = "unsafe-none"
    return response
