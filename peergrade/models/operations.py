"""What running an install needs: signs of life, API tokens, e-mail that was sent, and erasures."""

import uuid

from django.db import models

from peergrade.models.assignments import Participant
from peergrade.models.courses import Course, Member


class Heartbeat(models.Model):
    """When a background process last did its work. Not in Redis, so that it can be read while Redis is down."""

    class Process(models.TextChoices):
        WORKER = "worker"
        SCHEDULER = "scheduler"

    process = models.CharField(max_length=10, choices=Process, primary_key=True)
    at = models.DateTimeField()


class ApiToken(models.Model):
    """Leave to read one course through the API."""

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    course = models.ForeignKey(Course, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, help_text="SHA-256 of the secret, which is not kept.")
    creator = models.ForeignKey(Member, models.CASCADE, null=True, related_name="+", help_text="Null: the operator.")
    created_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    used_at = models.DateTimeField(null=True)
    uses = models.PositiveIntegerField(default=0, help_text="Requests in the minute of `used_at`.")


class Notice(models.Model):
    """An e-mail to a student. The row is written before sending, so that two senders cannot both send it."""

    class Kind(models.TextChoices):
        HAND_IN = "hand_in"
        REVIEW = "review"
        RESULT = "result"

    student = models.ForeignKey(Participant, models.CASCADE, related_name="notices", db_index=False)
    kind = models.CharField(max_length=8, choices=Kind)
    quiet_until = models.DateTimeField(help_text="No other e-mail of this kind goes to them before then.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["student", "kind"], name="one_notice")]


class Erasure(models.Model):
    """This participant is now only numbers, kept because other students' grades rest on them."""

    student = models.OneToOneField(Participant, models.CASCADE, primary_key=True, related_name="erasure")
    at = models.DateTimeField()


class RosterOmission(models.Model):
    """Someone who was erased from a course, and whom its roster must not bring back."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="+", db_index=False)
    digest = models.CharField(max_length=64, help_text="Of the LMS's user id, keyed with SECRET_KEY.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "digest"], name="one_omission")]
