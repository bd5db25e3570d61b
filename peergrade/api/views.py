"""The endpoints. All only read, and each reaches its rows through the token's course."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import F, Prefetch, QuerySet
from django.http import FileResponse, HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.exceptions import APIException, NotFound
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import serializers
from peergrade.api.policies import token_of
from peergrade.models import Assignment, Summary, Task
from peergrade.models.deliveries import delivery_of
from peergrade.reports.attempts import counts_column, passed_column
from peergrade.reports.audit import audit_file
from peergrade.reports.summary import current_summary

_Method = TypeVar("_Method", bound=Callable[..., Any])
_REFUSALS = {
    400: "A parameter is not valid.",
    401: "The token is missing, wrong or revoked.",
    404: "The token's course has no such assignment, or the cursor names no page.",
    409: "The assignment has not been set up.",
    429: "The token has spent this minute's requests. See Retry-After.",
}
_COMPUTING = "The figures of this large class are being computed. Ask again shortly."
_WORK = {"work_id": F("submission__public_id")}
_AUTHOR = {**_WORK, "author_id": F("submission__author__public_id")}


class _NotSetUp(APIException):
    status_code, default_detail = 409, _REFUSALS[409]


class _Computing(APIException):
    status_code, default_detail, wait = 202, _COMPUTING, 15


def _described(
    name: str, description: str, result: Any, more: dict[int, str] | None = None
) -> Callable[[_Method], _Method]:
    others = {
        code: OpenApiResponse(serializers.ErrorSerializer, text) for code, text in (_REFUSALS | (more or {})).items()
    }
    return extend_schema(operation_id=name, description=description, responses={200: result, **others})


class _View(GenericAPIView[Any]):
    def assignments(self) -> QuerySet[Assignment]:
        return Assignment.objects.filter(course=token_of(self.request).course_id)

    def assignment(self, set_up: bool = True) -> Assignment:
        assignment = self.assignments().filter(public_id=self.kwargs["assignment_id"]).first()
        if assignment is None:
            raise NotFound("This token's course has no assignment with that id.")
        if set_up and assignment.configured_at is None:
            raise _NotSetUp
        return assignment

    def page(self, rows: QuerySet[Any], serializer: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)

    def summary(self) -> Summary:
        summary = current_summary(self.assignment(), timezone.now())
        if summary is None:
            raise _Computing
        return summary

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        response["Cache-Control"] = "no-store"
        return super().finalize_response(request, response, *args, **kwargs)


class Assignments(_View):
    @_described("assignments", "The course's assignments.", serializers.AssignmentSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(self.assignments(), serializers.AssignmentSerializer)


class OneAssignment(_View):
    @_described("assignment", "One assignment's settings and phase.", serializers.AssignmentSerializer)
    def get(self, request: Request, **_path: object) -> Response:
        return Response(serializers.AssignmentSerializer(self.assignment(set_up=False)).data)


class Progress(_View):
    @_described("progress", "How far the class has come.", serializers.ProgressSerializer, {202: _COMPUTING})
    def get(self, request: Request, **_path: object) -> Response:
        summary = self.summary()
        figures = {"computed_at": summary.computed_at, **summary.figures, **summary.figures["progress"]}
        return Response(serializers.ProgressSerializer(figures).data)


class Hierarchy(_View):
    @_described("hierarchy", "The hierarchy, level by level.", serializers.HierarchySerializer, {202: _COMPUTING})
    def get(self, request: Request, **_path: object) -> Response:
        summary = self.summary()
        return Response(serializers.HierarchySerializer({"computed_at": summary.computed_at, **summary.figures}).data)


class Seats(_View):
    @_described("seats", "The hierarchy, seat by seat.", serializers.SeatSerializer(many=True))
    def get(self, request: Request, **_path: object) -> Response:
        tasks = Task.objects.given().annotate(**_WORK).only("seat", "submitted_at", "voided_at").order_by("position")
        seats = self.assignment().seats.select_related("holder").prefetch_related(Prefetch("tasks", tasks))
        return self.page(seats, serializers.SeatSerializer)


class Reviews(_View):
    @_described("reviews", "The peer reviews that count.", serializers.ReviewSerializer(many=True))
    def get(self, request: Request, **_path: object) -> Response:
        reviews = Task.objects.counted().filter(assignment=self.assignment()).defer("draft")
        reviewer = {"reviewer_id": F("seat__holder__public_id"), "level": F("seat__level")}
        return self.page(reviews.annotate(**_AUTHOR, **reviewer), serializers.ReviewSerializer)


class StaffReviews(_View):
    @_described("staff_reviews", "Staff's reviews.", serializers.StaffReviewSerializer(many=True))
    def get(self, request: Request, **_path: object) -> Response:
        reviews = self.assignment().staff_tasks.filter(submitted_at__isnull=False)
        return self.page(reviews.annotate(**_AUTHOR), serializers.StaffReviewSerializer)


class Grades(_View):
    @_described("grades", "Grades by attempt, provisional until released.", serializers.GradeSerializer(many=True))
    def get(self, request: Request, **_path: object) -> Response:
        assignment = self.assignment()
        grades = assignment.grades.select_related("student__member").defer("checks")
        grades = grades.alias(sent=delivery_of(assignment, "student__member"))
        grades = grades.annotate(counts=counts_column("student__", ""), passed=passed_column(assignment, ""))
        return self.page(grades.annotate(delivery=F("sent__state")), serializers.GradeSerializer)


class Audit(_View):
    @_described("audit", "The audit file, whole, because it describes one instant.", OpenApiTypes.OBJECT)
    def get(self, request: Request, **_path: object) -> FileResponse:
        return FileResponse(audit_file(self.assignment(), timezone.now()), content_type="application/json")


@csrf_exempt
def unknown(request: HttpRequest, rest: str) -> JsonResponse:
    return JsonResponse({"detail": "There is no such endpoint. /api/v1/schema/ lists them."}, status=404)
