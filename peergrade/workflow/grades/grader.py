"""Put one student's grade together: which parts are computed and which stay frozen, the floors, and release."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.mechanism.penalties import Baseline
from peergrade.mechanism.results import final_percent, floor_under, round_half_up
from peergrade.models import Assignment, Grade, Release, Visibility
from peergrade.models.disputes import ABOUT_WORK
from peergrade.workflow.copies.holding import held_work
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.grades.review_credit import ReviewCredits, frozen_baseline
from peergrade.workflow.grades.rows import NO_WORK, WAITING, GradeRow, ReviewPart, Student, Total, WorkPart
from peergrade.workflow.grades.work_grade import PeerGrades, is_current
from peergrade.workflow.schedule.pace import Progress, pace_of


@dataclass(frozen=True)
class Change:
    """A reason to compute grades again, and how far it reaches into those that are released."""

    cause: Release.Cause
    works: Collection[WorkId] = ()
    """The work whose marks or tasks changed. Its authors and reviewers are regraded."""
    students: Collection[StudentId] = ()
    """Others whose totals are brought up to date."""
    rechecked: Collection[StudentId] = ()
    """Others whose review credit is computed again, even if it is frozen."""
    liable: Collection[StudentId] = ()
    """Those whom the change is about. Only their released grades can fall, and only by what it costs."""


class Grader:
    """Grades students from one table of marks, which must hold their work and the work that they reviewed."""

    def __init__(
        self,
        assignment: Assignment,
        marks: MarkTable,
        baselines: Mapping[PoolId, Baseline],
        change: Change,
        now: datetime,
        *,
        peers: PeerGrades | None = None,
        reviewers: Collection[StudentId] = (),
        is_exclusive: bool = False,
        may_retire: bool = False,
    ) -> None:
        """Without `peers`, stored grades from peer marks are kept. `reviewers` have their frozen credit computed again.

        Nothing is frozen unless the lock `is_exclusive`, since a review could arrive unseen. A result that retires work
        also needs a caller who `may_retire` it.
        """
        self._assignment, self._marks, self._baselines = assignment, marks, baselines
        self._change, self._now, self._peers, self._reviewers = change, now, peers, reviewers
        self._pace, self._credits = pace_of(assignment), ReviewCredits(assignment, marks)
        self._is_exclusive = is_exclusive
        self._may_release = is_exclusive and (may_retire or not self._pace.retires_work)
        self.ready: list[StudentId] = []
        """Those who have something to freeze that could not be frozen here."""
        self.waiting: dict[StudentId, Progress] = {}
        """Those who have work to grade, and whose result is not due yet."""
        self.frozen_at: datetime | None = None
        """The time up to which reviews count in whatever has been frozen here."""

    def grade(self, student: Student, old: GradeRow) -> GradeRow:
        was_frozen = old.total.reviews_frozen_at is not None
        work, work_is_current = self._work_part(student, old)
        # Only reviews of their own, made since, let newer references into a student's frozen credit.
        as_of = None if self._late_reviews(student) else old.total.reviews_frozen_at
        recheck = not was_frozen or student.pk in self._reviewers
        review = self._review_part(student, old, as_of) if recheck else old.review
        is_late = self._pace.is_late(student.submission__submitted_at, student.submit_extension)
        new = GradeRow(work, review, Total(self._assignment.late_deduction if is_late else 0.0))

        if was_frozen:
            new = GradeRow(work, review, Total(new.total.deduction, None, *self._floors(student, old, new)))
            is_frozen, released_at = True, old.total.released_at
        else:
            is_frozen, released_at = self._release(student, old, new, work_is_current)
        work_frozen_at = reviews_frozen_at = None
        if is_frozen:
            reviews_frozen_at = as_of or self._freeze()
            if work == old.work and old.total.work_frozen_at:
                work_frozen_at = old.total.work_frozen_at
            elif work.work is not None and work_is_current and self._is_exclusive:
                work_frozen_at = self._freeze()
            elif work.work is not None and work_is_current:
                self.ready.append(student.pk)
        return GradeRow(work, review, self._total(student, new, released_at, work_frozen_at, reviews_frozen_at))

    def _work_part(self, student: Student, old: GradeRow) -> tuple[WorkPart, bool]:
        """Return the part, and whether it is up to date."""
        work, marks = student.work, self._marks
        if work is None:
            return NO_WORK, True
        is_scored_anew = old.work.source != Grade.Source.STAFF or old.work.work != marks.staff_scores.get(work)
        if work in marks.staff_scores and (is_scored_anew or not old.total.work_frozen_at):
            received = len(marks.peer_values(work))
            return WorkPart(Grade.Source.STAFF.value, marks.staff_scores[work], received, marks.peer_mean(work)), True
        if old.total.work_frozen_at:
            return old.work, True
        if student.submission__visibility != Visibility.OPEN:
            # Staff have found fault with it, or may, so peers' marks are no grade for it.
            return WAITING, True
        is_left_short = student.submission__retired_at and not old.total.reviews_frozen_at
        if is_left_short and len(marks.peer_values(work)) < self._pace.fewest_marks_if_retired:
            return WAITING, True
        if self._peers:
            return self._peers.of(work), True
        stored = WAITING if old.work.source == Grade.Source.NONE else old.work
        return stored, is_current(stored, work, marks)

    def _review_part(self, student: Student, old: GradeRow, as_of: datetime | None) -> ReviewPart:
        frozen = frozen_baseline(old.review) if old.total.reviews_frozen_at else None
        return self._credits.of(student, frozen or self._baselines[student.pool_id], as_of)

    def _late_reviews(self, student: Student) -> Collection[WorkId]:
        """Return the work that they reviewed after their result, if this change is the one that counts it."""
        return self._marks.late.get(student.pk, ()) if self._change.cause == Release.Cause.OWN_REVIEW else ()

    def _floors(self, student: Student, old: GradeRow, new: GradeRow) -> tuple[float | None, float | None]:
        """Return the floors under a released grade's two parts. They outlast an exclusion, which may be undone."""
        change = self._change
        is_liable = student.pk in change.liable
        is_about_work = is_liable and student.submission_id in change.works
        was_faulted = student.submission__visibility == Visibility.REMOVED and new.work.source == Grade.Source.STAFF
        # No floor shelters work that staff have found fault with, or have rescored while its author was excluded.
        held = None if was_faulted or (is_about_work and student.work is None) else old.counted_work
        cost = 0.0
        is_their_cost = is_about_work or (is_liable and change.cause == Release.Cause.EXTENSION)
        if is_their_cost and old.work_by_formula is not None and new.work_by_formula is not None:
            cost = old.work_by_formula - new.work_by_formula
        # Nor does one shelter a careless review that was made after release.
        own_doing = {*(change.works if is_liable else ()), *self._late_reviews(student)}
        is_costly = own_doing and student.pk in self._reviewers
        credit_cost = self._credits.cost(old.review, new.review, own_doing) if is_costly else 0.0
        return (
            floor_under(held, new.work_by_formula, cost),
            floor_under(old.counted_credit, new.review.credit, credit_cost),
        )

    def _release(
        self, student: Student, old: GradeRow, new: GradeRow, work_is_current: bool
    ) -> tuple[bool, datetime | None]:
        """Return whether a result is released now, and since when the student is shown any grade."""
        if not (self._assignment.released_at or self._pace.releases_one_by_one or old.total.released_at):
            return False, None
        work, review = student.work, new.review
        progress = Progress(
            handed_in_at=student.submission__submitted_at if work else None,
            review_extension=student.review_extension,
            reviews_received=new.work.reviews_received,
            scored_by_staff=new.work.source == Grade.Source.STAFF,
            awaits_staff=work in self._marks.staff_owe or work in self._flagged,
            finished_reviewing=student.seat is not None and review.reviews_done == review.tasks_given,
            is_checked=review.penalty is not None,
            owes_reviews=review.reviews_done < review.tasks_given or not (review.tasks_given or review.credit),
            waiting_since=student.waiting_since,
            is_retired=student.submission__retired_at is not None,
        )
        has_grade = work and (new.work.work is not None or not work_is_current)
        if has_grade and self._pace.may_release(progress, self._now) and work not in self._held:
            if self._may_release and work_is_current:
                return True, self._now
            self.ready.append(student.pk)
        elif work:
            self.waiting[student.pk] = progress
        if student.override is None:
            return False, None
        return False, old.total.released_at or (
            self._now if self._pace.may_publish_override(progress, self._now) else None
        )

    def _total(self, student: Student, row: GradeRow, *stamps: datetime | None) -> Total:
        """Return the row's total with its percentages worked out, and these as its last columns."""
        total, weight = row.total, self._assignment.review_weight
        by_formula, counted = row.work_by_formula, row.counted_work
        computed = earned = floor = None
        if by_formula is not None:
            earned = final_percent(by_formula, row.review.credit, weight)
            computed = round_half_up(earned)
        if student.work and counted is not None and (total.work_floor, total.credit_floor) != (None, None):
            earned = final_percent(counted, row.counted_credit, weight)
            floor = round_half_up(earned)
        unrounded = earned if student.override is None else student.override
        final = None if unrounded is None else round_half_up(unrounded)
        floors = total.work_floor, total.credit_floor, None if floor == computed else floor
        return Total(total.deduction, computed, *floors, final, unrounded, *stamps)

    @cached_property
    def _held(self) -> set[WorkId]:
        return held_work(self._assignment)

    @cached_property
    def _flagged(self) -> set[WorkId]:
        flags = self._assignment.flags.filter(settled_at=None, kind__in=ABOUT_WORK)
        return set(flags.values_list("task__submission_id", flat=True))

    def _freeze(self) -> datetime:
        # Reviews may have come in since the caller read the clock.
        self.frozen_at = self.frozen_at or max(self._now, self._marks.latest_review_at or self._now)
        return self.frozen_at
