"""Uploaded files."""

import uuid

from django.db import models

from peergrade.models.assignments import Participant


class Attachment(models.Model):
    """A file belongs to the draft, to the version handed in, or to both."""

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    author = models.ForeignKey(Participant, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=255, help_text="As uploaded. Reviewers never see it.")
    size = models.PositiveBigIntegerField()
    original = models.FileField(max_length=200)
    in_draft = models.BooleanField(default=True)
    handed_in = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
