"""The NOTIFY job: who is owed a reminder or the news that their grade is ready."""

import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from peergrade.jobs.mail import MailConnection, notice_message
from peergrade.jobs.mail_refusals import MailRefused
from peergrade.mechanism.ids import StudentId
from peergrade.models import Assignment, Attempt, Notice, Role, Submission, Task, has_role
from peergrade.models.submissions import PRESENT
from peergrade.workflow.assignments.links import is_disconnected
from peergrade.workflow.schedule.pace import pace_of

_BATCH = 1000
_RUN_SECONDS = 20
_LEAD = timedelta(hours=24)
# So that switching e-mail on does not write to last year's classes.
_NEWS_FOR = timedelta(days=7)
_RETRY = timedelta(minutes=15)
# Launches bring new students and new addresses without owing this job.
_LOOK_AGAIN = timedelta(hours=1)

_Kind = Notice.Kind


class _Owed(NamedTuple):
    student: StudentId
    kind: Notice.Kind
    send_from: datetime
    quiet_for: timedelta
    """Longer than the e-mail stays due, so it goes once. A deadline that moves by days gets a reminder of its own."""
    deadline: datetime | None = None


def notify(assignment: Assignment, now: datetime) -> datetime | None:
    """Send one batch, and return when it is next due."""
    if assignment.configured_at is None:
        return None
    next_due = _next_look(assignment, now)
    if not settings.EMAIL_HOST:
        return next_due
    if batch := list(islice((owed for owed in _owed(assignment, now) if owed.send_from <= now), _BATCH)):
        _send(assignment, batch, now)
    for owed in _owed(assignment, now):
        if owed.send_from <= now:
            return now
        next_due = min(next_due or owed.send_from, owed.send_from)
    retry_at = Notice.objects.filter(
        student__assignment=assignment, quiet_until__gt=now, quiet_until__lte=now + _RETRY
    ).aggregate(at=Max("quiet_until"))["at"]
    return min(filter(None, [next_due, retry_at]), default=None)


def _next_look(assignment: Assignment, now: datetime) -> datetime | None:
    last = assignment.review_by
    if (last and now < last) or assignment.attempts.filter(review_extension__gt=now).exists():
        return now + _LOOK_AGAIN
    in_play = Submission.objects.filter(pool__in=assignment.pools.all(), visibility__in=PRESENT, retired_at=None)
    clocks = in_play.filter(submitted_at__gt=now - assignment.longest_wait)
    return now + _LOOK_AGAIN if last is None and clocks.exists() else None


def _send(assignment: Assignment, batch: list[_Owed], now: datetime) -> None:
    stop_at = time.monotonic() + _RUN_SECONDS
    with MailConnection() as mail:
        for owed in _in_turn(batch):
            student = _reachable(assignment).select_related("member").filter(pk=owed.student).first()
            if student and _claim(owed, now):
                notice = Notice.objects.filter(student=owed.student, kind=owed.kind)
                try:
                    settled = mail.send(
                        student.member, notice_message(assignment, student.member, owed.kind, owed.deadline)
                    )
                except MailRefused:
                    # It is owed again at once, so the job keeps showing the failure for as long as it lasts.
                    notice.update(quiet_until=now)
                    raise
                except Exception:
                    # Not at once: the server may have taken it before it failed.
                    notice.update(quiet_until=now + _RETRY)
                    raise
                if not settled:
                    notice.update(quiet_until=now + _RETRY)
            if time.monotonic() > stop_at:
                return


def _in_turn(batch: list[_Owed]) -> list[_Owed]:
    """Put what was tried last at the end, so that an e-mail that the server keeps refusing holds up no other."""
    notices = Notice.objects.filter(student__in=[owed.student for owed in batch])
    tried = {(notice.student_id, notice.kind): notice.quiet_until.timestamp() for notice in notices}
    return sorted(batch, key=lambda owed: tried.get((owed.student, owed.kind), 0))


def _claim(owed: _Owed, now: datetime) -> bool:
    """Record an e-mail before it is sent. A worker that dies in between loses it, rather than sending it twice."""
    until = now + owed.quiet_for
    if Notice.objects.filter(student=owed.student, kind=owed.kind, quiet_until__lte=now).update(quiet_until=until):
        return True
    try:
        with transaction.atomic():
            Notice.objects.create(student_id=owed.student, kind=owed.kind, quiet_until=until)
    except IntegrityError:
        return False
    return True


def _reachable(assignment: Assignment) -> QuerySet[Attempt]:
    students = assignment.attempts.filter(has_role(Role.STUDENT, "member"), member__left_at=None)
    return students.filter(member__wants_email=True).exclude(member__email="").order_by("pk")


def _owed(assignment: Assignment, now: datetime) -> Iterator[_Owed]:
    """Yield the e-mail that is owed, now or later."""

    def untold(kind: Notice.Kind) -> QuerySet[Attempt]:
        told = Notice.objects.filter(student=OuterRef("pk"), kind=kind, quiet_until__gt=now)
        return _reachable(assignment).filter(~Exists(told))

    if not is_disconnected(assignment):
        taking_part = Q(excluded_at=None, member__concluded_at=None)
        yield from _to_hand_in(assignment, untold(_Kind.HAND_IN).filter(taking_part), now)
        yield from _to_review(assignment, untold(_Kind.REVIEW).filter(taking_part), now)
    news = assignment.grades.filter(released_at__gt=now - _NEWS_FOR, final__isnull=False)
    graded = untold(_Kind.RESULT).filter(pk__in=news.values("pk"))
    yield from (_Owed(student, _Kind.RESULT, now, 2 * _NEWS_FOR) for student in graded.values_list("pk", flat=True))


def _to_hand_in(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[_Owed]:
    if assignment.submit_by is None:
        return
    for student, extension in students.filter(submission=None).values_list("pk", "submit_extension"):
        deadline = pace_of(assignment).submit_deadline(extension)
        if deadline and now < deadline:
            yield _Owed(student, _Kind.HAND_IN, deadline - _LEAD, 2 * _LEAD, deadline)


def _to_review(assignment: Assignment, students: QuerySet[Attempt], now: datetime) -> Iterator[_Owed]:
    if assignment.submissions.filter(visibility__in=PRESENT)[:2].count() < 2:
        return
    pace = pace_of(assignment)
    # Where there is less than two days to review, half-way through.
    lead = min(_LEAD, pace.reviewing_lasts() / 2)
    # A voided review cannot be redone once its reviewer's result is out.
    doable = Task.objects.unfinished().filter(Q(submitted_at=None) | Q(seat__holder__grade__reviews_frozen_at=None))
    left_to_do = Q(seat=None) | Exists(doable.filter(seat=OuterRef("pk")))
    stragglers = students.filter(left_to_do, pace.may_still_review(now), submission__visibility__in=PRESENT)
    for student, extension, handed_in in stragglers.values_list("pk", "review_extension", "submission__submitted_at"):
        deadline = pace.review_deadline(extension, handed_in)
        if deadline and now < deadline:
            yield _Owed(student, _Kind.REVIEW, deadline - lead, lead + _LEAD, deadline)
