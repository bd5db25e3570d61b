"""An assignment's settings and phase."""

import secrets
import uuid
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from peergrade.mechanism.penalties import MAX_GUARD, STEADY_GUARD, PenaltyRule, constant_for_gap
from peergrade.mechanism.rubric import Rubric
from peergrade.models.courses import Course


class Phase(models.TextChoices):
    SETUP = "setup", _("Not set up")
    SUBMITTING = "submitting", _("Handing in")
    REVIEWING = "reviewing", _("Reviewing")
    CLOSED = "closed", _("Grading")
    RELEASED = "released", _("Released")


def new_seed() -> str:
    return secrets.token_hex(16)


def end_of_minute(moment: datetime) -> datetime:
    return moment.replace(second=59, microsecond=999_999)


def last_instant(deadline: datetime) -> datetime:
    """Return when a deadline really ends. One that is given to the minute, as pages show it, includes that minute.

    A deadline that staff brought forward to "now" has seconds, and ends at once.
    """
    return deadline if deadline.second or deadline.microsecond else end_of_minute(deadline)


def not_passed(field: str, now: datetime) -> Q:
    """Return the filter for `now < last_instant(field)`."""
    return Q(**{f"{field}__gt": now}) | Q(**{field: now.replace(second=0, microsecond=0)})


def _between(low: float | timedelta, high: float | timedelta) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Assignment(models.Model):
    """Shares (weight, gap, deduction, guard) are stored in 0..1."""

    class Model(models.TextChoices):
        QUANTITATIVE = "quantitative", _("Marks on a rubric")
        VERDICT = "verdict", _("One verdict from a list")

    class Rule(models.TextChoices):
        PAPER = "paper", _("Standard")
        STEADY = "steady", _("Steady")

    class Scheme(models.TextChoices):
        HIERARCHY = "hierarchy", _("Hierarchy")
        FLAT = "flat", _("Flat")

    class Method(models.TextChoices):
        CALIBRATED = "calibrated", _("Calibrated to staff")
        MEAN = "mean", _("Mean of peer marks")
        MEDIAN = "median", _("Median of peer marks")

    class Practice(models.TextChoices):
        OPTIONAL = "optional", _("Optional: students are invited to try the examples")
        REQUIRED = "required", _("Required: students try every example before they can start reviewing")
        OFF = "off", _("Off: students do not see the examples")

    class FilesAllowed(models.TextChoices):
        ANY = "any", _("Any kind of file")
        CHOSEN = "chosen", _("Only some kinds")
        NONE = "none", _("No files: students type their answer")

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    course = models.ForeignKey(Course, models.CASCADE, related_name="assignments")
    earlier_run = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="later_runs",
        help_text="The assignment that this one was copied or started again from. It may be another course's.",
    )
    title = models.CharField(max_length=200)
    instructions = models.TextField(blank=True)
    rubric_json = models.JSONField(null=True, blank=True)
    points = models.FloatField(default=100, validators=_between(0.01, 10_000))

    files_allowed = models.CharField(max_length=6, choices=FilesAllowed, default=FilesAllowed.ANY)
    file_kinds = models.JSONField(default=list, blank=True, help_text="Empty unless `files_allowed` is `chosen`.")
    min_words = models.PositiveIntegerField(null=True, blank=True, validators=_between(1, 20_000))
    max_words = models.PositiveIntegerField(null=True, blank=True, validators=_between(1, 100_000))

    time_zone = models.CharField(max_length=64, default="UTC")
    self_paced = models.BooleanField(default=False)
    submit_by = models.DateTimeField(null=True, blank=True)
    review_by = models.DateTimeField(null=True, blank=True)
    late_until = models.DateTimeField(null=True, blank=True)
    late_deduction = models.FloatField(default=0, validators=_between(0, 1))
    longest_wait = models.DurationField(
        default=timedelta(days=7), validators=_between(timedelta(hours=1), timedelta(days=365))
    )
    root_period = models.DurationField(
        default=timedelta(days=7), validators=_between(timedelta(days=1), timedelta(days=365))
    )

    needs_reviews = models.BooleanField(
        default=True, help_text="Self-paced only: a result needs the student's own reviews, and they are served first."
    )
    pass_mark = models.FloatField(null=True, blank=True, validators=_between(0.01, 1), help_text="Of the final grade.")
    max_attempts = models.PositiveSmallIntegerField(default=1, validators=_between(1, 100))
    junk_settles = models.BooleanField(
        default=True, help_text="Flags on junk are settled without staff where they can be."
    )

    reviews_per_student = models.PositiveSmallIntegerField(default=4, validators=_between(2, 20))
    staff_budget = models.PositiveSmallIntegerField(default=10, validators=_between(2, 1000))
    review_weight = models.FloatField(default=0.25, validators=_between(0, 1))
    gap = models.FloatField(default=0.5, validators=_between(0.05, 1))
    rule = models.CharField(max_length=6, choices=Rule, default=Rule.PAPER, db_default=Rule.PAPER)
    guard = models.FloatField(default=0, validators=_between(0, MAX_GUARD))
    model = models.CharField(max_length=12, choices=Model, default=Model.QUANTITATIVE)
    verdict_penalty = models.FloatField(default=1, validators=_between(0.01, 100))
    scheme = models.CharField(max_length=12, choices=Scheme, default=Scheme.HIERARCHY)
    peg_share = models.FloatField(default=1, validators=_between(0.01, 1))
    method = models.CharField(max_length=12, choices=Method, default=Method.CALIBRATED)

    hold_copies = models.BooleanField(default=False, db_default=False)
    min_comment_length = models.PositiveSmallIntegerField(default=0, validators=_between(0, 2000))
    replacements = models.PositiveSmallIntegerField(default=2, validators=_between(0, 10))
    quiet_after = models.DurationField(
        default=timedelta(hours=2), validators=_between(timedelta(minutes=10), timedelta(days=30))
    )
    appeal_window = models.DurationField(
        default=timedelta(days=7), validators=_between(timedelta(0), timedelta(days=365))
    )
    appeals_per_student = models.PositiveSmallIntegerField(default=2, validators=_between(0, 21))

    practice = models.CharField(
        max_length=8, choices=Practice, default=Practice.OFF, help_text="Always off while there is no example."
    )

    seed = models.CharField(max_length=64, default=new_seed, help_text="Secret: it would reveal the roots.")
    revision = models.PositiveIntegerField(default=0, help_text="Raised by each exclusive lock; see db.locks.")
    plan_epoch = models.PositiveIntegerField(default=0, help_text="Raised when plans made so far become invalid.")
    created_at = models.DateTimeField(auto_now_add=True)
    configured_at = models.DateTimeField(null=True, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)
    released_at = models.DateTimeField(null=True, blank=True)
    frozen_at = models.DateTimeField(null=True, blank=True, help_text="When results were last released.")

    _parsed: tuple[object, Rubric] | None = None

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(review_by__gte=F("submit_by")), name="review_follows_submit"),
            models.CheckConstraint(
                condition=Q(released_at=None) | Q(closed_at__isnull=False), name="release_follows_close"
            ),
        ]

    def save(self, *arguments: Any, **options: Any) -> None:
        """Store the row, and give a new assignment its first pool."""
        if not self._state.adding:
            super().save(*arguments, **options)
            return
        with transaction.atomic():
            super().save(*arguments, **options)
            self.pools.create()

    @property
    def rubric(self) -> Rubric:
        # Parsing validates every level, and a page asks many times.
        if self._parsed is None or self._parsed[0] is not self.rubric_json:
            self._parsed = (self.rubric_json, Rubric.from_json(self.rubric_json or {"criteria": []}))
        return self._parsed[1]

    @rubric.setter
    def rubric(self, rubric: Rubric) -> None:
        self.rubric_json = rubric.as_json()

    @property
    def is_verdict(self) -> bool:
        return self.model == self.Model.VERDICT

    @property
    def serves_reviewers_first(self) -> bool:
        return self.self_paced and self.needs_reviews

    @property
    def is_flat(self) -> bool:
        return self.scheme == self.Scheme.FLAT

    @property
    def penalty_constant(self) -> float:
        return self.verdict_penalty if self.is_verdict else constant_for_gap(self.gap)

    @property
    def is_steady(self) -> bool:
        return self.rule == self.Rule.STEADY

    @property
    def usual_guard(self) -> float:
        """The guard that its rule has unless one is set."""
        return STEADY_GUARD if self.is_steady else 0

    def penalty_rule(self, class_mean: float, shifts: Sequence[float] = ()) -> PenaltyRule:
        constant = self.penalty_constant
        return PenaltyRule(constant, self.is_verdict, self.guard, class_mean, self.is_steady, tuple(shifts))

    def phase(self, now: datetime) -> Phase:
        """Return the phase by the clock, so that deadlines hold while no job runs. Self-paced work is in review."""
        if self.configured_at is None:
            return Phase.SETUP
        if self.released_at:
            return Phase.RELEASED
        if self.closed_at or (self.review_by and now >= last_instant(self.review_by)):
            return Phase.CLOSED
        if self.submit_by and now < last_instant(self.submit_by):
            return Phase.SUBMITTING
        return Phase.REVIEWING
