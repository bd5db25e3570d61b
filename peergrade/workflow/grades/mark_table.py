"""Read the marks that count, for the whole class or for a few students."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from math import fsum

from django.db.models import Q

from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.penalties import STAFF_LEVEL, PenaltyRule
from peergrade.mechanism.results import Check, find_checks
from peergrade.models import Assignment, StaffTask, Task
from peergrade.models.seats import COUNTED
from peergrade.workflow.allocation.planner_input import is_true


class Marks:
    """Given `students`, holds just what their own grades depend on: their work, and the work that they reviewed."""

    def __init__(self, assignment: Assignment, students: Collection[int] | None = None) -> None:
        self._top, self._is_verdict = assignment.rubric.maximum, assignment.is_verdict
        self.values: dict[int, dict[int, list[float]]] = defaultdict(dict)
        """Scores, or verdicts, by work and then by level."""
        self.tasks_given: Counter[int] = Counter()
        self.reviews: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self.levels: dict[int, int] = {}
        self.staff_scores: dict[int, float] = {}
        self.sample: dict[int, float] = {}

        scope = Q(assignment=assignment)
        if students is not None:
            works = Task.objects.given().filter(seat__in=students).values_list("submission_id", flat=True)
            scope = Q(submission__in={*students, *works})
        self._read_peers(scope)
        self._read_staff(scope)

    def peer_values(self, work: int) -> list[float]:
        by_level = self.values.get(work, {})
        return [value for level, values in by_level.items() if level != STAFF_LEVEL for value in values]

    def peer_scores(self) -> Iterator[PeerScore]:
        return (PeerScore(work, seat, value) for seat, reviews in self.reviews.items() for work, value in reviews)

    def class_mean(self) -> float:
        scores = [] if self._is_verdict else [value for reviews in self.reviews.values() for _, value in reviews]
        return fsum(scores) / len(scores) if scores else 0.0

    def checks(self, student: int, rule: PenaltyRule) -> list[Check]:
        return find_checks(self.levels.get(student, 0), self.reviews.get(student, ()), self.values, rule)

    def _read_peers(self, scope: Q) -> None:
        counts = is_true(COUNTED)
        tasks = Task.objects.given().filter(scope).order_by("pk")
        rows = tasks.values_list("seat_id", "seat__level", "submission_id", "mark", "verdict", counts)
        for seat, level, work, mark, verdict, is_counted in rows:
            self.tasks_given[seat] += 1
            self.levels[seat] = level
            if is_counted:
                value = mark / self._top if verdict is None else verdict
                self.reviews[seat].append((work, value))
                self.values[work].setdefault(level, []).append(value)

    def _read_staff(self, scope: Q) -> None:
        tasks = StaffTask.objects.filter(scope)
        for work, mark, verdict, sample_mark in tasks.values_list("pk", "mark", "verdict", "sample_mark"):
            if mark is not None:
                self.staff_scores[work] = mark / self._top
                self.values[work][STAFF_LEVEL] = [mark / self._top if verdict is None else verdict]
            if sample_mark is not None:
                self.sample[work] = sample_mark / self._top
