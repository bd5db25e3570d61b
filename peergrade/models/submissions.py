"""Students' work: the draft they edit, and the version that everyone reviews."""

import uuid

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment, Participant
from peergrade.models.courses import Member


class Draft(models.Model):
    author = models.OneToOneField(Participant, models.CASCADE, primary_key=True, related_name="draft")
    text = models.TextField(blank=True)
    revision = models.PositiveIntegerField(default=0, help_text="Stops a stale tab from overwriting newer text.")
    saved_at = models.DateTimeField()


class Submission(models.Model):
    class Status(models.TextChoices):
        POOLED = "pooled", _("Open to review")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        REMOVED = "removed", _("Taken out of review by staff")
        RETIRED = "retired", _("Result released")

    author = models.OneToOneField(Participant, models.CASCADE, primary_key=True, related_name="submission")
    public_id = models.UUIDField(default=uuid.uuid4, unique=True, help_text="For staff and the audit file only.")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="submissions", db_index=False)
    text = models.TextField(blank=True)
    submitted_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.POOLED)
    is_peg = models.BooleanField(default=False, help_text="Flat scheme only.")
    claimed_by = models.ForeignKey(Member, models.SET_NULL, null=True, blank=True, related_name="+")
    claimed_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["assignment", "status", "author"], name="pool"),
            models.Index(fields=["assignment", "author"], condition=Q(is_peg=True), name="pegs"),
        ]
