"""The LMS's services: access tokens and the roster."""

import time

from django.core import signing as seals
from django.db.models import F
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe

from peergrade.lti.claims import ROSTER_SCOPE
from peergrade.sandbox.lms import messages, signing
from peergrade.sandbox.lms.habits import Habits, habits_of
from peergrade.sandbox.lms.models import Course, Person, Site

_LONGEST_HANG_SECONDS = 60
_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"


@csrf_exempt
@require_POST
def token(request: HttpRequest, site_id: int) -> HttpResponse:
    site, asked = get_object_or_404(Site, pk=site_id), request.POST
    if trouble := _trouble(request, site):
        return trouble
    if asked.get("grant_type") != "client_credentials" or asked.get("client_assertion_type") != _ASSERTION:
        return _error(400, "unsupported_grant_type")
    try:
        tool, claims = signing.read_from_tool(site, asked.get("client_assertion", ""), f"{site.issuer}/token")
    except signing.NotFromTool as error:
        return _error(401, f"invalid_client: {error}")
    if claims.get("sub") != tool.client_id or not claims.get("jti"):
        return _error(401, "invalid_client: sub or jti")
    Site.objects.filter(pk=site_id).update(tokens_granted=F("tokens_granted") + 1)
    grant = seals.dumps([tool.pk, site.token_epoch, asked.get("scope", "").split()], salt=f"{__name__}{site_id}")
    return JsonResponse({"access_token": grant, "token_type": "Bearer", "expires_in": site.token_seconds})


@require_safe
def members(request: HttpRequest, site_id: int, course_id: int) -> HttpResponse:
    course = get_object_or_404(Course, pk=course_id, site=site_id)
    habits, people = habits_of(course.site), course.people.order_by("pk")
    if refused := refusal(request, course.site, ROSTER_SCOPE):
        return refused
    if habits.roster_limit and people.count() > habits.roster_limit:
        return _error(403, "above_response_limit")
    # Mixed case, as in Canvas's bookmarks: a tool that lower-cases the link starts again from the top.
    after = request.GET.get("page", "").removeprefix("After")
    page = list(people.filter(pk__gt=after if after.isdecimal() else 0)[: habits.roster_page])
    response = JsonResponse({"members": [_member(habits, person) for person in page]})
    if len(page) == habits.roster_page:
        response["Link"] = f"<{messages.course_url(course)}/members?page=After{page[-1].pk}>; rel=next"
    return response


def _error(status: int, text: str) -> HttpResponse:
    return JsonResponse({"error": text}, status=status)


def _trouble(request: HttpRequest, site: Site) -> HttpResponse | None:
    if site.current_fault == Site.Fault.FAIL:
        return _error(503, "Down for maintenance.")
    if site.current_fault == Site.Fault.THROTTLE:
        return _error(habits_of(site).throttled, "Rate Limit Exceeded")
    # After a hang the request is carried out, long after its sender gave up.
    give_up = time.monotonic() + _LONGEST_HANG_SECONDS
    while site.current_fault == Site.Fault.HANG and time.monotonic() < give_up:
        time.sleep(0.1)
        site.refresh_from_db(fields=["fault", "fault_until"])
    if site.kind == "canvas" and not request.headers.get("User-Agent"):
        return _error(403, "A User-Agent is required.")
    return None


def refusal(request: HttpRequest, site: Site, scope: str, owner: int | None = None) -> HttpResponse | None:
    if trouble := _trouble(request, site):
        return trouble
    grant = request.headers.get("Authorization", "").removeprefix("Bearer ")
    try:
        tool, epoch, scopes = seals.loads(grant, salt=f"{__name__}{site.pk}", max_age=site.token_seconds)
    except seals.BadSignature:
        return _error(habits_of(site).bad_token, "The access token is wrong or has expired.")
    if epoch != site.token_epoch or scope not in scopes or owner not in {None, tool}:
        return _error(habits_of(site).bad_token, "The access token does not allow this.")
    return None


def _member(habits: Habits, person: Person) -> dict[str, object]:
    roles = [
        role.rpartition("#")[2] if habits.bare_roster_roles else role
        for role in habits.roles_of(habits.listed_as.get(person.role, person.role))
    ]
    return {"user_id": person.subject, "status": "Active", "roles": roles, **messages.personal_data(person)}
