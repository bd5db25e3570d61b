"""Computed grades, and the record of what was published."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.mechanism.results import Check
from peergrade.models.assignments import Assignment
from peergrade.models.attempts import Attempt


class Grade(models.Model):
    """One student's grade with every step of its arithmetic. Parts lie in 0..1; totals are percentages.

    Release freezes both parts. After that only a staff decision, or the student's own later review, computes one again.
    """

    class Source(models.TextChoices):
        STAFF = "staff", _("Staff score")
        CALIBRATED = "calibrated", _("Calibrated peer marks")
        MEAN = "mean", _("Mean of peer marks")
        MEDIAN = "median", _("Median of peer marks")
        MAJORITY = "majority", _("Majority verdict")
        WAITING = "waiting", _("No review yet: waiting for staff")
        NONE = "none", _("No work to grade")

    student = models.OneToOneField(Attempt, models.CASCADE, primary_key=True, related_name="grade")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="grades", db_index=False)

    source = models.CharField(max_length=10, choices=Source)
    work = models.FloatField(null=True, help_text="Before any late deduction.")
    reviews_received = models.PositiveIntegerField()
    peer_mean = models.FloatField(null=True)
    reviewer_adjustment = models.FloatField()
    class_adjustment = models.FloatField()
    uncertainty = models.FloatField(null=True)
    deduction = models.FloatField(help_text="The share of the work grade lost for lateness.")

    tasks_given = models.PositiveSmallIntegerField()
    reviews_done = models.PositiveSmallIntegerField()
    checks = models.JSONField(help_text="Rows of mechanism.results.Check.")
    voided_checks = models.JSONField(null=True, help_text="Those of voided reviews that still raise the penalty.")
    class_mean = models.FloatField(null=True, help_text="The mean that the guard used. Null without a guard.")
    shifts = models.JSONField(null=True, help_text="Those that the steady rule used, from level 1 down.")
    penalty = models.FloatField(null=True, help_text="Null without a check.")
    credit = models.FloatField()

    computed = models.FloatField(null=True, help_text="What the formula gives.")
    work_floor = models.FloatField(null=True, help_text="A released work grade that is above the formula's.")
    credit_floor = models.FloatField(null=True, help_text="Released review credit that is above the formula's.")
    floor = models.FloatField(null=True, help_text="What the formula gives with those floors, if there are any.")
    final = models.FloatField(null=True, help_text="The override, else the higher of computed and floor.")
    unrounded = models.FloatField(null=True, help_text="`final` before rounding, from which points are worked out.")
    released_at = models.DateTimeField(null=True, help_text="When the student was first shown a grade.")
    work_frozen_at = models.DateTimeField(null=True, help_text="Later reviews of the work do not count.")
    reviews_frozen_at = models.DateTimeField(
        null=True, help_text="Later reviews are not references. Set once the student's own result is out."
    )

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(final__range=(0, 100)), name="final_is_a_percentage")]
        indexes = [
            models.Index(fields=["assignment", "source"], name="grades_by_source"),
            models.Index(
                fields=["assignment", "released_at"], condition=Q(released_at__isnull=False), name="grades_by_release"
            ),
            models.Index(
                fields=["assignment"], condition=Q(work_frozen_at=None) & ~Q(source="none"), name="grades_not_frozen"
            ),
            models.Index(
                fields=["assignment"],
                condition=Q(work_frozen_at=None, reviews_frozen_at__isnull=False) & ~Q(source="none"),
                name="grades_thawed",
            ),
        ]

    @property
    def all_checks(self) -> list[Check]:
        """Every check that the penalty is made from."""
        rows = () if self.penalty is None else (*self.checks, *(self.voided_checks or ()))
        return [Check(*row) for row in rows]


def owes_no_review(at: str = "") -> Q:
    """Return a filter for the grades of students who did all their reviews, or had none to do. `at` prefixes fields."""
    had_some_or_none = Q(**{f"{at}tasks_given__gt": 0}) | Q(**{f"{at}credit__gt": 0})
    return Q(**{f"{at}reviews_done": models.F(f"{at}tasks_given")}) & had_some_or_none


class Release(models.Model):
    """One grade as it was published to a student and the LMS, with its parts and its cause. Rows never change."""

    class Cause(models.TextChoices):
        RESULT = "result", _("The result was released")
        EARLIER = "earlier", _("Released before this history began")
        APPEAL = "appeal", _("Staff ruled on an appeal")
        STAFF_SCORE = "staff_score", _("Staff scored a piece of work")
        CORRECTION = "correction", _("Staff corrected a score")
        REVIEW_CHANGED = "review_changed", _("Staff set aside or restored a review")
        FLAG = "flag", _("Staff upheld a flag")
        OWN_REVIEW = "own_review", _("Reviewing was finished after the result")
        EXTENSION = "extension", _("Staff changed an extension")
        OVERRIDE = "override", _("Staff set the grade by hand")
        OVERRIDE_UNDONE = "override_undone", _("Staff took back the grade that they had set")
        EXCLUDED = "excluded", _("Excluded from the assignment")
        REINSTATED = "reinstated", _("Reinstated in the assignment")

    student = models.ForeignKey(Attempt, models.CASCADE, related_name="releases")
    at = models.DateTimeField()
    cause = models.CharField(max_length=16, choices=Cause)
    final = models.FloatField(null=True, help_text="In percent. Null if the grade was taken back.")
    work = models.FloatField(null=True, help_text="The part that counted, after any deduction and floor.")
    credit = models.FloatField(null=True, help_text="The part that counted, after any floor.")
    overridden = models.BooleanField()

    class Meta:
        ordering = ["pk"]
