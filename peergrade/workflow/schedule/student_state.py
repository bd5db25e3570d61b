"""What one student may do now. Pages ask it what to offer, and the workflow asks it what to accept."""

from datetime import datetime
from enum import StrEnum
from functools import cached_property

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from peergrade.db import hot_queries
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Attempt, Grade, Phase, Submission, Task, Visibility
from peergrade.models.assignments import end_of_minute
from peergrade.models.grades import owes_no_review
from peergrade.models.submissions import TAKING_PART
from peergrade.workflow.errors import Refused
from peergrade.workflow.schedule.hidden_checks import hidden_until
from peergrade.workflow.schedule.pace import pace_of
from peergrade.workflow.schedule.practice_round import PracticeRound, practice_round


class Step(StrEnum):
    HAND_IN = "hand_in"
    AWAIT_REVIEWING = "await_reviewing"
    START_REVIEWING = "start_reviewing"
    REVIEW = "review"
    AWAIT_RESULT = "await_result"
    RESULT = "result"
    MISSED = "missed"
    RETURNED = "returned"
    UNFINISHED = "unfinished"
    WITHDRAWN = "withdrawn"
    EXCLUDED = "excluded"


def require(refusal: str) -> None:
    """Raise one of StudentState's refusals, unless it is empty."""
    if refusal:
        raise Refused(refusal)


class StudentState:
    """One student at one instant. Each `..._refusal` says why they may not do something, and is empty if they may.

    What needs a query of its own is worked out when it is first asked for, since most pages ask for little.
    """

    def __init__(self, student: Attempt, now: datetime, *, as_loaded: bool = False) -> None:
        """With `as_loaded`, use the facts that came with the student, if no other state has used them.

        That is safe under the shared lock for whatever only an exclusive lock changes, since locking then drops them.
        """
        self._student, self._assignment, self._now = student, student.assignment, now
        self._pace = pace = pace_of(student.assignment)
        loaded, student.loaded_facts = student.loaded_facts if as_loaded else None, None
        facts: hot_queries.StudentFacts = loaded or hot_queries.student_facts(student.pk).all()[0]
        self.work_id, self._submitted_at, self._visibility, self.level, frozen_at = facts
        self.result_is_out = frozen_at is not None
        """Their computed result has been released. A grade that staff set by hand is not that."""
        self.handed_in_at = self._submitted_at if self._visibility in TAKING_PART and not student.excluded_at else None
        self.review_by = pace.review_deadline(student.review_extension, self._submitted_at)

    # Handing in

    @property
    def submit_by(self) -> datetime | None:
        return self._pace.submit_deadline(self._student.submit_extension)

    @property
    def late_until(self) -> datetime | None:
        """The end of this student's late window, if they have one."""
        last = self._pace.last_hand_in(self._student.submit_extension)
        return last if last != self.submit_by else None

    @property
    def is_late(self) -> bool:
        """Whether their work was late or, without work, would be now."""
        return self._pace.is_late(self._submitted_at or self._now, self._student.submit_extension)

    @cached_property
    def hand_in_refusal(self) -> str:
        """Covers replacing work too."""
        deadline, last = self.submit_by, self.late_until or self.submit_by
        if refusal := self._taking_part_refusal:
            return refusal
        if self.is_returned or self._student.superseded:
            return _("This attempt is over, so its work can no longer be replaced.")
        if self._submitted_at and deadline and self._submitted_at <= deadline <= self._now:
            return _("The deadline has passed, so your work can no longer be replaced.")
        if last and self._now >= last:
            return _("The deadline for handing in has passed.")
        if self.work_id and self._work.filter(authors__seat__isnull=False).exists():
            return _("You have started to review your classmates’ work, so your own can no longer be replaced.")
        if self.work_is_being_read:
            return _("A reviewer has your work, so it can no longer be replaced.")
        return ""

    @cached_property
    def work_is_being_read(self) -> bool:
        """From then on the work is fixed, so that everyone who reviews it sees the same version."""
        read = Q(claimed_until__gt=self._now) | Q(tasks__isnull=False) | Q(staff_task__submitted_at__isnull=False)
        return self.work_id is not None and self._work.filter(read).exists()

    @cached_property
    def can_withdraw(self) -> bool:
        under_way = self._assignment.phase(self._now) in {Phase.SUBMITTING, Phase.REVIEWING}
        if not (under_way and self.handed_in_at and self._visibility == Visibility.OPEN):
            return False
        return not self._work.filter(authors__grade__reviews_frozen_at__isnull=False).exists()

    # Practising

    @cached_property
    def practice(self) -> PracticeRound:
        return practice_round(self._assignment, self._student.member_id)

    @property
    def practice_refusal(self) -> str:
        """Examples wait for their own work, so that nobody starts from a copy of one."""
        return self._taking_part_refusal or ("" if self.work_id else _("Hand in your own work before you practise."))

    @property
    def practice_is_owed(self) -> bool:
        """Whether untried examples keep them from a seat. They never hold up someone who has one."""
        required = self._assignment.practice == Assignment.Practice.REQUIRED
        return required and self.level is None and bool(self.practice.untried)

    @property
    def must_practise(self) -> bool:
        """Whether practice is all that stands between them and reviewing."""
        return self.can_review and self.practice_is_owed

    # Further attempts

    @property
    def is_returned(self) -> bool:
        return self._visibility == Visibility.RETURNED and not self._student.excluded_at

    @property
    def attempt_is_over(self) -> bool:
        return self.result_is_out or self.is_returned

    @cached_property
    def attempts_left(self) -> int:
        """Those that they can still start by themselves."""
        theirs = self._assignment.attempts.filter(member=self._student.member_id, granted=False)
        return max(0, self._assignment.max_attempts - (theirs.count() if self._student.number > 1 else 1))

    @cached_property
    def retry_refusal(self) -> str:
        last = self._pace.last_hand_in(self._student.submit_extension)
        if refusal := self._taking_part_refusal:
            return refusal
        if self._student.superseded:
            return _("You have already started another attempt.")
        if not self.attempt_is_over:
            return _("You can try again once you have the result of this attempt.")
        if not self.attempts_left:
            return _("You have no attempts left.")
        return _("The deadline for handing in has passed.") if last and self._now >= last else ""

    # Reviewing

    @property
    def reviewing_refusal(self) -> str:
        if refusal := self._taking_part_refusal:
            return refusal
        if self.work_id is None:
            return _("Hand in your own work before you review.")
        if self._assignment.phase(self._now) == Phase.SUBMITTING:
            return _("Reviewing has not opened yet.")
        if (self.review_by and self._now < self.review_by) or (self.may_come_back and self.level is None):
            return ""
        if self.can_resume:
            return _("You have been away for a while. Press “Continue reviewing” on your list of reviews to go on.")
        return _("Reviewing has closed.")

    @property
    def can_resume(self) -> bool:
        """Whether the time for their tasks has run out, and they can ask for more."""
        is_over = self.review_by is not None and self._now >= self.review_by
        return is_over and self.may_come_back and any(not task.is_done for task in self.tasks)

    @property
    def may_come_back(self) -> bool:
        return self._pace.may_come_back and self.handed_in_at is not None and not self.result_is_out

    @property
    def can_review(self) -> bool:
        return not self.reviewing_refusal

    @property
    def seat_refusal(self) -> str:
        if self.must_practise:
            return _("Try the practice examples before you start reviewing. They are not graded.")
        return self.reviewing_refusal

    @property
    def short_seats_from(self) -> datetime | None:
        """From then on they may start with fewer than k tasks. None if they need not wait for that."""
        return self._submitted_at and self._pace.short_seats_from(self._submitted_at)

    @cached_property
    def tasks(self) -> list[Task]:
        return hot_queries.given_tasks(self._student.pk).all() if self.level else []

    @property
    def open_tasks(self) -> list[Task]:
        """Those that they have still to do, and can. A voided review can be redone only until their result is out."""
        left = [task for task in self.tasks if not (task.submitted_at if self.result_is_out else task.is_done)]
        return left if self.can_review else []

    def may_read(self, task: Task) -> bool:
        is_open = task.submission.visibility == Visibility.OPEN
        return is_open and task.replaced_at is None and self.handed_in_at is not None

    def task_refusal(self, task: Task) -> str:
        """Say why they may not submit, revise or flag this task."""
        if refusal := self.reviewing_refusal:
            return refusal
        if task.replaced_at:
            return _("This task has been replaced. Go back to your list of reviews.")
        # An unfinished task whose work has gone has been replaced.
        if task.submitted_at is None:
            return ""
        if self.result_is_out:
            return _("Your result has been released, so this review can no longer change.")
        if not Submission.objects.filter(pk=task.submission_id, visibility=Visibility.OPEN).exists():
            return _("This work is no longer available, so your review of it can no longer change.")
        if task.is_done and self._assignment.frozen_at and _is_in_a_result(task):
            return _("A classmate’s result has been released with this review in it, so it can no longer change.")
        return ""

    @property
    def reviews_may_lock(self) -> bool:
        """Whether results can go out, and make a review final, before their time to revise is over."""
        return bool(self._pace.releases_one_by_one or self._student.review_extension or self._assignment.frozen_at)

    @property
    def can_revise(self) -> bool:
        return any(task.submitted_at and not self.task_refusal(task) for task in self.tasks)

    @property
    def credit_is_pending(self) -> bool:
        """Whether they have been reviewing since their result, which does not show that yet."""
        return bool(self.open_tasks) or any(task.awaits_regrade for task in self.tasks)

    @property
    def can_end_extension(self) -> bool:
        """Whether they have finished, and only their own time to revise keeps their result back."""
        waits = self._assignment.released_at is not None and self.can_review and not self.result_is_out
        return waits and self.level is not None and not self.open_tasks

    # The result

    @cached_property
    def released_grade(self) -> Grade | None:
        return Grade.objects.filter(pk=self._student.pk, released_at__isnull=False, final__isnull=False).first()

    @cached_property
    def hidden_references(self) -> set[WorkId]:
        """The work whose reference they may not see yet."""
        return set(hidden_until(self._student, self._now, self._now))

    @cached_property
    def appeal_by(self) -> datetime | None:
        """When their window for appeals closes, or None without a computed result.

        It normally opens at release. A hidden check cannot be appealed, so it then runs from when that is shown.
        """
        grade, window = self.released_grade, self._assignment.appeal_window
        if grade is None or grade.released_at is None or not self.result_is_out:
            return None
        if not window:
            return grade.released_at
        hidden = hidden_until(self._student, grade.released_at, self._now)
        shown = [hidden[check.work] for check in grade.all_checks if check.work in hidden]
        return end_of_minute(max([grade.released_at, *shown]) + window)

    @cached_property
    def appeals_left(self) -> int:
        return max(0, self._assignment.appeals_per_student - self._student.appeals.count())

    def appeal_refusal(self, task: Task | None = None) -> str:
        """Say why they may not appeal the check of this task or, with None, the grade of their work."""
        # No person has looked at returned work, so its appeal is always allowed.
        if self.is_returned and task is None:
            return ""
        if self.appeal_by is None or self.released_grade is None or self.released_grade.computed is None:
            return _("You have no released result to appeal.")
        if self._now >= self.appeal_by:
            return _("The time for appeals has passed.")
        if not self.appeals_left:
            return _("You have no appeals left in this assignment.")
        # The same answer whether or not it is a check: any other would give that away.
        if task and task.submission_id in self.hidden_references:
            return _("Others can still review that work. You can appeal once they have finished.")
        return ""

    @cached_property
    def step(self) -> Step:
        if self.is_returned and not self.released_grade:
            return Step.RETURNED
        if self.can_review and self.level is None and not self.is_returned:
            return Step.START_REVIEWING
        if self.open_tasks or self.can_resume:
            return Step.REVIEW
        if self.released_grade:
            return Step.RESULT
        if self._student.excluded_at:
            return Step.EXCLUDED
        if self.work_id is None:
            return Step.MISSED if self.hand_in_refusal else Step.HAND_IN
        if self._visibility == Visibility.WITHDRAWN:
            return Step.WITHDRAWN
        if self._assignment.serves_reviewers_first and self._missed_reviews:
            return Step.UNFINISHED
        return Step.AWAIT_REVIEWING if self._assignment.phase(self._now) == Phase.SUBMITTING else Step.AWAIT_RESULT

    @property
    def _missed_reviews(self) -> bool:
        if self.level:
            return not all(task.is_done for task in self.tasks)
        return not Grade.objects.filter(owes_no_review(), pk=self._student.pk).exists()

    @property
    def _work(self) -> QuerySet[Submission]:
        return Submission.objects.filter(authors=self._student.pk)

    @property
    def _taking_part_refusal(self) -> str:
        if self._assignment.configured_at is None:
            return _("This assignment is not open yet.")
        if self._student.excluded_at:
            return _("The course staff have excluded you from this assignment.")
        if self._visibility == Visibility.WITHDRAWN:
            return _("You withdrew your work. Ask the course staff if you want to take part again.")
        return ""


def _is_in_a_result(task: Task) -> bool:
    """Return whether the work's grade, or another reviewer's credit, has been frozen since this review was made."""
    work, at = task.submission_id, task.submitted_at
    fellows = Task.objects.filter(submission=work).values("seat_id")
    return (
        Grade.objects.filter(student__submission=work, work_frozen_at__gte=at).exists()
        or Grade.objects.filter(pk__in=fellows, reviews_frozen_at__gte=at).exists()
    )
