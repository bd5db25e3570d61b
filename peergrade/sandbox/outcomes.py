"""How a simulated assignment went, in lines for `simulate` to print."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np
from django.db.models import Avg, Count, F, Max, QuerySet

from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Grade, Visibility
from peergrade.reports.staff_decisions import staff_decisions
from peergrade.sandbox.learners import Truth
from peergrade.sandbox.scenario import Scenario
from peergrade.workflow.copies.holding import copy_sources
from peergrade.workflow.grades.passing import passed

_Lines = Iterator[tuple[str, object]]
_JUNK_GRADE = 30


def outcomes(assignment: Assignment, scenario: Scenario, truth: Mapping[WorkId, Truth]) -> _Lines:
    yield from _hierarchy(assignment)
    if scenario.self_paced is not None:
        yield from _waits(assignment)
    if scenario.is_untidy:
        yield from _clearing_up(assignment, truth)
    if scenario.is_untidy or scenario.self_paced is not None:
        extra = sum(kind not in {"root", "cover"} for kind, _at in staff_decisions(assignment))
        yield "Other staff decisions", f"{extra}, or {1000 * extra / max(1, scenario.students):.1f} per 1,000 students"
    if scenario.pass_mark:
        people = assignment.grades.filter(passed(assignment)).values("student__member").distinct().count()
        yield "Passed", f"{people}, with {assignment.attempts.filter(number__gt=1).count()} further attempts"


def _finishers(assignment: Assignment) -> QuerySet[Grade]:
    """Return the grades of those who did all their reviews, and whose work was not sent back."""
    done = assignment.grades.filter(tasks_given__gt=0, reviews_done=F("tasks_given"))
    return done.exclude(source=Grade.Source.NONE)


def _hierarchy(assignment: Assignment) -> _Lines:
    grades = assignment.grades
    finishers = _finishers(assignment)
    levels = assignment.seats.values_list("level").annotate(seats=Count("pk")).order_by("level")
    staff = assignment.staff_tasks.values_list("reason").annotate(reviews=Count("pk")).order_by("-reason")
    unread = (finishers if assignment.serves_reviewers_first else grades).filter(source=Grade.Source.WAITING)
    yield "Submissions", assignment.submissions.count()
    yield "Seats taken", assignment.seats.count()
    yield "Seats by level", ", ".join(f"{level}: {seats}" for level, seats in levels) or "none"
    yield "Finishers checked", f"{finishers.exclude(penalty=None).count()} of {finishers.count()}"
    yield "Finishers with no review" if assignment.self_paced else "Submissions with no review", unread.count()
    yield "Staff reviews", ", ".join(f"{reviews} {reason}" for reason, reviews in staff) or "none"
    if (credit := finishers.aggregate(mean=Avg("credit"))["mean"]) is not None:
        yield "Finishers' review credit", f"{credit:.1%} on average"
    graded = grades.exclude(released_at=None) if assignment.self_paced else grades
    if (final := graded.aggregate(mean=Avg("final"))["mean"]) is not None:
        yield "Final grade", f"{final:.1f}% on average"


def _waits(assignment: Assignment) -> _Lines:
    finishers = _finishers(assignment)
    rows = finishers.annotate(at=Max("student__seat__tasks__submitted_at")).values_list("at", "released_at")
    if hours := sorted((out - at) / timedelta(hours=1) if out else np.inf for at, out in rows):
        median, most = np.quantile(hours, [0.5, 0.9], method="higher")
        yield "Wait for a result", f"median {median:.1f} h, 90% within {most:.1f} h"
        by_one = finishers.filter(reviews_received=1).exclude(source=Grade.Source.STAFF)
        yield "Graded on one mark", f"{by_one.count()} of {len(hours)}"


def _clearing_up(assignment: Assignment, truth: Mapping[WorkId, Truth]) -> _Lines:
    """Yield what became of the work of those who finished their reviews. An undone return counts as a return."""
    unfinished = assignment.tasks.unfinished().values("seat")
    works = assignment.submissions.filter(author__seat__isnull=False).exclude(author__in=unfinished)
    undone = set(assignment.log.filter(details__undone="return").values_list("student__submission", flat=True))
    copied = copy_sources(assignment)
    junk, sound = [], []
    for work, visibility, final in works.values_list("pk", "visibility", "author__grade__final"):
        is_returned = visibility == Visibility.RETURNED or work in undone
        if truth[work].kind == "junk":
            junk.append(is_returned or (final is not None and final < _JUNK_GRADE))
        elif truth[work].kind == "sound":
            sound.append(is_returned)
    public_ids = dict(works.values_list("pk", "public_id"))
    copies = [public_id in copied for work, public_id in public_ids.items() if truth[work].kind == "copy"]
    yield f"Junk returned or under {_JUNK_GRADE}%", f"{sum(junk)} of {len(junk)}"
    yield "Sound work returned", f"{sum(sound)} of {len(sound)}"
    yield "Copies found", f"{sum(copies)} of {len(copies)}"
