"""Tokens for the REST API."""

import uuid

from django.db import models

from peergrade.models.courses import Course, Member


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
