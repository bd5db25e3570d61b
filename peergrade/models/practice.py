"""The practice round: examples that staff have marked, and students' tries at them. No grade depends on these."""

import uuid

from django.db import models

from peergrade.mechanism.rubric import Rubric
from peergrade.models.assignments import Assignment
from peergrade.models.attachments import StoredFile
from peergrade.models.courses import Member

MAX_EXAMPLES = 3


class PracticeExample(models.Model):
    """Work that an instructor supplies. It is no Submission, so it can never become a task or get a grade."""

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="examples")
    text = models.TextField(blank=True)
    answers = models.JSONField(default=list, help_text="Staff's, in the rubric's order. Empty until it is marked.")
    comments = models.JSONField(default=list, help_text="Staff's reason for each answer.")
    summary = models.TextField(blank=True)
    rubric_json = models.JSONField(null=True, blank=True, help_text="The rubric that its answers and tries refer to.")

    class Meta:
        ordering = ["pk"]

    @property
    def rubric(self) -> Rubric | None:
        return Rubric.from_json(self.rubric_json) if self.rubric_json else None

    @property
    def is_ready(self) -> bool:
        """Whether it is marked, on a rubric that differs from the assignment's in wording at most."""
        if self.rubric_json == self.assignment.rubric_json:
            return self.rubric_json is not None
        marked_on = self.rubric
        return marked_on is not None and self.assignment.rubric.scores_like(marked_on)

    @property
    def is_outdated(self) -> bool:
        return self.rubric_json is not None and not self.is_ready


class ExampleFile(StoredFile):
    example = models.ForeignKey(PracticeExample, models.CASCADE, related_name="files")

    class Meta:
        ordering = ["pk"]


class PracticeTry(models.Model):
    """One person's marks for an example. It belongs to the member, so that a second attempt need not practise again."""

    example = models.ForeignKey(PracticeExample, models.CASCADE, related_name="tries", db_index=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="practice_tries")
    answers = models.JSONField()
    comments = models.JSONField()
    summary = models.TextField(blank=True)
    mark = models.FloatField()
    tried_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["example", "member"], name="one_practice_try")]
