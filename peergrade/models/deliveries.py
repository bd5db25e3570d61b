"""The scores owed to the LMS."""

from django.db import models
from django.db.models import FilteredRelation, Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment
from peergrade.models.courses import Member


class ScoreDelivery(models.Model):
    """The outbox: what the LMS should hold for one person. Written in the same transaction as their grade."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="deliveries", db_index=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="deliveries", db_index=False)
    # A new grade overwrites these five columns and no others. Any column added here needs a database default.
    percent = models.FloatField(null=True, help_text="Unrounded. Null takes an earlier score back.")
    state = models.CharField(max_length=8, choices=State)
    attempts = models.PositiveSmallIntegerField(help_text="Tries at sending it.")
    due_at = models.DateTimeField()
    error = models.TextField(blank=True)
    stamped_at = models.DateTimeField(null=True, help_text="The timestamp of the last try; the next is later.")
    sent_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "assignment"], name="one_delivery")]
        indexes = [
            models.Index(fields=["assignment", "state"], name="deliveries_by_state"),
            models.Index(fields=["due_at"], condition=Q(state="waiting"), name="deliveries_due"),
        ]


def delivery_of(assignment: Assignment, member: str = "member") -> FilteredRelation:
    """Return an alias that joins a query to the delivery of the person at the end of the path `member`."""
    return FilteredRelation(f"{member}__deliveries", condition=Q(**{f"{member}__deliveries__assignment": assignment}))
