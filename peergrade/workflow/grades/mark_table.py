"""Read the marks that count into memory: all those of an assignment or a pool, or those on some pieces of work."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from functools import cached_property
from math import fsum

from django.db.models import Case, F, Field, Max, Q, TextField, Value, When

from peergrade.db.expressions import any_of
from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.mechanism.penalties import STAFF_LEVEL, Baseline, PenaltyRule
from peergrade.mechanism.results import Check, find_checks
from peergrade.mechanism.shifts import level_shifts
from peergrade.models import Assignment, StaffTask, Task
from peergrade.models.seats import COUNTED

# Drift is followed in spans of a quarter of staff's period. All reviews from four periods ago or earlier share one.
_SPANS_PER_PERIOD, _OLDEST = 4, 16
# Plain numbers, since the loop that reads them runs for every review in the class.
_COUNTED, _COUNTED_LATE, _UNFINISHED, _VOIDED, _VOIDED_AND_REPLACED = range(5)
_STATE = Case(
    When(COUNTED & Q(awaits_regrade=False), then=_COUNTED),
    When(COUNTED, then=_COUNTED_LATE),
    When(voided_at=None, then=_UNFINISHED),
    When(replaced_at=None, then=_VOIDED),
    default=_VOIDED_AND_REPLACED,
    # An IntegerField would have Django convert each row again.
    output_field=Field(),
)


class MarkTable:
    """Peers' and staff's marks as values: scores in 0..1, or the indexes of verdicts."""

    def __init__(
        self, assignment: Assignment, *, pool: PoolId | None = None, works: Collection[WorkId] | None = None
    ) -> None:
        rubric = assignment.rubric
        self._top = rubric.maximum
        self.verdict_scores = [each.points / self._top for each in rubric.verdicts] if assignment.is_verdict else []
        self.values: dict[WorkId, dict[int, list[float]]] = defaultdict(dict)
        """By work and then by level."""
        self.tasks_given: Counter[StudentId] = Counter()
        self.reviews: dict[StudentId, list[tuple[WorkId, float]]] = defaultdict(list)
        self.voided: dict[StudentId, list[tuple[WorkId, float]]] = defaultdict(list)
        self.late: dict[StudentId, set[WorkId]] = defaultdict(set)
        """The reviews that are marked `awaits_regrade`."""
        self.levels: dict[StudentId, int] = {}
        self.staff_scores: dict[WorkId, float] = {}
        self.staff_owe: set[WorkId] = set()
        self.sample: dict[WorkId, float] = {}

        self._scope = Q(assignment=assignment) if works is None else Q(submission__in=any_of(works))
        # Reading times is slow, and only the few students whom one change reaches are graded as of an earlier one.
        self._dated: dict[WorkId, list[tuple[StudentId, float, datetime]]] = defaultdict(list)
        self._is_dated = works is not None
        self._span = assignment.root_period / _SPANS_PER_PERIOD if self._is_dated and assignment.self_paced else None
        self._read_peers(self._scope & Q(seat__pool=pool) if pool else self._scope)
        self._read_staff(self._scope & Q(pool=pool) if pool else self._scope)

    def peer_values(self, work: WorkId) -> list[float]:
        by_level = self.values.get(work, {})
        return [value for level, values in by_level.items() if level != STAFF_LEVEL for value in values]

    def peer_mean(self, work: WorkId) -> float | None:
        """Return the mean of this work's peer scores, in 0..1 in either model."""
        values, worth = self.peer_values(work), self.verdict_scores
        return fsum([worth[int(value)] for value in values] if worth else values) / len(values) if values else None

    def peer_scores(self) -> Iterator[PeerScore]:
        if self._span and (newest := self.latest_review_at):
            for work, dated in self._dated.items():
                for seat, value, at in dated:
                    yield PeerScore(work, seat, value, self.levels[seat], min(_OLDEST, (newest - at) // self._span))
            return
        for seat, reviews in self.reviews.items():
            for work, value in reviews:
                yield PeerScore(work, seat, value, self.levels[seat])

    def class_mean(self) -> float:
        scores = [] if self.verdict_scores else [value for reviews in self.reviews.values() for _, value in reviews]
        return fsum(scores) / len(scores) if scores else 0.0

    def baseline(self, steady: bool) -> Baseline:
        """Return the class mean and, for the steady rule, the shifts. Its class mean is on staff's scale."""
        if not (steady and self.reviews):
            return Baseline(self.class_mean())
        found, shifts = level_shifts(self.peer_scores(), self.sample), [0.0]
        for level in range(1, max(found) + 1):
            # Rounded, since students work with them by hand. A level with no review yet follows the one above.
            shifts.append(round(found.get(level, shifts[-1]), 3) + 0.0)
        moved = [value + shifts[self.levels[seat]] for seat, reviews in self.reviews.items() for _, value in reviews]
        return Baseline(min(1.0, max(0.0, fsum(moved) / len(moved))), tuple(shifts[1:]))

    def checks(self, student: StudentId, rule: PenaltyRule, as_of: datetime | None = None) -> list[Check]:
        """Return this student's checks. With `as_of`, later peer reviews are not references."""
        return self._checks(student, self.reviews.get(student, []), rule, as_of, counted=True)

    def voided_checks(self, student: StudentId, rule: PenaltyRule, as_of: datetime | None = None) -> list[Check]:
        """Return the checks that this student's voided reviews would have been."""
        return self._checks(student, self.voided.get(student, []), rule, as_of, counted=False)

    @cached_property
    def latest_review_at(self) -> datetime | None:
        if self._is_dated:
            return max((at for reviews in self._dated.values() for _seat, _value, at in reviews), default=None)
        latest: datetime | None = Task.objects.filter(self._scope).aggregate(at=Max("submitted_at"))["at"]
        return latest

    def _checks(
        self,
        student: StudentId,
        reviews: list[tuple[WorkId, float]],
        rule: PenaltyRule,
        as_of: datetime | None,
        *,
        counted: bool,
    ) -> list[Check]:
        values = self.values
        if as_of:
            values = {work: self._others_as_of(student, work, as_of) for work, _value in reviews}
        return find_checks(self.levels.get(student, 0), reviews, values, rule, holds_own=counted and not as_of)

    def _others_as_of(self, student: StudentId, work: WorkId, as_of: datetime) -> dict[int, list[float]]:
        if work in self.staff_scores:
            return self.values[work]
        by_level: dict[int, list[float]] = defaultdict(list)
        for seat, value, at in self._dated[work]:
            if at <= as_of and seat != student:
                by_level[self.levels[seat]].append(value)
        return by_level

    def _read_peers(self, scope: Q) -> None:
        tasks = Task.objects.filter(scope, Q(replaced_at=None) | Q(voided_at__isnull=False)).order_by("pk")
        dates = F("submitted_at") if self._is_dated else Value(None, TextField())
        rows = tasks.values_list("seat_id", "seat__level", "submission_id", "mark", "verdict", _STATE, dates)
        for seat, level, work, mark, verdict, state, at in rows:
            self.levels[seat] = level
            self.tasks_given[seat] += state != _VOIDED_AND_REPLACED
            if state == _UNFINISHED:
                continue
            value = mark / self._top if verdict is None else verdict
            if state > _UNFINISHED:
                self.voided[seat].append((work, value))
                continue
            self.reviews[seat].append((work, value))
            self.values[work].setdefault(level, []).append(value)
            if at:
                self._dated[work].append((seat, value, at))
            if state == _COUNTED_LATE:
                self.late[seat].add(work)

    def _read_staff(self, scope: Q) -> None:
        tasks = StaffTask.objects.filter(scope)
        for work, mark, verdict, sample_mark in tasks.values_list("submission_id", "mark", "verdict", "sample_mark"):
            if mark is None:
                self.staff_owe.add(work)
            else:
                self.staff_scores[work] = mark / self._top
                self.values[work][STAFF_LEVEL] = [mark / self._top if verdict is None else verdict]
            if sample_mark is not None:
                self.sample[work] = sample_mark / self._top
