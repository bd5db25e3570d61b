"""How well the reviews agree with staff and with each other, and whether reading the work paid."""

from array import array
from statistics import fmean

import numpy as np
from django.db.models import F

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.incentives.attention import ReviewRecord, worth_a_look
from peergrade.mechanism.incentives.replay import replay
from peergrade.models import Assignment, Task
from peergrade.reports.figures import Attention, CriterionGap, Guessing, Reviewer, StaffAndPeers
from peergrade.workflow.grades.mark_table import MarkTable

_MOST_PAIRS = 200
_MOST_LISTED = 50


def staff_and_peers(marks: MarkTable, peer_means: dict[WorkId, float]) -> StaffAndPeers | None:
    pairs = [[score, peer_means[work]] for work, score in sorted(marks.staff_scores.items()) if work in peer_means]
    if not pairs:
        return None
    gaps = [peers - staff for staff, peers in pairs]
    return StaffAndPeers(count=len(pairs), bias=fmean(gaps), gap=fmean(map(abs, gaps)), pairs=pairs[:_MOST_PAIRS])


def guessing(assignment: Assignment, marks: MarkTable) -> Guessing | None:
    found = replay(marks.peer_scores(), assignment.penalty_rule(marks.class_mean()), marks.sample)
    if found is None:
        return None
    return Guessing(
        reviewers=found.reviewers,
        real=found.real,
        best_blind=found.best_blind,
        blind_value=found.blind_value,
        pays=found.guessing_pays,
        agreement=found.agreement,
        suggested_guard=found.suggested_guard,
    )


def criteria_and_attention(assignment: Assignment) -> tuple[list[CriterionGap], Attention]:
    """Return the figures that need each review in full, from one pass that keeps none of the text."""
    rubric = assignment.rubric
    criteria, top = rubric.criteria, rubric.maximum
    reviews = Task.objects.counted().filter(assignment=assignment)
    spent = F("submitted_at") - F("opened_at")
    rows = reviews.values_list("submission_id", "seat_id", "mark", "answers", "comments", "summary", spent)
    records, points = [], array("f")
    for work, seat, mark, answers, comments, summary, time in rows.iterator():
        words = " ".join([*comments, summary]).casefold().replace(".", " ").replace("!", " ").split()
        digest = str(hash(tuple(words))) if words else ""
        records.append(ReviewRecord(work, seat, mark / top, None if time is None else time.total_seconds(), digest))
        points.extend(criterion.points(answer) for criterion, answer in zip(criteria, answers, strict=True))
    gaps = _gaps([record.work for record in records], points, len(criteria))
    by_criterion = [CriterionGap(position=i, gap=gap / (criteria[i].maximum or 1)) for i, gap in enumerate(gaps)]
    return by_criterion, _attention(records, assignment.is_verdict)


def _gaps(work_ids: list[int], points: "array[float]", criteria: int) -> list[float]:
    """Return each criterion's mean gap over all pairs of reviews of one work, or nothing if there is no pair."""
    order = np.argsort(work_ids)
    works, given = np.array(work_ids)[order], np.asarray(points).reshape(-1, criteria)[order]
    total, pairs = np.zeros(criteria), 0
    for offset in range(1, len(works)):
        firsts = np.flatnonzero(works[offset:] == works[:-offset])
        if not len(firsts):
            break
        total += np.abs(given[firsts] - given[firsts + offset]).sum(axis=0, dtype=float)
        pairs += len(firsts)
    return list(map(float, total / pairs)) if pairs else []


def _attention(records: list[ReviewRecord], verdicts: bool) -> Attention:
    found = worth_a_look(records, verdicts=verdicts)
    first = [
        Reviewer(
            student=entry.reviewer,
            signs=list(entry.signs),
            reviews=entry.reviews,
            mean_score=entry.mean_score,
            median_seconds=entry.median_seconds,
        )
        for entry in found[:_MOST_LISTED]
    ]
    return Attention(count=len(found), first=first)
