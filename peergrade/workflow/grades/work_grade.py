"""What peers' marks make of a piece of work: their mean, median or majority, or the calibrated grade."""

from math import isclose

from peergrade.mechanism.grades import grade_work
from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.results import majority
from peergrade.models import Assignment, Grade
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.grades.rows import WAITING, WorkPart


class PeerGrades:
    """The grade of every piece of work in a table of marks, calibrated to the roots in that table."""

    def __init__(self, assignment: Assignment, marks: MarkTable) -> None:
        self._marks = marks
        self.method, self.fallback = Grade.Source.MAJORITY.value, ""
        if not assignment.is_verdict:
            result = grade_work(marks.peer_scores(), marks.sample, assignment.method)
            self._grades, self.method, self.fallback = result.grades, result.method, result.fallback

    def of(self, work: WorkId) -> WorkPart:
        values, worth = self._marks.peer_values(work), self._marks.verdict_scores
        if not values:
            return WAITING
        if not worth:
            score, *steps = self._grades[work]
            return WorkPart(self.method, score, len(values), *steps)  # type: ignore[arg-type]
        winner = majority(values, worth)
        dissent = 1 - values.count(winner) / len(values)
        return WorkPart(self.method, worth[winner], len(values), self._marks.peer_mean(work), uncertainty=dissent)


def is_current(part: WorkPart, work: WorkId, marks: MarkTable) -> bool:
    """Return whether a stored part was made from the peer marks that the work has now."""
    same_mean = isclose(part.peer_mean or 0, marks.peer_mean(work) or 0, abs_tol=1e-9)
    return same_mean and part.reviews_received == len(marks.peer_values(work))
