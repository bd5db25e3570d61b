"""Computed grades, and the scores owed to the LMS."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment, Participant


class Scoring(models.Model):
    """The class-wide figures behind the latest grades."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, primary_key=True, related_name="scoring")
    scored_at = models.DateTimeField()
    class_mean = models.FloatField()
    method = models.CharField(max_length=12, help_text="The method that was used.")
    fallback = models.CharField(max_length=20, blank=True, help_text="Why calibration fell back to the mean.")


class Grade(models.Model):
    """One student's grade with every step of its arithmetic. Parts lie in 0..1; totals are rounded percentages."""

    class Source(models.TextChoices):
        STAFF = "staff", _("Staff score")
        CALIBRATED = "calibrated", _("Calibrated peer marks")
        MEAN = "mean", _("Mean of peer marks")
        MEDIAN = "median", _("Median of peer marks")
        MAJORITY = "majority", _("Majority verdict")
        WAITING = "waiting", _("No review yet: waiting for staff")
        NONE = "none", _("No work to grade")

    participant = models.OneToOneField(Participant, models.CASCADE, primary_key=True, related_name="grade")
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
    penalty = models.FloatField(null=True, help_text="Null without a check.")
    credit = models.FloatField()

    computed = models.FloatField(null=True, help_text="What the formula gives.")
    floor = models.FloatField(null=True, help_text="A released grade that a later change may not lower.")
    final = models.FloatField(null=True, help_text="The override, else the higher of computed and floor.")
    released_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(final__range=(0, 100)), name="final_is_a_percentage")]
        indexes = [models.Index(fields=["assignment", "source"], name="grades_by_source")]


class ScoreDelivery(models.Model):
    """The outbox: a released grade that the LMS should hold. Written in the same transaction as the grade."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")

    participant = models.OneToOneField(Participant, models.CASCADE, primary_key=True, related_name="delivery")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="deliveries", db_index=False)
    # A new grade overwrites these five columns and no others. Any column added here needs a database default.
    percent = models.FloatField()
    state = models.CharField(max_length=8, choices=State)
    attempts = models.PositiveSmallIntegerField()
    due_at = models.DateTimeField()
    error = models.TextField(blank=True)
    stamped_at = models.DateTimeField(null=True, help_text="The timestamp of the last attempt; the next is later.")
    sent_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["assignment", "state"], name="deliveries_by_state"),
            models.Index(fields=["due_at"], condition=Q(state="waiting"), name="deliveries_due"),
        ]
