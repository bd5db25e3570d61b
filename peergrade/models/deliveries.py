"""What is owed to the LMS's gradebook, and what we last saw there."""

from django.db import models
from django.db.models import FilteredRelation, Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment
from peergrade.models.courses import Member


class Owed(models.Model):
    """One message that is owed to the gradebook about one person, and how sending it has gone."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")
        EDITED = "edited", _("Changed in the LMS")
        KEPT = "kept", _("The LMS's grade is kept")

    state = models.CharField(max_length=8, choices=State)
    attempts = models.PositiveSmallIntegerField(help_text="Tries at sending it.")
    due_at = models.DateTimeField()
    error = models.TextField(blank=True)
    cause = models.CharField(max_length=16, blank=True, db_default="", help_text="Of the error: see lti.score_causes.")
    stamped_at = models.DateTimeField(null=True, help_text="The timestamp of the last try; the next is later.")
    sent_at = models.DateTimeField(null=True, help_text="Null until the present column has taken one.")

    class Meta:
        abstract = True


class ScoreDelivery(Owed):
    """The outbox: what the LMS should hold for one person. Written in the same transaction as their grade.

    Raw SQL inserts these rows, so any column added here needs a database default.
    """

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="deliveries", db_index=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="deliveries", db_index=False)
    percent = models.FloatField(null=True, help_text="Unrounded. Null takes an earlier score back.")
    # A grade in the LMS that is neither of these two, nor `percent`, was put there by someone else.
    sent_percent = models.FloatField(null=True, help_text="What the LMS last accepted, or staff let us replace.")
    tried_percent = models.FloatField(null=True, help_text="Of the last try, which may have arrived unanswered.")
    lms_percent = models.FloatField(null=True, help_text="What the LMS shows instead, if it is edited or kept.")
    was_lost = models.BooleanField(db_default=False, help_text="Sent again as it was missing, and not seen since.")
    lms_has_work = models.BooleanField(db_default=False, help_text="A score has told the LMS of their hand-in.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "assignment"], name="one_delivery")]
        indexes = [
            models.Index(fields=["assignment", "state"], name="deliveries_by_state"),
            models.Index(fields=["due_at"], condition=Q(state="waiting"), name="deliveries_due"),
        ]


class HandInNotice(Owed):
    """Word to the LMS that a person has handed in and awaits a grade, so that it does not count the work as missing."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="hand_in_notices")
    member = models.ForeignKey(Member, models.CASCADE, related_name="hand_in_notices", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "assignment"], name="one_hand_in_notice")]
        indexes = [models.Index(fields=["due_at"], condition=Q(state="waiting"), name="hand_in_notices_due")]


class GradebookColumn(models.Model):
    """The column that an assignment's scores went to, as we last saw it, and when to compare it with our grades."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, primary_key=True, related_name="column")
    url = models.TextField(blank=True, help_text="If the link names another, every score is owed again.")
    points = models.FloatField(help_text="The assignment's. If they have changed, every score is owed again.")
    maximum = models.FloatField(null=True, help_text="The column's own points, if the LMS lets us read them.")
    replaces_maximum = models.FloatField(null=True, help_text="A column of this many points is to be given ours.")
    scopes = models.TextField(blank=True, help_text="What the last staff launch said that we may do with it.")
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Null when no comparison is owed.")
    compared_at = models.DateTimeField(null=True)
    rests_until = models.DateTimeField(null=True, help_text="A large class is not read again before then, unasked.")
    watched_until = models.DateTimeField(null=True, help_text="Until then it is compared daily.")
    error = models.TextField(blank=True, help_text="Why the last comparison failed.")


def delivery_of(assignment: Assignment, member: str = "member") -> FilteredRelation:
    """Return an alias that joins a query to the delivery of the person at the end of the path `member`."""
    return FilteredRelation(f"{member}__deliveries", condition=Q(**{f"{member}__deliveries__assignment": assignment}))
