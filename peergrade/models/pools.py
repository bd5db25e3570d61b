"""The groups within which students review each other."""

from django.db import models

from peergrade.models.ids import PoolKey


class Pool(models.Model):
    """Students who review only each other. A pool has its own seats, roots and calibration.

    Every assignment has at least one. The figures are those of the last time that its grades were computed.
    """

    id = PoolKey(primary_key=True)
    assignment = models.ForeignKey("Assignment", models.CASCADE, related_name="pools")

    scored_at = models.DateTimeField(null=True)
    class_mean = models.FloatField(default=0)
    shifts = models.JSONField(null=True, help_text="The steady rule's, from level 1 down.")
    method = models.CharField(max_length=12, blank=True, help_text="The method that was used.")
    fallback = models.CharField(max_length=20, blank=True, help_text="Why calibration fell back to the mean.")

    class Meta:
        ordering = ["pk"]
