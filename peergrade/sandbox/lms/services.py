"""The LMS's services: access tokens, scores, columns and the roster."""

import json
import time
from datetime import datetime
from typing import Any

from django.core import signing as seals
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from peergrade.lti.claims import LINEITEM_SCOPE, ROSTER_SCOPE, SCORE_SCOPE
from peergrade.sandbox.lms import messages, signing
from peergrade.sandbox.lms.habits import Habits, habits_of
from peergrade.sandbox.lms.models import Activity, Course, Person, Score, Site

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


@csrf_exempt
@require_POST
def scores(request: HttpRequest, site_id: int, course_id: int, activity_id: int) -> HttpResponse:
    columns = Activity.objects.select_related("course__site").filter(points__isnull=False, course__site=site_id)
    activity = get_object_or_404(columns, pk=activity_id, course=course_id)
    course, habits = activity.course, habits_of(activity.course.site)
    if refusal := _refusal(request, course.site, SCORE_SCOPE, activity.tool_id):
        return refusal
    if course.is_concluded:
        return _error(422, "This course has concluded.")
    score = _read_score(request)
    if score is None or (course.site.kind == "moodle" and "type_id" not in request.GET):
        return _error(habits.bad_score, "The score is incomplete.")
    with transaction.atomic():
        gradable = Person.objects.select_for_update().filter(course=course, role__in=["student", "forum_ta"])
        person = gradable.filter(subject=score["userId"]).first()
        if person is None:
            return _error(habits.not_gradable, "That user is not a student of this course.")
        row = Score.objects.filter(activity=activity, person=person).first()
        stamp = datetime.fromisoformat(score["timestamp"])
        if row and _is_stale(habits, stamp, row.timestamp):
            return _error(habits.stale_score, "The timestamp is not later than the last one.")
        row = row or Score(activity=activity, person=person, received=0)
        row.grade = _grade(habits, score, activity.points or 0, row.grade)
        row.timestamp, row.payload, row.received = stamp, score, row.received + 1
        row.save()
    return HttpResponse(status=habits.score_saved, content_type="application/json")


@csrf_exempt
@require_http_methods(["GET", "POST"])
def lineitems(request: HttpRequest, site_id: int, course_id: int) -> HttpResponse:
    course = get_object_or_404(Course, pk=course_id, site=site_id)
    if refusal := _refusal(request, course.site, LINEITEM_SCOPE):
        return refusal
    if request.method == "GET":
        columns = course.activities.filter(points__isnull=False, link_id=request.GET.get("resource_link_id"))
        return JsonResponse([_column(course, activity) for activity in columns], safe=False)
    wanted = json.loads(request.body)
    activity = get_object_or_404(course.activities, link_id=wanted["resourceLinkId"])
    activity.points = wanted["scoreMaximum"]
    activity.save()
    return JsonResponse(_column(course, activity), status=201)


@require_safe
def members(request: HttpRequest, site_id: int, course_id: int) -> HttpResponse:
    course = get_object_or_404(Course, pk=course_id, site=site_id)
    habits, people = habits_of(course.site), course.people.order_by("pk")
    if refusal := _refusal(request, course.site, ROSTER_SCOPE):
        return refusal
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


def _refusal(request: HttpRequest, site: Site, scope: str, owner: int | None = None) -> HttpResponse | None:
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


def _read_score(request: HttpRequest) -> dict[str, Any] | None:
    try:
        score = json.loads(request.body)
        is_whole = (
            request.content_type == "application/vnd.ims.lis.v1.score+json"
            and datetime.fromisoformat(score["timestamp"]).tzinfo
            and all(score[name] for name in ("userId", "activityProgress", "gradingProgress"))
            and ("scoreGiven" not in score or (score["scoreGiven"] >= 0 and score["scoreMaximum"] > 0))
            and score.get("comment") != ""
        )
    except (ValueError, KeyError, TypeError):
        return None
    return dict(score) if is_whole else None


def _is_stale(habits: Habits, stamp: datetime, last: datetime) -> bool:
    if habits.same_timestamp == "refused within the second":
        return int(stamp.timestamp()) <= int(last.timestamp())
    return stamp < last or (stamp == last and habits.same_timestamp == "refused")


def _grade(habits: Habits, score: dict[str, Any], points: float, before: float | None) -> float | None:
    if score["gradingProgress"] not in habits.graded_by or "scoreGiven" not in score:
        return None if habits.other_progress_clears else before
    if habits.drops_zero and score["scoreGiven"] == 0:
        return before
    return round(float(score["scoreGiven"] * points / score["scoreMaximum"]), 5)


def _column(course: Course, activity: Activity) -> dict[str, object]:
    url = messages.lineitem_url(course, activity)
    return {"id": url, "label": activity.title, "scoreMaximum": activity.points, "resourceLinkId": activity.link_id}


def _member(habits: Habits, person: Person) -> dict[str, object]:
    roles = [
        role.rpartition("#")[2] if habits.bare_roster_roles else role
        for role in habits.roles_of(habits.listed_as.get(person.role, person.role))
    ]
    return {"user_id": person.subject, "status": "Active", "roles": roles, **messages.personal_data(person)}
