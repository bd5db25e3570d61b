"""The paces. Each object holds all of its rules for deadlines, staff's sample and release.

Every deadline that it returns is the last instant that is still on time.
"""

from datetime import datetime, timedelta
from math import ceil
from typing import NamedTuple

from django.db.models import Max, Q
from django.db.models.functions import Coalesce, Least

from peergrade.db.expressions import any_of
from peergrade.models import Assignment, Submission
from peergrade.models.assignments import end_of_minute, last_instant, not_passed
from peergrade.models.grades import owes_no_review
from peergrade.models.submissions import PRESENT


class Progress(NamedTuple):
    """What the release of one student's result depends on."""

    handed_in_at: datetime | None
    """None without work to grade."""
    review_extension: datetime | None
    reviews_received: int
    scored_by_staff: bool
    awaits_staff: bool
    """Staff owe the work a score, or an answer to a flag on it."""
    finished_reviewing: bool
    is_checked: bool
    owes_reviews: bool
    """False too if there was nothing to review."""
    waiting_since: datetime | None
    is_retired: bool
    """The work will get no new reviewer."""


class ClassDeadlines:
    """The class hands in, reviews and is graded together. An extension only ever gives more time."""

    retires_work = False
    """Whether released work may no longer become a task. Here a student with an extension would be left with none."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment

    # Deadlines

    def submit_deadline(self, extension: datetime | None) -> datetime | None:
        """Return the time after which work is late."""
        return _extended(self._assignment.submit_by, extension)

    def last_hand_in(self, extension: datetime | None) -> datetime | None:
        """Return the end of the late window, or the deadline if that is later."""
        return _extended(self.submit_deadline(extension), self._assignment.late_until)

    def is_late(self, handed_in: datetime | None, extension: datetime | None) -> bool:
        deadline = self.submit_deadline(extension)
        return deadline is not None and handed_in is not None and handed_in > deadline

    def review_deadline(self, extension: datetime | None, handed_in: datetime | None) -> datetime | None:
        return _extended(self._assignment.review_by, extension)

    def may_still_review(self, now: datetime) -> Q:
        """Return a filter that keeps every attempt whose review deadline is still to come, and few others."""
        return Q()

    def reviewing_lasts(self) -> timedelta:
        """Return how long a student usually has to review."""
        opens, closes = self._assignment.submit_by, self._assignment.review_by
        return closes - opens if opens and closes else self._assignment.longest_wait

    def short_seats_from(self, handed_in: datetime) -> datetime | None:
        """Return when a student may start with fewer than k tasks, if they have to wait for that."""
        return None

    def assignable_until(self, since: datetime) -> datetime | None:
        """Return until when, from `since` on, some student could be given any work as a new task."""
        assignment = self._assignment
        unseated = Q(seat=None) | Q(seat__taken_at__gt=since)
        extended = assignment.attempts.filter(unseated, not_passed("review_extension", since))
        stopped = Coalesce("excluded_at", "member__left_at", "review_extension")
        latest = extended.aggregate(latest=Max(Least("review_extension", stopped)))["latest"]
        return _extended(assignment.review_by, latest)

    @property
    def may_come_back(self) -> bool:
        """Whether a student who has no result can give themselves more time to review."""
        return False

    # Staff's sample

    def periods_begun(self, now: datetime) -> int:
        """Return how many times staff's budget has been granted."""
        return 1

    def period_start(self, now: datetime) -> datetime | None:
        """Return when the budget was last renewed, if it ever is."""
        return None

    def roots_due(self, now: datetime, open_work: int) -> int:
        return self._assignment.staff_budget

    # Release

    @property
    def enough_reviews(self) -> int:
        """The reviews that a result waits for."""
        return 0

    @property
    def fewest_marks_if_retired(self) -> int:
        """The marks that work needs to be graded by peers, if it left the pool before its result."""
        return 1

    @property
    def releases_one_by_one(self) -> bool:
        """Whether each result now goes out by itself, when it is ready."""
        return False

    @property
    def computes_grades(self) -> bool:
        return self._assignment.closed_at is not None or self.releases_one_by_one

    def may_release(self, student: Progress, now: datetime) -> bool:
        """Return whether a grade that has been computed may go out. It waits while its student may still revise."""
        extension = student.review_extension
        return self._assignment.released_at is not None and not (extension and now < last_instant(extension))

    def may_publish_override(self, student: Progress, now: datetime) -> bool:
        """Return whether a grade that staff set may go out, though no computed result does."""
        return self.may_release(student, now)

    def needs_cover(self, student: Progress, now: datetime) -> bool:
        """Return whether staff should check this student now, without waiting for the cover at the close."""
        return False

    def past_waiting(self, now: datetime) -> Q | None:
        """Return a filter for the grades whose work can no longer count on peers, or None if there are none."""
        return Q() if self._assignment.closed_at else None


class SelfPaced(ClassDeadlines):
    """Each student's clock starts when they hand in. Once an instructor ends it, the class's rules take over."""

    retires_work = True

    def review_deadline(self, extension: datetime | None, handed_in: datetime | None) -> datetime | None:
        own = handed_in and end_of_minute(handed_in + self._assignment.longest_wait)
        return _extended(min(filter(None, [own, self._assignment.review_by]), default=None), extension)

    def may_still_review(self, now: datetime) -> Q:
        assignment = self._assignment
        in_play = Submission.objects.filter(pool__in=assignment.pools.all(), visibility__in=PRESENT, retired_at=None)
        extended = assignment.attempts.filter(not_passed("review_extension", now)).values_list("pk", flat=True)
        return Q(pk__in=any_of([*in_play.values_list("authors", flat=True), *extended]))

    def reviewing_lasts(self) -> timedelta:
        return self._assignment.longest_wait

    def short_seats_from(self, handed_in: datetime) -> datetime:
        # A student waits for a full seat, but never so long that no time is left to review.
        return handed_in + self._assignment.longest_wait / 2

    def periods_begun(self, now: datetime) -> int:
        assignment = self._assignment
        return max(0, ((assignment.closed_at or now) - (assignment.configured_at or now)) // assignment.root_period) + 1

    def period_start(self, now: datetime) -> datetime:
        return (self._assignment.configured_at or now) + (self.periods_begun(now) - 1) * self._assignment.root_period

    def roots_due(self, now: datetime, open_work: int) -> int:
        # When work trickles in, roots spread over the period restart the hierarchy often, and are a fairer sample.
        assignment = self._assignment
        by_time = ceil(assignment.staff_budget * ((now - self.period_start(now)) / assignment.root_period))
        return max(2, by_time, open_work // assignment.reviews_per_student)

    @property
    def enough_reviews(self) -> int:
        # With drop-outs there are never k reviews for everyone.
        return max(2, self._assignment.reviews_per_student - 1)

    @property
    def releases_one_by_one(self) -> bool:
        return self._assignment.configured_at is not None and self._assignment.closed_at is None

    def may_release(self, student: Progress, now: datetime) -> bool:
        if not self.releases_one_by_one:
            return super().may_release(student, now)
        enough = self.fewest_marks_if_retired if student.is_retired else self.enough_reviews
        is_reviewed = student.scored_by_staff or student.reviews_received >= enough
        is_complete = is_reviewed and student.finished_reviewing and student.is_checked and not student.awaits_staff
        return is_complete or self._is_overdue(student, now)

    def may_publish_override(self, student: Progress, now: datetime) -> bool:
        if not self.releases_one_by_one:
            return super().may_publish_override(student, now)
        return student.handed_in_at is None or self._is_overdue(student, now)

    def needs_cover(self, student: Progress, now: datetime) -> bool:
        waited = student.handed_in_at is not None and now >= student.handed_in_at + self._assignment.longest_wait / 2
        return self.releases_one_by_one and waited and student.finished_reviewing and not student.is_checked

    def past_waiting(self, now: datetime) -> Q | None:
        if not self.releases_one_by_one:
            return super().past_waiting(now)
        minute = now.replace(second=0, microsecond=0)
        waited = Q(student__submission__submitted_at__lt=minute - self._assignment.longest_wait)
        overdue = waited & (Q(student__review_extension=None) | ~not_passed("student__review_extension", now))
        return overdue | Q(student__submission__retired_at__isnull=False)

    def _is_overdue(self, student: Progress, now: datetime) -> bool:
        deadline = self.review_deadline(student.review_extension, student.handed_in_at)
        return deadline is not None and now >= deadline


class ReviewersFirst(SelfPaced):
    """Self-paced, and a result needs the student's own reviews. They can come back to do them at any time.

    A review deadline only says how long a student's present tasks are kept for them.
    """

    @property
    def longest_hold(self) -> timedelta:
        """How long a result may be kept back for classmates' sake, and how long a check is sought among them."""
        return min(timedelta(hours=12), self._assignment.longest_wait / 2)

    @property
    def may_come_back(self) -> bool:
        return self.releases_one_by_one and self._assignment.review_by is None

    def roots_due(self, now: datetime, open_work: int) -> int:
        # Absent authors' work piles up, so only at the start does much open work mean a crowd.
        return super().roots_due(now, open_work if self.periods_begun(now) == 1 else 0)

    @property
    def fewest_marks_if_retired(self) -> int:
        return 2

    def may_release(self, student: Progress, now: datetime) -> bool:
        return not student.owes_reviews and super().may_release(student, now)

    def may_publish_override(self, student: Progress, now: datetime) -> bool:
        # Their computed result may never come.
        if student.owes_reviews:
            return self.releases_one_by_one or self._assignment.released_at is not None
        return super().may_publish_override(student, now)

    def needs_cover(self, student: Progress, now: datetime) -> bool:
        waited = student.waiting_since is not None and now >= student.waiting_since + self.longest_hold
        return self.releases_one_by_one and waited and student.finished_reviewing and not student.is_checked

    def has_stayed_away(self, student: Progress, now: datetime) -> bool:
        return student.owes_reviews and self._is_overdue(student, now)

    def past_waiting(self, now: datetime) -> Q | None:
        past = super().past_waiting(now)
        return None if past is None else past & owes_no_review()


def pace_of(assignment: Assignment) -> ClassDeadlines:
    if assignment.serves_reviewers_first:
        return ReviewersFirst(assignment)
    return SelfPaced(assignment) if assignment.self_paced else ClassDeadlines(assignment)


def _extended(usual: datetime | None, extension: datetime | None) -> datetime | None:
    return usual and max(last_instant(usual), last_instant(extension or usual))
