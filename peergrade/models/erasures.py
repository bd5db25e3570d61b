"""What is remembered about people whose data was erased."""

from django.db import models

from peergrade.models.attempts import Attempt
from peergrade.models.courses import Course


class Erasure(models.Model):
    """This participant is now only numbers, kept because other students' grades rest on them."""

    student = models.OneToOneField(Attempt, models.CASCADE, primary_key=True, related_name="erasure")
    at = models.DateTimeField()


class RosterOmission(models.Model):
    """Someone who was erased from a course, and whom its roster must not bring back."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="+", db_index=False)
    digest = models.CharField(max_length=64, help_text="Of the LMS's user id, keyed with SECRET_KEY.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "digest"], name="one_omission")]
