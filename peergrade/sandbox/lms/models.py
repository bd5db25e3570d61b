"""The demo LMS's tables. All its state is here, so that any number of processes can serve it."""

import secrets
from datetime import timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


def new_id() -> str:
    return secrets.token_hex(8)


class Site(models.Model):
    class Fault(models.TextChoices):
        HANG = "hang", _("Hang")
        THROTTLE = "throttle", _("Throttle")
        FAIL = "fail", _("Fail")

    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=10, help_text="openedx, moodle, canvas or blackboard: whose habits it has.")
    origin = models.CharField(max_length=200)
    private_pem = models.TextField()
    is_old = models.BooleanField(default=False, help_text="Open edX before 11.1: no course roles, and drops a 0.")
    offers_storage = models.BooleanField(default=False)
    offers_roster = models.BooleanField(default=True)
    shares_names = models.BooleanField(default=True)
    token_seconds = models.PositiveIntegerField(default=3600)
    token_epoch = models.PositiveIntegerField(default=0, help_text="Raising it revokes every access token.")
    tokens_granted = models.PositiveIntegerField(default=0)
    fault = models.CharField(max_length=10, choices=Fault, blank=True)
    fault_until = models.DateTimeField(null=True)

    @property
    def issuer(self) -> str:
        return f"{self.origin}/lms/{self.pk}"

    @property
    def current_fault(self) -> str:
        return self.fault if self.fault_until and timezone.now() < self.fault_until else ""

    def misbehave(self, fault: str, seconds: float) -> None:
        """Have the token, score and roster services hang, throttle or fail for a while. An empty fault ends it."""
        self.fault, self.fault_until = fault, timezone.now() + timedelta(seconds=seconds)
        self.save(update_fields=["fault", "fault_until"])


class Tool(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="tools")
    client_id = models.CharField(max_length=64, unique=True, default=new_id)
    deployment_id = models.CharField(max_length=64, default="1")
    login_url = models.TextField()
    launch_url = models.TextField()
    jwks_url = models.TextField()


class Course(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="courses")
    context_id = models.CharField(max_length=255, default=new_id)
    title = models.CharField(max_length=255)
    copied_from = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    is_concluded = models.BooleanField(default=False)


class Person(models.Model):
    course = models.ForeignKey(Course, models.CASCADE, related_name="people", db_index=False)
    subject = models.CharField(max_length=255, default=new_id)
    name = models.CharField(max_length=255)
    role = models.CharField(max_length=20, help_text="A key of habits.Habits.roles.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "subject"], name="demo_one_person")]


class Activity(models.Model):
    course = models.ForeignKey(Course, models.CASCADE, related_name="activities")
    tool = models.ForeignKey(Tool, models.CASCADE, related_name="+")
    link_id = models.CharField(max_length=255, default=new_id)
    title = models.CharField(max_length=255)
    custom = models.JSONField(default=dict)
    points = models.FloatField(null=True, default=100, help_text="Null when it has no gradebook column.")
    column = models.PositiveIntegerField(
        default=0, help_text="Raised when its column is replaced: part of the address."
    )
    due_at = models.DateTimeField(null=True)
    is_published = models.BooleanField(default=True)
    allowed_attempts = models.PositiveIntegerField(null=True)
    late_deduction = models.FloatField(default=0, help_text="Canvas's late policy: a share of the points.")


class Score(models.Model):
    activity = models.ForeignKey(Activity, models.CASCADE, related_name="scores", db_index=False)
    person = models.ForeignKey(Person, models.CASCADE, related_name="scores")
    grade = models.FloatField(null=True, help_text="What the gradebook shows, in the activity's points.")
    timestamp = models.DateTimeField()
    payload = models.JSONField(help_text="The last score accepted, as it was sent.")
    received = models.PositiveIntegerField(help_text="How many scores were accepted.")
    maximum = models.FloatField(null=True, help_text="The column's points when the grade was set.")
    is_edited = models.BooleanField(default=False, help_text="The grade is the teacher's, or an automatic zero.")
    is_locked = models.BooleanField(default=False)
    attempts = models.PositiveIntegerField(default=0)
    submitted_at = models.DateTimeField(null=True)
    launch_url = models.TextField(blank=True, help_text="What Canvas's SpeedGrader opens.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["activity", "person"], name="demo_one_score")]
