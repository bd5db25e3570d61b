"""Play one assignment through the real workflow and jobs, on a simulated clock."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from heapq import heappop, heappush
from itertools import count
from random import Random

from django.db.models import Min

from peergrade.jobs.runner import run_due
from peergrade.mechanism.rubric import Criterion, Level, Rubric
from peergrade.models import Assignment, Attempt, Course, Job, Member, Platform, Role, Task
from peergrade.sandbox.learners import Learners
from peergrade.sandbox.scenario import Scenario
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.assignments.transitions import release
from peergrade.workflow.errors import NothingToReview
from peergrade.workflow.grades.passing import passed
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.outbox import work_owed
from peergrade.workflow.schedule.student_state import StudentState
from peergrade.workflow.submissions.attempts import start_attempt

_DAY, _HOUR, _A_REVIEW = timedelta(days=1), timedelta(hours=1), timedelta(minutes=6)
_START = datetime(2030, 1, 7, tzinfo=UTC)
# A deadline includes the minute that it names.
_A_MINUTE = timedelta(minutes=1)
_OPENS = _START + 7 * _DAY
_CLOSES = _OPENS + 7 * _DAY

_RUBRICS = {
    "quantitative": Rubric((Criterion("Overall", out_of=20),)),
    "verdict": Rubric((Criterion("Verdict", (Level("fail", 0), Level("pass", 20))),)),
}

_Action = Callable[[datetime], object]


class Simulation:
    """A class with deadlines. Jobs run once an hour, and whenever the workflow asks for them at once."""

    end = _CLOSES + _DAY

    def __init__(self, scenario: Scenario, progress: Callable[[str], None] = lambda _line: None) -> None:
        self._scenario, self._progress = scenario, progress
        self._rng, self._woken = Random(scenario.seed), False
        self._events: list[tuple[datetime, int, _Action]] = []
        self._order = count()
        self._jobs = [Job.Kind.REBUILD, Job.Kind.SCORE, *([Job.Kind.COPIES] if scenario.copies else [])]
        platform = Platform.objects.create(name=f"Simulation {Platform.objects.count() + 1}")
        self._course = Course.objects.create(platform=platform, deployment_id="1", context_id="1")
        self._instructor = self._member("instructor", Role.INSTRUCTOR)
        self.assignment = Assignment.objects.create(course=self._course, title="Simulation", seed=str(scenario.seed))
        configure(
            self.assignment,
            self._instructor,
            _START,
            rubric=_RUBRICS[scenario.model],
            self_paced=scenario.self_paced is not None,
            submit_by=_OPENS - _A_MINUTE,
            review_by=_CLOSES - _A_MINUTE,
            reviews_per_student=scenario.reviews,
            staff_budget=scenario.staff_budget,
            scheme=scenario.scheme,
            model=scenario.model,
            rule=scenario.rule,
            guard=scenario.guard,
            pass_mark=scenario.pass_mark and scenario.pass_mark / 100,
            max_attempts=scenario.attempts,
        )
        self.learners = Learners(self.assignment, scenario)

    def play(self) -> None:
        students = [self._join(number, _START + _DAY) for number in range(self._scenario.students)]
        self._progress(f"{len(students)} students handed in")
        last_day = _DAY - (self._scenario.reviews + 1) * _A_REVIEW
        for place, (number, reviews) in enumerate(self._reviews_by_student().items()):
            arrives = 6 * _DAY * self._rng.random() if place % 2 else 6 * _DAY + last_day * self._rng.random()
            self._at(_OPENS + arrives, partial(self._start_reviewing, students[number], reviews))
        for hour in range((_CLOSES - _OPENS) // _HOUR):
            self._at(_OPENS + hour * _HOUR, self._run_jobs)
            if hour % 24 == 0:
                self._at(_OPENS + hour * _HOUR, self._staff_day)
        work_owed.connect(self._wake)
        try:
            self._run_until(_CLOSES)
        finally:
            work_owed.disconnect(self._wake)
        self._run_jobs(_CLOSES)
        # A tidy class's unread work is left, since the summary counts it.
        finish = self.learners.clear_queue if self._scenario.is_untidy else self.learners.score_owed
        finish(self._instructor, _CLOSES + _HOUR)
        self._run_jobs(_CLOSES + _HOUR)
        release(self.assignment, self._instructor, self.end, confirmed=True)
        self._run_jobs(self.end)

    def _reviews_by_student(self) -> dict[int, int]:
        """Return how many reviews each of those who come to review will do, by their number."""
        scenario, rng = self._scenario, self._rng
        coming = rng.sample(range(scenario.students), scenario.students - round(scenario.students * scenario.no_show))
        stopping = set(rng.sample(coming, round(len(coming) * scenario.abandon)))
        return {each: rng.randrange(scenario.reviews) if each in stopping else scenario.reviews for each in coming}

    def _join(self, number: int, now: datetime) -> Attempt:
        student = enrol(self.assignment, self._member(f"student-{number}", Role.STUDENT), now)
        self.learners.hand_in(student, number, now)
        return student

    def _start_reviewing(self, student: Attempt, reviews: int, now: datetime) -> None:
        try:
            take_seat(student, now)
        except NothingToReview:
            self._at(now + _HOUR, partial(self._start_reviewing, student, reviews))
        else:
            self._at(now + _A_REVIEW, partial(self._review, student, reviews))

    def _review(self, student: Attempt, left: int, now: datetime) -> None:
        if left and (task := Task.objects.unfinished().filter(seat=student.pk).order_by("position").first()):
            left -= self.learners.review(student, task, now)
            if left:
                self._at(now + _A_REVIEW, partial(self._review, student, left))

    def _staff_day(self, now: datetime) -> None:
        self.learners.clear_queue(self._instructor, now)
        self._progress(f"day {(now - _START).days + 1}: {self.assignment.seats.count()} seats taken")

    def _at(self, at: datetime, action: _Action) -> None:
        heappush(self._events, (at, next(self._order), action))

    def _run_until(self, end: datetime) -> None:
        while self._events and self._events[0][0] < end:
            at, _order, action = heappop(self._events)
            action(at)
            if self._woken:
                self._run_jobs(at)

    def _member(self, subject: str, role: Role) -> Member:
        return Member.objects.create(course=self._course, subject=subject, lms_role=role)

    def _wake(self, **_signal: object) -> None:
        self._woken = True

    def _run_jobs(self, now: datetime) -> None:
        run_due(now, self._jobs)
        self._woken = False


class SelfPacedSimulation(Simulation):
    """Students arrive at random. Each job runs when it is due, and staff clear their queue once a day."""

    def play(self) -> None:
        span = timedelta(weeks=self._scenario.self_paced or 0)
        self._reviews, self._hoping = self._reviews_by_student(), dict[Attempt, int]()
        arrivals = sorted(_START + span * self._rng.random() for _ in range(self._scenario.students))
        for number, at in enumerate(arrivals):
            self._at(at, partial(self._arrive, number))
        self._last_arrival = max(arrivals, default=_START)
        self.end = self._last_arrival + self.assignment.longest_wait + 2 * _A_MINUTE
        for day in range(1, (self.end - _START).days + 1):
            self._at(_START + day * _DAY, self._staff_day)
        if self._scenario.attempts > 1:
            self._at(_START + _HOUR, self._read_results)
        self._at(self.end - _A_MINUTE, self._staff_day)
        self._run_until(self.end)

    def _arrive(self, number: int, now: datetime) -> None:
        self._take_part(self._join(number, now), number, now)

    def _take_part(self, student: Attempt, number: int, now: datetime) -> None:
        if number in self._reviews:
            self._hoping[student] = number
            self._start_reviewing(student, self._reviews[number], now)

    def _read_results(self, now: datetime) -> None:
        """Have those who have failed, or whose junk came back, try again. Nobody starts after the last arrival."""
        attempts = self.assignment.attempts.filter(superseded=False, number__lt=self._scenario.attempts)
        over = attempts.filter(grade__reviews_frozen_at__isnull=False, pk__in=[each.pk for each in self._hoping])
        returned = attempts.filter(submission__visibility="returned")
        won = set(over.filter(passed(self.assignment, "grade")) if self._scenario.pass_mark else over)
        for student in sorted({*over, *returned} & self._hoping.keys(), key=lambda each: each.pk):
            number = self._hoping.pop(student)
            if student not in won and not StudentState(student, now).retry_refusal:
                again = start_attempt(student, now)
                self.learners.hand_in(again, number, now)
                self._take_part(again, number, now)
        if now + _HOUR < self._last_arrival:
            self._at(now + _HOUR, self._read_results)

    def _run_until(self, end: datetime) -> None:
        jobs, now = self.assignment.jobs.filter(kind__in=self._jobs), _START
        while now < end:
            next_event = self._events[0][0] if self._events else end
            due = jobs.aggregate(at=Min("due_at"))["at"]
            if due and due <= min(next_event, end):
                self._run_jobs(now := max(now, due))
            elif (now := next_event) < end:
                heappop(self._events)[2](now)
