"""Which students are owed an e-mail, now or later. In a course that never ends, only recent rows are read."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import StudentId
from peergrade.models import Assignment, Attempt, Notice, Phase, Role, Task, Visibility, has_role
from peergrade.models.submissions import PRESENT
from peergrade.workflow.allocation.arrivals import has_work_for
from peergrade.workflow.assignments.links import is_disconnected
from peergrade.workflow.schedule.pace import pace_of

_LEAD = timedelta(hours=24)
# So that switching e-mail on does not write to last year's classes.
_NEWS_FOR = timedelta(days=7)
_FOR_GOOD = timedelta(days=36_500)

_Kind = Notice.Kind


class Owed(NamedTuple):
    student: StudentId
    kind: Notice.Kind
    send_from: datetime
    quiet_for: timedelta
    """Longer than the e-mail stays due, so it goes once. A deadline that moves by days gets a reminder of its own."""
    deadline: datetime | None = None


def reachable(assignment: Assignment) -> QuerySet[Attempt]:
    students = assignment.attempts.filter(has_role(Role.STUDENT, "member"), member__left_at=None)
    return students.filter(member__wants_email=True).exclude(member__email="").order_by("pk")


def owed_notices(assignment: Assignment, now: datetime) -> Iterator[Owed]:
    """Yield the e-mail that is owed, now or later."""

    def untold(kind: Notice.Kind) -> QuerySet[Attempt]:
        told = Notice.objects.filter(student=OuterRef("pk"), kind=kind, quiet_until__gt=now)
        return reachable(assignment).filter(~Exists(told))

    def active(kind: Notice.Kind) -> QuerySet[Attempt]:
        return untold(kind).filter(excluded_at=None, superseded=False, member__concluded_at=None)

    yield from _returned(assignment, active(_Kind.RETURNED), now)
    if not is_disconnected(assignment):
        yield from _work_arrived(assignment, active(_Kind.ARRIVED), now)
        yield from _to_hand_in(assignment, active(_Kind.HAND_IN), now)
        remind = _to_review_at_any_time if assignment.serves_reviewers_first else _to_review
        yield from remind(assignment, active(_Kind.REVIEW), now)
    news = assignment.grades.filter(released_at__gt=now - _NEWS_FOR, final__isnull=False)
    graded = untold(_Kind.RESULT).filter(pk__in=any_of(news.values_list("pk", flat=True)))
    yield from (Owed(student, _Kind.RESULT, now, 2 * _NEWS_FOR) for student in graded.values_list("pk", flat=True))


def more_may_be_owed(assignment: Assignment, now: datetime) -> bool:
    """Return whether a launch, with a new student or a new address, could still make a reminder due."""
    last = assignment.review_by
    if (last and now < last) or assignment.attempts.filter(review_extension__gt=now).exists():
        return True
    lasts = _LEAD + _NEWS_FOR if assignment.serves_reviewers_first else assignment.longest_wait
    recent = assignment.submissions.filter(submitted_at__gt=now - lasts, visibility__in=PRESENT, retired_at=None)
    return last is None and recent.exists()


def _returned(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[Owed]:
    flags = assignment.flags.filter(automatic=True, upheld=True, settled_at__gt=now - _NEWS_FOR)
    works = any_of(flags.values_list("task__submission", flat=True))
    authors = students.filter(submission__in=works, submission__visibility=Visibility.RETURNED)
    yield from (Owed(student, _Kind.RETURNED, now, 2 * _NEWS_FOR) for student in authors.values_list("pk", flat=True))


def _work_arrived(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[Owed]:
    """Tell those who came to review and found too little, once."""
    if not assignment.serves_reviewers_first or assignment.phase(now) != Phase.REVIEWING:
        return
    came = assignment.attempts.filter(found_nothing_at__isnull=False).values_list("pk", flat=True)
    for student in students.filter(pk__in=any_of(came), seat=None, submission__visibility__in=PRESENT):
        if has_work_for(student, now):
            yield Owed(student.pk, _Kind.ARRIVED, now, _FOR_GOOD, assignment.review_by)


def _to_review_at_any_time(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[Owed]:
    """Remind each student once, a day after they handed in or started to review, if there is something to do."""
    if assignment.phase(now) != Phase.REVIEWING:
        return
    recent = assignment.submissions.filter(submitted_at__gt=now - _LEAD - _NEWS_FOR, retired_at=None)
    works = any_of(recent.filter(visibility__in=PRESENT).values_list("pk", flat=True))
    # Those who came and found too little are told when there is work.
    left_to_do = Q(seat=None, found_nothing_at=None) | _has_open_task()
    stragglers = students.filter(left_to_do, submission__in=works)
    for pk, handed_in, started in stragglers.values_list("pk", "submission__submitted_at", "seat__taken_at"):
        send_from = (started or handed_in) + _LEAD
        if started or now < send_from or has_work_for(assignment.attempts.get(pk=pk), now):
            yield Owed(pk, _Kind.REVIEW, send_from, _FOR_GOOD, assignment.review_by)


def _to_hand_in(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[Owed]:
    if assignment.submit_by is None:
        return
    for student, extension in students.filter(submission=None).values_list("pk", "submit_extension"):
        deadline = pace_of(assignment).submit_deadline(extension)
        if deadline and now < deadline:
            yield Owed(student, _Kind.HAND_IN, deadline - _LEAD, 2 * _LEAD, deadline)


def _to_review(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[Owed]:
    if assignment.submissions.filter(visibility__in=PRESENT)[:2].count() < 2:
        return
    pace = pace_of(assignment)
    # Where there is less than two days to review, half-way through.
    lead = min(_LEAD, pace.reviewing_lasts() / 2)
    left_to_do = Q(seat=None) | _has_open_task()
    stragglers = students.filter(left_to_do, pace.may_still_review(now), submission__visibility__in=PRESENT)
    for student, extension, handed_in in stragglers.values_list("pk", "review_extension", "submission__submitted_at"):
        deadline = pace.review_deadline(extension, handed_in)
        if deadline and now < deadline:
            yield Owed(student, _Kind.REVIEW, deadline - lead, lead + _LEAD, deadline)


def _has_open_task() -> Exists:
    # A voided review cannot be redone once its reviewer's result is out.
    doable = Task.objects.unfinished().filter(Q(submitted_at=None) | Q(seat__holder__grade__reviews_frozen_at=None))
    return Exists(doable.filter(seat=OuterRef("pk")))
