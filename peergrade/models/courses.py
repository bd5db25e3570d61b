"""Courses and the people in them, as launches have described them."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.alphabet import NameKeyField, sort_key
from peergrade.models.ids import MemberKey
from peergrade.models.platforms import Platform


class Role(models.TextChoices):
    INSTRUCTOR = "instructor", _("Instructor")
    TA = "ta", _("TA")
    STUDENT = "student", _("Student")
    OBSERVER = "observer", _("Observer")


def has_role(role: Role, member: str = "") -> models.Q:
    """Return the filter for `Member.role == role`. `member` names the field that leads to the member, if one must."""
    path = f"{member}__" if member else ""
    appointed, in_lms = models.Q(**{f"{path}made_ta": True}), models.Q(**{f"{path}lms_role": role})
    return in_lms | appointed if role == Role.TA else in_lms & models.Q(**{f"{path}made_ta": False})


class Course(models.Model):
    platform = models.ForeignKey(Platform, models.PROTECT, related_name="courses")
    deployment_id = models.CharField(max_length=255)
    context_id = models.CharField(max_length=255)
    title = models.CharField(max_length=255, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["platform", "deployment_id", "context_id"], name="one_course")]


class _Members(models.QuerySet["Member"]):
    """Keeps `name_key` in step when names are changed without `save`."""

    def update(self, **values: Any) -> int:
        if isinstance(values.get("name"), str):
            values["name_key"] = sort_key(values["name"])
        return super().update(**values)

    def bulk_update(self, objs: Any, fields: Any, batch_size: int | None = None) -> int:
        if "name" in fields:
            objs, fields = list(objs), [*fields, "name_key"]
            for member in objs:
                member.name_key = sort_key(member.name)
        return super().bulk_update(objs, fields, batch_size)


class Member(models.Model):
    """One person in one course. Name and e-mail address are often absent, so nothing depends on them."""

    id = MemberKey(primary_key=True)
    course = models.ForeignKey(Course, models.CASCADE, related_name="members", db_index=False)
    subject = models.CharField(max_length=255, help_text="The LMS's user id: the `sub` claim.")
    name = models.CharField(max_length=255, blank=True)
    name_key = NameKeyField(db_default="", blank=True, editable=False, help_text="Names are sorted and found by this.")
    email = models.EmailField(blank=True)
    canvas_id = models.CharField(max_length=32, blank=True, db_default="", help_text="For its gradebook file.")
    lms_role = models.CharField(max_length=10, choices=Role)
    made_ta = models.BooleanField(default=False, help_text="Set by an instructor, where the LMS has no TA role.")
    wants_email = models.BooleanField(default=True)
    left_at = models.DateTimeField(null=True, blank=True, help_text="When the LMS's roster stopped listing them.")
    concluded_at = models.DateTimeField(
        null=True, blank=True, help_text="Since when their launches have had no course role. They can then only read."
    )

    objects = _Members.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "subject"], name="one_member")]

    def save(self, **options: Any) -> None:
        if "name" in (options.get("update_fields") or ()):
            options["update_fields"] = [*options["update_fields"], "name_key"]
        super().save(**options)

    @property
    def role(self) -> Role:
        return Role.TA if self.made_ta else Role(self.lms_role)

    @property
    def is_staff(self) -> bool:
        return self.role in {Role.INSTRUCTOR, Role.TA}

    @property
    def label(self) -> str:
        """How staff see this person."""
        return self.name or self.subject
