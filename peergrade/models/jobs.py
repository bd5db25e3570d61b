"""Work that is owed. The database is the truth; the broker only carries wake-up calls."""

from datetime import datetime

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment


class Job(models.Model):
    class Kind(models.TextChoices):
        REBUILD = "rebuild", _("Planning seats")
        SCORE = "score", _("Computing grades")
        SUMMARISE = "summarise", _("Updating the dashboard")
        NOTIFY = "notify", _("Sending e-mail")
        COPIES = "copies", _("Looking for copies")
        DIGEST = "digest", _("Sending staff’s daily e-mail")

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="jobs", db_index=False)
    kind = models.CharField(max_length=10, choices=Kind)
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Null when nothing is owed.")
    requests = models.BigIntegerField(help_text="Raised by each request, so that one made during a run is not lost.")
    leased_until = models.DateTimeField(null=True, help_text="Spares double work. Correctness never relies on it.")
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(db_default=0)
    error = models.TextField(db_default="", blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assignment", "kind"], name="one_job")]

    def is_running(self, now: datetime) -> bool:
        return self.leased_until is not None and now < self.leased_until
