"""Compute grades: the whole class's in a job, or the few that depend on one change at once."""

from collections.abc import Collection
from datetime import datetime
from statistics import fmean

from peergrade.db import locks
from peergrade.mechanism.grades import grade_work
from peergrade.mechanism.results import majority
from peergrade.models import Assignment, Grade, Scoring
from peergrade.workflow.grades.mark_table import Marks
from peergrade.workflow.grades.store import PeerGrader, WorkPart, write_grades

_WAITING = WorkPart(Grade.Source.WAITING.value)


def score_class(assignment: Assignment, now: datetime) -> None:
    with locks.scoring(assignment):
        marks = Marks(assignment)
        # A second worker may have closed the assignment after this job read the clock.
        scored_at = max(now, assignment.closed_at or now)
        scoring = Scoring(assignment=assignment, scored_at=scored_at, class_mean=marks.class_mean())
        if assignment.is_verdict:
            by_peers, scoring.method = _by_majority(assignment, marks), Grade.Source.MAJORITY
        else:
            by_peers = _by_scores(assignment, marks, scoring)
        scoring.save()
        write_grades(assignment, marks, assignment.penalty_rule(scoring.class_mean), by_peers, now)


def rescore(assignment: Assignment, students: Collection[int], now: datetime, liable: Collection[int] = ()) -> None:
    """Recompute these students alone, leaving the class mean and peers' grades of work as they are.

    Needs the exclusive lock. Does nothing before the class has been scored.
    """
    scoring = Scoring.objects.filter(assignment=assignment).first()
    if scoring is not None:
        marks, rule = Marks(assignment, students), assignment.penalty_rule(scoring.class_mean)
        write_grades(assignment, marks, rule, _as_stored, now, students=students, liable=liable)


def _as_stored(work: int, stored: WorkPart | None, released: bool) -> WorkPart:
    return stored if stored and stored.source != Grade.Source.NONE else _WAITING


def _by_majority(assignment: Assignment, marks: Marks) -> PeerGrader:
    rubric = assignment.rubric
    scores = [verdict.points / rubric.maximum for verdict in rubric.verdicts]

    def grade(work: int, stored: WorkPart | None, released: bool) -> WorkPart:
        verdicts = marks.peer_values(work)
        if not verdicts:
            return _WAITING
        winner = majority(verdicts, scores)
        mean, dissent = fmean(scores[int(v)] for v in verdicts), 1 - verdicts.count(winner) / len(verdicts)
        return WorkPart(Grade.Source.MAJORITY.value, scores[winner], len(verdicts), mean, uncertainty=dissent)

    return grade


def _by_scores(assignment: Assignment, marks: Marks, scoring: Scoring) -> PeerGrader:
    result = grade_work(marks.peer_scores(), marks.sample, assignment.method)
    scoring.method, scoring.fallback = result.method, result.fallback

    def grade(work: int, stored: WorkPart | None, released: bool) -> WorkPart:
        found = result.grades.get(work)
        if found is None:
            return _WAITING
        part = WorkPart(result.method, found.score, len(marks.peer_values(work)), *found[1:])
        same_marks = stored and (stored.reviews_received, stored.peer_mean) == (part.reviews_received, part.peer_mean)
        # A self-paced class never stops growing, and its calibration would move released grades for ever.
        return stored if stored and same_marks and released and assignment.self_paced else part

    return grade
