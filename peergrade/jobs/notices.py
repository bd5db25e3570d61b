"""The NOTIFY job: send students the reminders and news that they are owed, each once."""

import time
from datetime import datetime, timedelta
from itertools import islice

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Max

from peergrade.jobs.mail import MailConnection, notice_message
from peergrade.jobs.mail_refusals import MailRefused
from peergrade.jobs.owed_notices import Owed, more_may_be_owed, owed_notices, reachable
from peergrade.models import Assignment, Notice

_BATCH = 1000
_RUN_SECONDS = 20
_RETRY = timedelta(minutes=15)
# Launches bring new students and new addresses without owing this job.
_LOOK_AGAIN = timedelta(hours=1)


def notify(assignment: Assignment, now: datetime) -> datetime | None:
    """Send one batch, and return when it is next due."""
    if assignment.configured_at is None:
        return None
    next_due = now + _LOOK_AGAIN if more_may_be_owed(assignment, now) else None
    if not settings.EMAIL_HOST:
        return next_due
    if batch := list(islice((owed for owed in owed_notices(assignment, now) if owed.send_from <= now), _BATCH)):
        _send(assignment, batch, now)
    for owed in owed_notices(assignment, now):
        if owed.send_from <= now:
            return now
        next_due = min(next_due or owed.send_from, owed.send_from)
    retry_at = Notice.objects.filter(
        student__assignment=assignment, quiet_until__gt=now, quiet_until__lte=now + _RETRY
    ).aggregate(at=Max("quiet_until"))["at"]
    return min(filter(None, [next_due, retry_at]), default=None)


def _send(assignment: Assignment, batch: list[Owed], now: datetime) -> None:
    stop_at = time.monotonic() + _RUN_SECONDS
    with MailConnection() as mail:
        for owed in _in_turn(batch):
            student = reachable(assignment).select_related("member").filter(pk=owed.student).first()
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


def _in_turn(batch: list[Owed]) -> list[Owed]:
    """Put what was tried last at the end, so that an e-mail that the server keeps refusing holds up no other."""
    notices = Notice.objects.filter(student__in=[owed.student for owed in batch])
    tried = {(notice.student_id, notice.kind): notice.quiet_until.timestamp() for notice in notices}
    return sorted(batch, key=lambda owed: tried.get((owed.student, owed.kind), 0))


def _claim(owed: Owed, now: datetime) -> bool:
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
