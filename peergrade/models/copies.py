"""What finding copied work keeps: hashes of each submission, an index of them, and the text to ignore."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment
from peergrade.models.submissions import Submission


class CopyIndex(models.Model):
    """Locked while an assignment's work is compared, so that each comparison sees all those before it."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, primary_key=True, related_name="copy_index")
    ignored = models.BinaryField(default=b"", help_text="The sorted shingles of the instructions and of templates.")
    works = models.PositiveIntegerField(default=0, help_text="How many fingerprints have been numbered.")


class Fingerprint(models.Model):
    """One submission as hashes, with the earlier work that it matches, if any, and what staff made of that."""

    class Decision(models.TextChoices):
        DISMISSED = "dismissed", _("Dismissed")
        CONFIRMED = "confirmed", _("Confirmed as a copy")

    submission = models.OneToOneField(Submission, models.CASCADE, primary_key=True, related_name="fingerprint")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="fingerprints")
    number = models.PositiveIntegerField(help_text="Its place in the order of comparison.")
    shingles = models.BinaryField(help_text="Those of the typed text and of each file, one piece after another.")
    pieces = models.JSONField(help_text="For each: how many shingles it has, and when it was first handed in.")

    source = models.ForeignKey("self", models.SET_NULL, null=True, related_name="copies", help_text="What it matches.")
    first = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="group", help_text="Where the chain of sources ends."
    )
    share = models.FloatField(default=0, help_text="How much of the matching piece is in the source.")
    decision = models.CharField(max_length=9, choices=Decision, blank=True)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["assignment", "decision"], condition=Q(source__isnull=False), name="matches")]


class FingerprintKey(models.Model):
    """One of the few shingles under which a fingerprint can be looked up."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="+", db_index=False)
    key = models.BigIntegerField()
    fingerprint = models.ForeignKey(Fingerprint, models.CASCADE, related_name="keys")

    class Meta:
        indexes = [models.Index(fields=["assignment", "key", "fingerprint"], name="fingerprints_by_key")]
