"""Play one assignment through the real workflow and jobs, on a simulated clock."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

from peergrade.jobs.runner import run_due
from peergrade.mechanism.rubric import Criterion, Level, Rubric
from peergrade.models import Assignment, Attempt, Course, Job, Member, Platform, Role, Task
from peergrade.sandbox.classmates import Classmates
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.assignments.transitions import release
from peergrade.workflow.errors import NothingToReview
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.outbox import work_owed
from peergrade.workflow.submissions.hand_in import hand_in

_DAY, _HOUR, _A_REVIEW = timedelta(days=1), timedelta(hours=1), timedelta(minutes=6)
_START = datetime(2030, 1, 7, tzinfo=UTC)
# A deadline includes the minute that it names.
_A_MINUTE = timedelta(minutes=1)
_OPENS = _START + 7 * _DAY
_CLOSES = _OPENS + 7 * _DAY
END = _CLOSES + _DAY

_RUBRICS = {
    "quantitative": Rubric((Criterion("Overall", out_of=20),)),
    "verdict": Rubric((Criterion("Verdict", (Level("fail", 0), Level("pass", 20))),)),
}


@dataclass(frozen=True)
class Scenario:
    students: int
    reviews: int = 4
    staff_budget: int = 10
    no_show: float = 0
    abandon: float = 0
    scheme: str = "hierarchy"
    model: str = "quantitative"
    rule: str = "paper"
    guard: float | None = None
    seed: int = 0


class _Event(NamedTuple):
    at: datetime
    student: int
    position: int
    """0 is taking a seat; 1 to k are the reviews."""


class Simulation:
    def __init__(self, scenario: Scenario, progress: Callable[[str], None] = lambda _line: None) -> None:
        self._scenario, self._progress = scenario, progress
        self._woken = False
        platform = Platform.objects.create(name=f"Simulation {Platform.objects.count() + 1}")
        self._course = Course.objects.create(platform=platform, deployment_id="1", context_id="1")
        self._instructor = self._member("instructor", Role.INSTRUCTOR)
        self.assignment = Assignment.objects.create(course=self._course, title="Simulation", seed=str(scenario.seed))
        configure(
            self.assignment,
            self._instructor,
            _START,
            rubric=_RUBRICS[scenario.model],
            submit_by=_OPENS - _A_MINUTE,
            review_by=_CLOSES - _A_MINUTE,
            reviews_per_student=scenario.reviews,
            staff_budget=scenario.staff_budget,
            scheme=scenario.scheme,
            model=scenario.model,
            rule=scenario.rule,
            guard=scenario.guard,
        )
        self._classmates = Classmates(self.assignment)

    def play(self) -> None:
        students = [self._hand_in(number) for number in range(self._scenario.students)]
        self._progress(f"{len(students)} students handed in")
        work_owed.connect(self._wake)
        try:
            self._review_week(students)
        finally:
            work_owed.disconnect(self._wake)
        self._run_jobs(_CLOSES)
        self._classmates.score_owed(self._instructor, _CLOSES + _HOUR)
        self._run_jobs(_CLOSES + _HOUR)
        release(self.assignment, self._instructor, END, confirmed=True)
        self._run_jobs(END)

    def _hand_in(self, number: int) -> Attempt:
        student = enrol(self.assignment, self._member(f"student-{number}", Role.STUDENT), _START)
        hand_in(student, f"Essay {number}", _START + _DAY)
        return student

    def _review_week(self, students: list[Attempt]) -> None:
        """Jobs run once an hour, and whenever the workflow asks for them."""
        tasks: dict[int, dict[int, Task]] = {}
        events = iter(sorted(self._events(len(students))))
        event = next(events, None)
        for hour in range((_CLOSES - _OPENS) // _HOUR):
            now = _OPENS + hour * _HOUR
            self._run_jobs(now)
            if hour % 24 == 0:
                self._classmates.score_owed(self._instructor, now)
                self._progress(f"day {hour // 24 + 1} of reviewing: {len(tasks)} seats taken")
            while event and event.at < now + _HOUR:
                student = students[event.student]
                if event.position == 0:
                    tasks[event.student] = _tasks_of(student, event.at)
                elif task := tasks[event.student].pop(event.position, None):
                    self._classmates.review(student, task, event.at)
                if self._woken:
                    self._run_jobs(event.at)
                event = next(events, None)

    def _events(self, count: int) -> Iterator[_Event]:
        scenario, rng = self._scenario, Random(self._scenario.seed)
        coming = rng.sample(range(count), count - round(count * scenario.no_show))
        stopping = set(rng.sample(coming, round(len(coming) * scenario.abandon)))
        last_day = _DAY - (scenario.reviews + 1) * _A_REVIEW
        for place, student in enumerate(coming):
            arrives = _OPENS + (6 * _DAY * rng.random() if place % 2 else 6 * _DAY + last_day * rng.random())
            reviews = rng.randrange(scenario.reviews) if student in stopping else scenario.reviews
            yield from (_Event(arrives + position * _A_REVIEW, student, position) for position in range(reviews + 1))

    def _member(self, subject: str, role: Role) -> Member:
        return Member.objects.create(course=self._course, subject=subject, lms_role=role)

    def _wake(self, **_signal: object) -> None:
        self._woken = True

    def _run_jobs(self, now: datetime) -> None:
        run_due(now, [Job.Kind.REBUILD, Job.Kind.SCORE])
        self._woken = False


def _tasks_of(student: Attempt, now: datetime) -> dict[int, Task]:
    try:
        return {task.position: task for task in take_seat(student, now).tasks.all()}
    except NothingToReview:
        return {}
