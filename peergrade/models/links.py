"""What ties an assignment or a course to its place in the LMS."""

from django.db import models

from peergrade.models.assignments import Assignment
from peergrade.models.courses import Course, Member
from peergrade.models.platforms import Registration


class ResourceLink(models.Model):
    """The activity in the LMS that launches an assignment, and its gradebook column."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, related_name="link")
    course = models.ForeignKey(Course, models.CASCADE, related_name="links", db_index=False)
    link_id = models.CharField(max_length=255)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="links")
    title = models.CharField(max_length=255, blank=True, help_text="In the LMS. It finds the source of a course copy.")
    lineitem_url = models.TextField(blank=True)
    lineitems_url = models.TextField(blank=True, help_text="Empty unless we may create a column there.")
    named = models.UUIDField(null=True, help_text="What deep linking last wrote into it. A change is a new choice.")
    may_continue = models.ForeignKey(
        Assignment,
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="Set until an instructor says whether this new link continues that assignment or starts a copy.",
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "link_id"], name="one_resource_link")]


class FormerLink(models.Model):
    """An activity that used to open an assignment. No link takes such an assignment unless an instructor says so."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="former_links")
    link_id = models.CharField(max_length=255)
    ended_at = models.DateTimeField()


class FormerDeployment(models.Model):
    """Another deployment under which the LMS has known a course. Its launches reach that course too."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="former_deployments")
    deployment_id = models.CharField(max_length=255)


class DeepLinkRequest(models.Model):
    """An LMS that waits for an instructor to finish setting an assignment up."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, primary_key=True, related_name="+")
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    registration = models.ForeignKey(Registration, models.CASCADE, related_name="+")
    deployment_id = models.CharField(max_length=255, blank=True, help_text="Empty means the course's.")
    frame_state = models.CharField(
        max_length=64, blank=True, db_index=True, help_text="The login of a frame that has no cookie, and waits."
    )
    return_url = models.TextField()
    data = models.TextField(help_text="The LMS's own value, as JSON. It must get it back unchanged.")
    created_at = models.DateTimeField()


class Roster(models.Model):
    """Where a course's member list can be read, and how the last reading went."""

    course = models.OneToOneField(Course, models.CASCADE, primary_key=True, related_name="roster")
    registration = models.ForeignKey(Registration, models.CASCADE, related_name="+")
    url = models.TextField()
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Null when no refresh is owed.")
    tried_at = models.DateTimeField(null=True)
    refreshed_at = models.DateTimeField(null=True)
    refusal = models.TextField(blank=True, help_text="Why the last reading gave no list.")
