"""Appeals, flags, and the log of what staff did."""

import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.assignments import Assignment
from peergrade.models.attempts import Attempt
from peergrade.models.courses import Member
from peergrade.models.seats import Task
from peergrade.models.submissions import Submission


class Appeal(models.Model):
    """A request that staff score one submission: the student's own, or one on which they were checked."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="appeals")
    appellant = models.ForeignKey(Attempt, models.CASCADE, related_name="appeals", db_index=False)
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="appeals")
    reason = models.TextField()
    stake = models.FloatField(help_text="The most that the appellant could gain, in percentage points.")
    created_at = models.DateTimeField()
    ruled_at = models.DateTimeField(null=True)
    ruling = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["appellant", "submission"], name="one_appeal")]

    @property
    def is_about_own_work(self) -> bool:
        return self.appellant.submission_id == self.submission_id


class Flag(models.Model):
    """A report on a task: by its reviewer about the work, or by the author about the review's comments."""

    class Kind(models.TextChoices):
        BLANK = "blank", _("Blank")
        OFF_TASK = "off_task", _("Off the task")
        BROKEN = "broken", _("Does not open")
        COPIED = "copied", _("Copied")
        ABUSIVE = "abusive", _("Abusive")
        CONFLICT = "conflict", _("I know whose work this is")
        COMMENT = "comment", _("Abusive comment")

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="flags")
    task = models.ForeignKey(Task, models.CASCADE, related_name="flags", db_index=False)
    reporter = models.ForeignKey(Attempt, models.CASCADE, related_name="flags")
    kind = models.CharField(max_length=8, choices=Kind)
    note = models.TextField(blank=True)
    replaced = models.BooleanField(default=False, help_text="It used one of the reviewer's replacements.")
    created_at = models.DateTimeField()
    settled_at = models.DateTimeField(null=True)
    upheld = models.BooleanField(null=True)
    for_staff = models.BooleanField(default=True, help_text="False while other reviewers may still settle it.")
    automatic = models.BooleanField(default=False, help_text="It was settled by other reviewers' flags and marks.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["task", "reporter"], name="one_flag")]
        indexes = [
            models.Index(fields=["assignment"], condition=models.Q(settled_at=None), name="open_flags"),
            models.Index(
                fields=["assignment", "settled_at"], condition=models.Q(automatic=True), name="automatic_flags"
            ),
        ]


JUNK = (Flag.Kind.BLANK, Flag.Kind.OFF_TASK, Flag.Kind.BROKEN)
"""The flags that reviewers can settle among themselves."""

ABOUT_WORK = (*JUNK, Flag.Kind.COPIED, Flag.Kind.ABUSIVE)
"""The flags that say that something is wrong with the work itself."""


class LogEntry(models.Model):
    """Who did what, when and why, for every staff action that can change a grade."""

    class Action(models.TextChoices):
        CONFIGURE = "configure", _("Changed the settings")
        OPEN = "open", _("Opened reviewing")
        CLOSE = "close", _("Closed reviewing")
        REOPEN = "reopen", _("Reopened reviewing")
        RELEASE = "release", _("Released grades")
        SCORE = "score", _("Scored a submission")
        CORRECT = "correct", _("Corrected a staff score")
        RULE = "rule", _("Ruled on appeals")
        FLAG = "flag", _("Settled a flag")
        UNDO = "undo", _("Undid an automatic decision")
        GRANT = "grant", _("Granted another attempt")
        COPY = "copy", _("Decided on a match")
        VOID = "void", _("Voided a review")
        OVERRIDE = "override", _("Overrode a final grade")
        EXTEND = "extend", _("Changed an extension")
        EXCLUDE = "exclude", _("Excluded a student")
        REINSTATE = "reinstate", _("Reinstated a student")
        ROLE = "role", _("Changed a role")
        LINK = "link", _("Changed the activity in the LMS")

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="log")
    actor = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="+")
    action = models.CharField(max_length=12, choices=Action)
    student = models.ForeignKey(Attempt, models.SET_NULL, null=True, related_name="log")
    reason = models.TextField(blank=True)
    details = models.JSONField(default=dict)
    at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["assignment", "at"], name="log_by_age")]
