"""The LMSs that may launch us."""

from django.db import models


class Platform(models.Model):
    """One tenant, approved by the operator. Its courses and people are invisible to every other."""

    class Kind(models.TextChoices):
        OPENEDX = "openedx", "Open edX"
        MOODLE = "moodle", "Moodle"
        CANVAS = "canvas", "Canvas"
        OTHER = "other", "Other"

    name = models.CharField(max_length=200, unique=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.OTHER)

    def __str__(self) -> str:
        return self.name
