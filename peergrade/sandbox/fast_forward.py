"""What the rest of the class would do, and the passing of deadlines, at once."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.jobs.runner import run_due
from peergrade.models import Assignment, Job, Member, Phase, Role, Task, has_role
from peergrade.sandbox import samples
from peergrade.sandbox.classmates import Classmates
from peergrade.sandbox.practice import practise
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.submissions.hand_in import hand_in

CLASSMATE = "classmate-"
"""How a simulated student's subject begins. A visitor's own seats are never played for them."""

_ARRIVALS, _FURTHER_ARRIVALS = 6, 30
_FIRST_ATTEMPT, _LATER_ATTEMPT = 0.1, 0.95


@dataclass(frozen=True)
class Step:
    label: str
    run: Callable[[], None]


class FastForward:
    def __init__(self, assignment: Assignment, clock: Callable[[], datetime] = timezone.now) -> None:
        self._assignment, self._now = assignment, clock
        self._members = assignment.course.members.order_by("pk")

    def steps(self) -> dict[str, Step]:
        """Those that make sense now."""
        assignment = self._assignment
        phase = assignment.phase(self._now())
        steps = {}
        if phase == Phase.SUBMITTING:
            steps["open"] = Step(_("Classmates hand in, and the deadline passes"), self.open_reviewing)
        if phase == Phase.REVIEWING and assignment.serves_reviewers_first:
            steps["arrive"] = Step(_("More classmates arrive and review, and the TA scores"), self.arrive)
        elif phase == Phase.REVIEWING:
            steps["review"] = Step(_("Classmates review"), self.review)
        if phase != Phase.SUBMITTING and assignment.staff_tasks.filter(submitted_at=None).exists():
            steps["score"] = Step(_("The TA scores"), self.score)
        if phase == Phase.REVIEWING and not assignment.self_paced:
            steps["close"] = Step(_("Classmates review, and the deadline passes"), self.close_reviewing)
        if phase == Phase.CLOSED:
            steps["release"] = Step(_("The instructor releases"), self.release)
        return steps

    def hand_in(self, members: Iterable[Member] | None = None) -> None:
        done = set(self._assignment.attempts.exclude(submission=None).values_list("member", flat=True))
        with transaction.atomic():
            for member in self.classmates() if members is None else members:
                if member.pk not in done:
                    assignment, now = self._assignment, self._now()
                    text = samples.write(assignment.title, member.pk)
                    text = samples.fit(text, assignment.min_words, assignment.max_words)
                    hand_in(enrol(assignment, member, now), text, now)

    def open_reviewing(self) -> None:
        self.hand_in()
        transitions.open_reviewing(self._assignment, self._staff(Role.INSTRUCTOR), self._now())
        self._run_jobs()

    def review(self, members: Iterable[Member] | None = None) -> None:
        if self._assignment.self_paced:
            self.hand_in(members)
        self._run_jobs()
        reviewers = self._reviewers()
        # As in a real class, a few never come back.
        members = [member for member in self.classmates() if member.pk % 20] if members is None else members
        students = self._assignment.attempts.filter(member__in=members, submission__isnull=False, seat=None)
        with transaction.atomic():
            for student in students.order_by("member"):
                student.assignment = self._assignment
                with suppress(Refused):  # Staff may have excluded this student.
                    practise(student, self._now())
                    take_seat(student, self._now())
                    for task in Task.objects.unfinished().filter(seat=student.pk):
                        reviewers.review(student, task, self._now())
        self._run_jobs()

    def arrive(self, fewest: int = _ARRIVALS) -> None:
        """Let classmates come a few at a time, as to a self-paced course, until no visitor waits for a result."""
        assignment = self._assignment
        done = set(assignment.attempts.values_list("member", flat=True))
        new = [member for member in self.classmates() if member.pk not in done]
        coming = new[: fewest + _FURTHER_ARRIVALS]
        visitors = assignment.attempts.exclude(member__subject__startswith=CLASSMATE).filter(seat__isnull=False)
        unfinished = assignment.tasks.unfinished().values("seat")
        for start in range(0, len(coming), _ARRIVALS):
            group = coming[start : start + _ARRIVALS]
            self.hand_in(group)
            # As in a real course, some never review.
            self.review(group[len(group) // 3 :])
            self.score()
            if start + _ARRIVALS >= fewest and not visitors.exclude(waiting_since=None).exclude(pk__in=unfinished):
                # The whole group may have their results, and the visitor's next attempt needs work to review.
                self.hand_in(new[start + _ARRIVALS : start + 2 * _ARRIVALS])
                self.score()
                return

    def score(self) -> None:
        self._reviewers().score_owed(self._staff(Role.TA), self._now())
        self._run_jobs()

    def close_reviewing(self) -> None:
        self.review()
        transitions.close_reviewing(self._assignment, self._staff(Role.INSTRUCTOR), self._now())
        self._run_jobs()

    def release(self) -> None:
        self.score()
        transitions.release(self._assignment, self._staff(Role.INSTRUCTOR), self._now(), confirmed=True)
        self._run_jobs()

    def classmates(self) -> list[Member]:
        return list(self._members.filter(has_role(Role.STUDENT), subject__startswith=CLASSMATE))

    def _staff(self, role: Role) -> Member:
        return self._members.filter(lms_role=role).earliest("pk")

    def _reviewers(self) -> Classmates:
        texts = self._assignment.submissions.values_list("pk", "text")
        qualities = {work: samples.quality(text) for work, text in texts}
        if self._assignment.pass_mark and self._assignment.max_attempts > 1:
            # So that a visitor sees both outcomes, whatever they write.
            theirs = self._assignment.submissions.exclude(author__member__subject__startswith=CLASSMATE)
            for work, attempt in theirs.values_list("pk", "author__number"):
                qualities[work] = _FIRST_ATTEMPT if attempt == 1 else _LATER_ATTEMPT
        return Classmates(self._assignment, qualities.__getitem__)

    def _run_jobs(self) -> None:
        """Here, so that the page that follows shows the result without waiting for the worker."""
        run_due(self._now(), [Job.Kind.REBUILD, Job.Kind.SCORE])
        self._assignment.refresh_from_db()
