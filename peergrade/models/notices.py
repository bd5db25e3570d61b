"""The e-mail that has been sent to students, and the daily e-mail that staff can ask for."""

from django.db import models

from peergrade.models.assignments import Assignment
from peergrade.models.attempts import Attempt
from peergrade.models.courses import Member


class Notice(models.Model):
    """An e-mail to a student. The row is written before sending, so that two senders cannot both send it."""

    class Kind(models.TextChoices):
        HAND_IN = "hand_in"
        REVIEW = "review"
        RESULT = "result"
        ARRIVED = "arrived"
        RETURNED = "returned"

    student = models.ForeignKey(Attempt, models.CASCADE, related_name="notices", db_index=False)
    kind = models.CharField(max_length=8, choices=Kind)
    quiet_until = models.DateTimeField(help_text="No other e-mail of this kind goes to them before then.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["student", "kind"], name="one_notice")]
        indexes = [models.Index(fields=["quiet_until"], name="notices_by_age")]


class Digest(models.Model):
    """One staff member's daily e-mail about one assignment. The row outlives their wish, so no day gets two."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="digests", db_index=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="digests")
    wanted = models.BooleanField()
    quiet_until = models.DateTimeField(help_text="None goes to them before then. It is written before sending.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assignment", "member"], name="one_digest")]
