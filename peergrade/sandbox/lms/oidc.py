"""The LMS's half of the exchanges that pass through the browser: launch, deep linking and registration."""

import json
from datetime import datetime

from django.core import signing as seals
from django.core.exceptions import ObjectDoesNotExist
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe

from peergrade.lti.claims import DEEP_LINKING, LTI
from peergrade.models.platforms import origin_of
from peergrade.sandbox.lms import signing
from peergrade.sandbox.lms.habits import habits_of
from peergrade.sandbox.lms.messages import Visit
from peergrade.sandbox.lms.models import Activity, Course, Site, Tool
from peergrade.web.lti.frames import also_allow

_FIXED = {"scope": "openid", "response_type": "id_token", "response_mode": "form_post", "prompt": "none"}
_TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"


def post_to_tool(request: HttpRequest, action: str, fields: dict[str, str]) -> HttpResponse:
    page = render(request, "sandbox/post.html", {"action": action, "fields": fields})
    return also_allow(request, page, "form-action", [origin_of(action)])


def _refuse(text: str) -> HttpResponse:
    return HttpResponseBadRequest(text, content_type="text/plain")


@require_safe
def jwks(request: HttpRequest, site_id: int) -> HttpResponse:
    return JsonResponse(signing.key_set(get_object_or_404(Site, pk=site_id)))


@require_safe
def authorise(request: HttpRequest, site_id: int) -> HttpResponse:
    asked = request.GET
    try:
        visit = Visit.from_hint(asked.get("lti_message_hint", ""))
    except (seals.BadSignature, ObjectDoesNotExist):
        return _refuse("The lti_message_hint is wrong or has expired.")
    tool = visit.tool
    expected = {"client_id": tool.client_id, "redirect_uri": tool.launch_url, "login_hint": visit.person.subject}
    wrong = [name for name, value in (_FIXED | expected).items() if asked.get(name) != value]
    if wrong or tool.site_id != site_id or not asked.get("nonce"):
        return _refuse(f"The authentication request is wrong in: {', '.join(wrong) or 'site or nonce'}.")
    token = signing.sign(visit.person.course.site, visit.claims(asked["nonce"]))
    return post_to_tool(request, tool.launch_url, {"id_token": token, "state": asked.get("state", "")})


@csrf_exempt
@require_POST
def add_content(request: HttpRequest, site_id: int, course_id: int) -> HttpResponse:
    course = get_object_or_404(Course, pk=course_id, site=site_id)
    try:
        tool, claims = signing.read_from_tool(course.site, request.POST.get("JWT", ""), course.site.issuer)
    except signing.NotFromTool as error:
        return _refuse(str(error))
    expected = {
        LTI + "message_type": "LtiDeepLinkingResponse",
        LTI + "deployment_id": tool.deployment_id,
        DEEP_LINKING + "data": None if course.site.kind == "moodle" else course.context_id,
    }
    habits = habits_of(course.site)
    if habits.needs_sub:
        expected["sub"] = tool.client_id
    if wrong := [name for name, value in expected.items() if claims.get(name) != value]:
        return _refuse(f"The response is wrong in: {', '.join(wrong)}.")
    [item] = claims[DEEP_LINKING + "content_items"]
    activity = Activity(course=course, tool=tool, title=item["title"], custom=item["custom"])
    if course.site.kind != "openedx":  # There, points and dates come from the block.
        activity.points = item["lineItem"]["scoreMaximum"]
    if habits.most_points and item["lineItem"]["scoreMaximum"] not in range(1, habits.most_points + 1):
        return _refuse(f"The maximum grade must be a whole number from 1 to {habits.most_points}.")
    # Canvas takes dates for an item that is added to a module, and none in its assignment editor.
    if habits.takes_due_date and "submission" in item and "editor" not in request.GET:
        activity.due_at = datetime.fromisoformat(item["submission"]["endDateTime"])
    activity.save()
    return render(request, "sandbox/added.html", {"activity": activity, "person_id": request.GET.get("person")})


def registration_token(site: Site) -> str:
    return seals.dumps(site.pk, salt=__name__)


@require_safe
def configuration(request: HttpRequest, site_id: int) -> HttpResponse:
    site = get_object_or_404(Site, pk=site_id)
    if site.kind == "canvas" and not _may_register(request, site):
        return JsonResponse({"error": "invalid_token"}, status=401)
    return JsonResponse(
        {
            "issuer": site.issuer,
            "authorization_endpoint": f"{site.issuer}/authorise",
            "token_endpoint": f"{site.issuer}/token",
            "jwks_uri": f"{site.issuer}/jwks",
            "registration_endpoint": f"{site.issuer}/register",
            "https://purl.imsglobal.org/spec/lti-platform-configuration": {"product_family_code": site.kind},
        }
    )


@csrf_exempt
@require_POST
def register(request: HttpRequest, site_id: int) -> HttpResponse:
    site = get_object_or_404(Site, pk=site_id)
    if not _may_register(request, site):
        return JsonResponse({"error": "invalid_token"}, status=401)
    asked = json.loads(request.body)
    if asked["token_endpoint_auth_method"] != "private_key_jwt" or "id_token" not in asked["response_types"]:
        return JsonResponse({"error": "invalid_client_metadata"}, status=400)
    tool = Tool.objects.create(
        site=site,
        login_url=asked["initiate_login_uri"],
        launch_url=asked["redirect_uris"][0],
        jwks_url=asked["jwks_uri"],
    )
    deployment = {"deployment_id": tool.deployment_id} if site.kind == "moodle" else {}
    return JsonResponse({**asked, "client_id": tool.client_id, _TOOL: asked[_TOOL] | deployment})


def _may_register(request: HttpRequest, site: Site) -> bool:
    token = request.headers.get("Authorization", "").removeprefix("Bearer ")
    try:
        return bool(seals.loads(token, salt=__name__, max_age=3600) == site.pk)
    except seals.BadSignature:
        return False
