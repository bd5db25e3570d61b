"""The hierarchy: planned seats, taken seats, and the reviews made in them."""

import uuid

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment
from peergrade.models.attempts import Attempt
from peergrade.models.courses import Member
from peergrade.models.pools import Pool
from peergrade.models.submissions import Submission


class FreeSeat(models.Model):
    """A planned seat. Taking it deletes the row, so a rebuild, which writes only here, cannot touch a taken seat."""

    pool = models.ForeignKey(Pool, models.CASCADE, related_name="free_seats", db_index=False)
    plan = models.BigIntegerField(help_text="The id of the Rebuild that planned it.")
    position = models.PositiveIntegerField()
    level = models.PositiveIntegerField()
    tasks = models.TextField(help_text="Submission ids as ,1,2,3, so that both databases can match one with LIKE.")
    after = models.PositiveIntegerField(null=True, help_text="The position of its superior, who must sit first.")
    low_water = models.BooleanField(help_text="Taking this seat asks for a rebuild.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["pool", "plan", "position"], name="one_free_seat")]


class Seat(models.Model):
    """A level and its tasks, held by one student."""

    holder = models.OneToOneField(Attempt, models.CASCADE, primary_key=True, related_name="seat")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="seats")
    pool = models.ForeignKey(Pool, models.CASCADE, related_name="seats", db_index=False)
    level = models.PositiveIntegerField()
    taken_at = models.DateTimeField()

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(level__gte=1), name="students_sit_below_staff")]
        indexes = [models.Index(fields=["pool", "level", "holder"], name="seats_by_level")]


class Review(models.Model):
    """What students and staff both fill in. All is empty until it is submitted."""

    answers = models.JSONField(null=True, help_text="One per criterion; see mechanism.rubric.Criterion.")
    comments = models.JSONField(null=True, help_text="One per criterion.")
    summary = models.TextField(blank=True)
    mark = models.FloatField(null=True, help_text="The rubric total, in points.")
    verdict = models.PositiveSmallIntegerField(null=True, help_text="Verdict model only: the index of the choice.")
    submitted_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True


COUNTED = Q(submitted_at__isnull=False, voided_at=None)
"""The reviews that count: submitted, and not voided."""


class TaskQuerySet(models.QuerySet["Task"]):
    def given(self) -> "TaskQuerySet":
        return self.filter(replaced_at=None)

    def counted(self) -> "TaskQuerySet":
        return self.filter(COUNTED)

    def unfinished(self) -> "TaskQuerySet":
        return self.filter(Q(submitted_at=None) | Q(voided_at__isnull=False), replaced_at=None)


class Task(Review):
    """One submission for one seat to review, and the review once it is made."""

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="tasks")
    seat = models.ForeignKey(Seat, models.CASCADE, related_name="tasks", db_index=False)
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="tasks")
    position = models.PositiveSmallIntegerField(help_text="From 1, in the order that the student sees.")
    draft = models.JSONField(null=True, help_text="Autosaved form values, not yet validated.")
    revision = models.PositiveIntegerField(default=0, help_text="Stops a stale tab from overwriting newer text.")
    touched_at = models.DateTimeField()
    opened_at = models.DateTimeField(null=True)
    replaced_at = models.DateTimeField(null=True)
    voided_at = models.DateTimeField(null=True)
    comments_hidden = models.BooleanField(default=False, help_text="Staff upheld the author's flag.")
    awaits_regrade = models.BooleanField(
        db_default=False, help_text="Submitted or taken away after a result, and not yet in that grade."
    )

    objects = TaskQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["seat", "submission"], name="tasks_differ"),
            models.CheckConstraint(
                condition=Q(submitted_at=None) | Q(mark__isnull=False, replaced_at=None), name="review_has_a_mark"
            ),
        ]
        indexes = [models.Index(fields=["assignment"], condition=Q(awaits_regrade=True), name="late_reviews")]

    @property
    def is_done(self) -> bool:
        return self.submitted_at is not None and self.voided_at is None


class StaffTask(Review):
    """Staff's one review of a submission: owed until `submitted_at` is set."""

    class Reason(models.TextChoices):
        ROOT = "root", _("Root")
        COVER = "cover", _("Cover")
        APPEAL = "appeal", _("Appeal")
        OTHER = "other", _("Other")

    submission = models.OneToOneField(Submission, models.CASCADE, primary_key=True, related_name="staff_task")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="staff_tasks")
    pool = models.ForeignKey(Pool, models.CASCADE, related_name="staff_tasks", db_index=False)
    reason = models.CharField(max_length=6, choices=Reason)
    created_at = models.DateTimeField()
    reviewer = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="+")
    sample_mark = models.FloatField(null=True, help_text="A root's mark for calibration. Appeals leave it alone.")

    class Meta:
        indexes = [models.Index(fields=["pool", "reason", "created_at"], name="staff_tasks_by_age")]


class Rebuild(models.Model):
    """What one run of the rebuild found and changed."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="rebuilds")
    ran_at = models.DateTimeField()
    open_work = models.PositiveIntegerField(help_text="Submissions open to review.")
    taken = models.PositiveIntegerField(help_text="Seats already taken, and left alone.")
    quiet = models.PositiveIntegerField(help_text="Taken seats assumed not to finish.")
    discarded = models.PositiveIntegerField(help_text="Free seats of the plan before.")
    planned = models.PositiveIntegerField()
    repairs = models.PositiveIntegerField(help_text="Planned seats that sit above students who lost their reference.")
    roots_drawn = models.PositiveIntegerField()
