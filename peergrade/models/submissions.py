"""Students' work: the draft they edit, and the version that everyone reviews."""

import uuid

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment
from peergrade.models.attempts import Attempt
from peergrade.models.courses import Member
from peergrade.models.ids import WorkKey
from peergrade.models.pools import Pool


class Draft(models.Model):
    author = models.OneToOneField(Attempt, models.CASCADE, primary_key=True, related_name="draft")
    text = models.TextField(blank=True)
    revision = models.PositiveIntegerField(default=0, help_text="Stops a stale tab from overwriting newer text.")
    saved_at = models.DateTimeField()


class Visibility(models.TextChoices):
    """Whether peers may read a submission. It says nothing of its result."""

    OPEN = "open", _("Open to review")
    REMOVED = "removed", _("Taken out of review by staff")
    HIDDEN = "hidden", _("Hidden until staff answer reports of abuse")
    RETURNED = "returned", _("Sent back to its author")
    WITHDRAWN = "withdrawn", _("Withdrawn")


PRESENT = (Visibility.OPEN, Visibility.REMOVED, Visibility.HIDDEN)
"""Work that gets a grade."""

TAKING_PART = (*PRESENT, Visibility.RETURNED)
"""Work whose author may review. Staff may yet undo a return, and its author's reviews then count."""

ASSIGNABLE = Q(visibility=Visibility.OPEN, retired_at=None)
"""Work that may become a new task."""


def public_status(visibility: str | None, retired_at: object) -> str | None:
    """Return the one word that exports and the audit file give: pooled, retired, or why peers cannot read it."""
    if visibility != Visibility.OPEN:
        return visibility
    return "retired" if retired_at else "pooled"


class Submission(models.Model):
    """A piece of work. Its `authors` are the attempts that point to it."""

    id = WorkKey(primary_key=True)
    public_id = models.UUIDField(default=uuid.uuid4, unique=True, help_text="For staff and the audit file only.")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="submissions")
    pool = models.ForeignKey(Pool, models.CASCADE, related_name="submissions", db_index=False)
    author = models.ForeignKey(
        Attempt, models.CASCADE, related_name="+", help_text="The one of its authors who first handed it in."
    )
    text = models.TextField(blank=True)
    submitted_at = models.DateTimeField()
    visibility = models.CharField(max_length=10, choices=Visibility, default=Visibility.OPEN)
    retired_at = models.DateTimeField(
        null=True, blank=True, help_text="Somebody may know its marks, so it never becomes a new task."
    )
    first_given_at = models.DateTimeField(
        null=True, blank=True, help_text="Where reviewers are served first: when it first became a task."
    )
    is_anchor = models.BooleanField(
        default=False, db_default=False, help_text="Where reviewers are served first: held back for seats to share."
    )
    is_peg = models.BooleanField(default=False, help_text="Flat scheme only.")
    compared_at = models.DateTimeField(null=True, blank=True, help_text="Null while it waits for the COPIES job.")
    claimed_by = models.ForeignKey(Member, models.SET_NULL, null=True, blank=True, related_name="+")
    claimed_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["pool", "visibility", "id"], condition=Q(retired_at=None), name="work_in_play"),
            models.Index(fields=["pool", "retired_at"], name="work_by_retirement"),
            models.Index(fields=["assignment", "submitted_at"], name="work_by_age"),
            models.Index(
                fields=["pool", "first_given_at"],
                condition=Q(first_given_at__isnull=False, retired_at=None),
                name="work_under_review",
            ),
            models.Index(fields=["pool", "id"], condition=Q(is_anchor=True), name="anchors"),
            models.Index(fields=["pool", "id"], condition=Q(is_peg=True), name="pegs"),
            models.Index(fields=["assignment", "submitted_at", "id"], condition=Q(compared_at=None), name="uncompared"),
        ]
