"""The students who take part in an assignment."""

import uuid
from typing import Any

from django.db import models
from django.db.models import Q

from peergrade.models.assignments import Assignment
from peergrade.models.courses import Member
from peergrade.models.ids import StudentKey
from peergrade.models.pools import Pool


class Attempt(models.Model):
    """One person's numbered try at an assignment: the "student" of the code. It has at most one seat and one grade."""

    id = StudentKey(primary_key=True)
    public_id = models.UUIDField(default=uuid.uuid4, unique=True, help_text="The pseudonym in URLs and exports.")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="attempts", db_index=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="attempts")
    number = models.PositiveSmallIntegerField(default=1)
    pool = models.ForeignKey(Pool, models.CASCADE, related_name="attempts")
    submission = models.ForeignKey("Submission", models.SET_NULL, null=True, blank=True, related_name="authors")
    joined_at = models.DateTimeField()
    submit_extension = models.DateTimeField(null=True, blank=True)
    review_extension = models.DateTimeField(null=True, blank=True)
    found_nothing_at = models.DateTimeField(null=True, blank=True, help_text="Came to review, and the pool was empty.")
    excluded_at = models.DateTimeField(null=True, blank=True)
    override = models.FloatField(null=True, blank=True, help_text="A final grade set by staff, in percent.")

    waiting_since = models.DateTimeField(
        null=True, blank=True, help_text="Where reviewers are served first: they are reviewing, or wait for a result."
    )
    granted = models.BooleanField(
        default=False, db_default=False, help_text="Staff gave it, so it uses up none of their attempts."
    )
    superseded = models.BooleanField(default=False, db_default=False, help_text="The same person has a later attempt.")
    outranked = models.BooleanField(
        default=False, db_default=False, help_text="The grade of another of their attempts counts instead."
    )

    loaded_facts: Any = None
    """What `load_student` read with this row, for one StudentState. It spares a student's request a query."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["assignment", "member", "number"], name="one_attempt"),
            models.CheckConstraint(condition=Q(override__range=(0, 100)), name="override_is_a_percentage"),
        ]
        indexes = [
            models.Index(
                fields=["assignment", "review_extension"],
                condition=Q(review_extension__isnull=False),
                name="review_extensions",
            ),
            models.Index(fields=["pool", "waiting_since"], condition=Q(waiting_since__isnull=False), name="waiting"),
            models.Index(fields=["assignment"], condition=Q(found_nothing_at__isnull=False), name="first_learners"),
        ]
