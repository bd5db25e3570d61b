"""The LMS's Assignment and Grade Services: columns, scores and results, and each LMS's way of refusing."""

import json
from datetime import datetime
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from peergrade.lti.claims import LINEITEM_SCOPE, RESULT_SCOPE, SCORE_SCOPE
from peergrade.sandbox.lms import gradebook, messages
from peergrade.sandbox.lms.habits import Habits, habits_of
from peergrade.sandbox.lms.models import Activity, Course, Person, Score
from peergrade.sandbox.lms.services import refusal

_CANVAS_PAGE, _LONGEST_CANVAS_PAGE = 10, 50


@csrf_exempt
@require_POST
def scores(request: HttpRequest, site_id: int, course_id: int, activity_id: int) -> HttpResponse:
    activity = _column_or_refusal(request, site_id, course_id, activity_id, SCORE_SCOPE)
    if isinstance(activity, HttpResponse):
        return activity
    course, habits = activity.course, habits_of(activity.course.site)
    is_moodle, score = course.site.kind == "moodle", _read_score(request)
    # Moodle gives one answer to every fault of a score, with the score itself in the status line.
    incorrect = HttpResponse("[]", status=400, reason=f"Incorrect score received{json.dumps(score)}")
    if score is None or (is_moodle and "type_id" not in request.GET):
        return incorrect if is_moodle else _error(course, habits.bad_score, "The score is incomplete.")
    if not activity.is_published:
        return _error(course, 422, "This assignment is still unpublished")
    with transaction.atomic():
        gradable = Person.objects.select_for_update().filter(course=course, role__in=["student", "forum_ta"])
        person = gradable.filter(subject=score["userId"]).first()
        if person is None:
            unknown = _error(course, habits.not_gradable, "That user is not a student of this course.")
            return incorrect if is_moodle else unknown
        row = Score.objects.filter(activity=activity, person=person).first()
        if row and (refused := _objection(activity, row, score)):
            return refused
        row = row or Score(activity=activity, person=person, received=0)
        gradebook.take_score(activity, row, score)
        row.save()
    return HttpResponse(status=habits.score_saved, content_type="application/json")


@require_safe
def results(request: HttpRequest, site_id: int, course_id: int, activity_id: int) -> HttpResponse:
    activity = _column_or_refusal(request, site_id, course_id, activity_id, RESULT_SCOPE)
    if isinstance(activity, HttpResponse):
        return activity
    rows = activity.scores.select_related("person").filter(pk__gt=request.GET.get("after", 0)).order_by("pk")
    if "user_id" in request.GET:
        rows = rows.filter(person__subject=request.GET["user_id"])
    kind = activity.course.site.kind
    if kind == "moodle":
        rows = rows.exclude(grade=None, is_edited=False)
    size = min(int(request.GET.get("limit", _CANVAS_PAGE)), _LONGEST_CANVAS_PAGE) if kind == "canvas" else None
    page = list(rows[:size])
    response = JsonResponse([gradebook.result(activity, row) for row in page], safe=False)
    if len(page) == size:
        query = request.GET.copy()
        query["after"] = str(page[-1].pk)
        response["Link"] = f'<{request.path}?{query.urlencode()}>; rel="next"'
    return response


@csrf_exempt
@require_http_methods(["GET", "PUT"])
def lineitem(request: HttpRequest, site_id: int, course_id: int, activity_id: int) -> HttpResponse:
    activity = _column_or_refusal(request, site_id, course_id, activity_id, LINEITEM_SCOPE)
    if isinstance(activity, HttpResponse):
        return activity
    if request.method == "PUT":
        gradebook.change_points(activity, json.loads(request.body)["scoreMaximum"])
    return JsonResponse(_describe(activity))


@csrf_exempt
@require_http_methods(["GET", "POST"])
def lineitems(request: HttpRequest, site_id: int, course_id: int) -> HttpResponse:
    course = get_object_or_404(Course, pk=course_id, site=site_id)
    if refused := refusal(request, course.site, LINEITEM_SCOPE):
        return refused
    if request.method == "GET":
        columns = course.activities.filter(points__isnull=False, link_id=request.GET.get("resource_link_id"))
        return JsonResponse([_describe(activity) for activity in columns], safe=False)
    wanted = json.loads(request.body)
    activity = course.activities.filter(link_id=wanted["resourceLinkId"]).first()
    if activity is None:
        return _error(course, 403, "Forbidden") if course.site.kind == "moodle" else _error(course, 404, "Not found")
    gradebook.replace_column(activity, wanted["scoreMaximum"])
    return JsonResponse(_describe(activity), status=201)


def _column_or_refusal(
    request: HttpRequest, site_id: int, course_id: int, activity_id: int, scope: str
) -> Activity | HttpResponse:
    course = get_object_or_404(Course.objects.select_related("site"), pk=course_id, site=site_id)
    activity = course.activities.filter(
        pk=activity_id, points__isnull=False, column=request.GET.get("column", 0)
    ).first()
    if refused := refusal(request, course.site, scope, activity.tool_id if activity else None):
        return refused
    if activity is None:
        return _error(course, 404, f"Not Found: Grade item {activity_id} doesn't exist")
    return _error(course, 422, "This course has concluded.") if course.is_concluded else activity


def _objection(activity: Activity, row: Score, score: dict[str, Any]) -> HttpResponse | None:
    course, habits = activity.course, habits_of(activity.course.site)
    if _is_stale(habits, datetime.fromisoformat(score["timestamp"]), row.timestamp):
        return _error(course, habits.stale_score, "The timestamp is not later than the last one.")
    if row.is_locked:
        return HttpResponse("[]", status=500)
    if row.attempts == activity.allowed_attempts and gradebook.is_new_attempt(activity, score):
        return _error(course, 422, "The maximum number of allowed attempts has been reached for this submission")
    return None


def _error(course: Course, status: int, text: str) -> HttpResponse:
    if course.site.kind == "moodle":
        return JsonResponse({"status": status, "reason": text, "request": {}}, status=status, reason=text)
    body = {"errors": {"type": "error", "message": text}} if course.site.kind == "canvas" else {"error": text}
    return JsonResponse(body, status=status)


def _describe(activity: Activity) -> dict[str, object]:
    url = messages.lineitem_url(activity.course, activity)
    return {"id": url, "label": activity.title, "scoreMaximum": activity.points, "resourceLinkId": activity.link_id}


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
