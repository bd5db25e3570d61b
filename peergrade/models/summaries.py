"""The dashboard's figures, stored because a large class takes seconds to read."""

from django.db import models

from peergrade.models.assignments import Assignment


class Summary(models.Model):
    """A cache: any row can be deleted, and is then computed again."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, primary_key=True, related_name="summary")
    computed_at = models.DateTimeField()
    figures = models.JSONField(help_text="A reports.figures.Figures.")
