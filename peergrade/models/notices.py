"""The e-mail that has been sent to students."""

from django.db import models

from peergrade.models.attempts import Attempt


class Notice(models.Model):
    """An e-mail to a student. The row is written before sending, so that two senders cannot both send it."""

    class Kind(models.TextChoices):
        HAND_IN = "hand_in"
        REVIEW = "review"
        RESULT = "result"

    student = models.ForeignKey(Attempt, models.CASCADE, related_name="notices", db_index=False)
    kind = models.CharField(max_length=8, choices=Kind)
    quiet_until = models.DateTimeField(help_text="No other e-mail of this kind goes to them before then.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["student", "kind"], name="one_notice")]
