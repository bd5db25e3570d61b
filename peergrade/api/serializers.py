"""The API's objects. Students and submissions have the same ids as in the exports and the audit file."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from peergrade.content.files import FILE_GROUPS
from peergrade.models import Assignment, Grade, Phase, ScoreDelivery, Seat, StaffTask, Task

_Plain = s.Serializer[Any]
_REVIEW = ["mark", "answers", "comments", "summary", "submitted_at"]


class ErrorSerializer(_Plain):
    detail = s.CharField()


class AssignmentSerializer(s.ModelSerializer[Assignment]):
    id = s.UUIDField(source="public_id")
    phase = s.SerializerMethodField()
    rubric = s.DictField(source="rubric_json", allow_null=True, help_text="As `check_rubric` prints it.")
    file_kinds = s.ListField(child=s.ChoiceField(list(FILE_GROUPS)), help_text="Empty unless files are `chosen`.")

    class Meta:
        model = Assignment
        # Never `seed`, from which the roots could be worked out.
        fields = [
            *("id", "title", "phase", "instructions", "rubric", "points", "time_zone", "self_paced"),
            *("submit_by", "late_until", "review_by", "closed_at", "released_at", "late_deduction"),
            *("model", "scheme", "method", "reviews_per_student", "staff_budget", "review_weight"),
            *("rule", "penalty_constant", "guard", "files_allowed", "file_kinds", "min_words", "max_words"),
            *("needs_reviews", "pass_mark", "max_attempts", "junk_settles"),
        ]
        read_only_fields = fields

    @extend_schema_field(s.ChoiceField(Phase.choices))
    def get_phase(self, assignment: Assignment) -> str:
        return assignment.phase(timezone.now())


class ProgressSerializer(_Plain):
    computed_at = s.DateTimeField()
    joined = s.IntegerField(help_text="Students who have opened the assignment.")
    handed_in = s.IntegerField()
    seated = s.IntegerField(help_text="Students who have started reviewing.")
    finished = s.IntegerField(help_text="Students who have finished reviewing.")
    reviews = s.IntegerField(help_text="Peer reviews that count.")
    received = s.ListField(
        child=s.IntegerField(), help_text="Submissions with no review, one, two and so on. The last includes more."
    )


class LevelSerializer(_Plain):
    level = s.IntegerField()
    seats = s.IntegerField()
    reviewing = s.IntegerField(help_text="Seats with at least one review.")
    finished = s.IntegerField()
    checked = s.IntegerField(help_text="Seats with at least one review that has a reference.")
    disagreement = s.FloatField(allow_null=True, help_text="The mean gap to the reference, in 0..1.")


class HierarchySerializer(_Plain):
    computed_at = s.DateTimeField()
    levels = LevelSerializer(many=True)


class TaskSerializer(_Plain):
    submission = s.UUIDField(source="work_id")
    done = s.BooleanField(source="is_done")


class SeatSerializer(s.ModelSerializer[Seat]):
    student = s.UUIDField(source="holder.public_id")
    tasks = TaskSerializer(many=True, help_text="In the order that the student sees.")

    class Meta:
        model = Seat
        fields = read_only_fields = ["student", "level", "taken_at", "tasks"]


class _Review(s.ModelSerializer[Any]):
    submission = s.UUIDField(source="work_id")
    author = s.UUIDField(source="author_id")
    mark = s.FloatField(help_text="The rubric total, in points.")
    answers = s.ListField(child=s.FloatField(), help_text="For each criterion: its points, or its level from 0.")
    comments = s.ListField(child=s.CharField(allow_blank=True), help_text="For each criterion.")
    submitted_at = s.DateTimeField()


class ReviewSerializer(_Review):
    id = s.UUIDField(source="public_id")
    reviewer = s.UUIDField(source="reviewer_id")
    level = s.IntegerField()

    class Meta:
        model = Task
        fields = read_only_fields = ["id", "submission", "author", "reviewer", "level", *_REVIEW, "comments_hidden"]


class StaffReviewSerializer(_Review):
    class Meta:
        model = StaffTask
        fields = read_only_fields = ["submission", "author", "reason", *_REVIEW]


class GradeSerializer(s.ModelSerializer[Grade]):
    student = s.UUIDField(source="student.public_id")
    lms_user_id = s.CharField(source="student.member.subject")
    name = s.CharField(source="student.member.name", allow_blank=True)
    attempt = s.IntegerField(source="student.number", help_text="From 1. Each attempt has its own `student` id.")
    counts = s.BooleanField(help_text="Whether this is the person's released grade that goes to the LMS.")
    passed = s.BooleanField(allow_null=True, help_text="Null without a pass mark, and until the grade is released.")
    override = s.FloatField(source="student.override", allow_null=True, help_text="Set by staff, in percent.")
    shifts = s.ListField(child=s.FloatField(), allow_null=True, help_text="The steady rule's, from level 1 down.")
    delivery = s.ChoiceField(ScoreDelivery.State.choices, allow_null=True, help_text="Of the score to the LMS.")

    class Meta:
        model = Grade
        fields = read_only_fields = [
            *("student", "lms_user_id", "name", "final", "released_at", "delivery", "computed", "floor", "override"),
            *("attempt", "counts", "passed"),
            *("source", "work", "reviews_received", "peer_mean", "reviewer_adjustment", "class_adjustment"),
            *(
                "uncertainty",
                "deduction",
                "tasks_given",
                "reviews_done",
                "class_mean",
                "shifts",
                "penalty",
                "credit",
                "work_floor",
                "credit_floor",
            ),
        ]
