"""Erase students from assignments that ended for them more than RETENTION_DAYS ago."""

import logging
import time
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet

from peergrade.db import locks
from peergrade.models import Appeal, Assignment, Attempt, Member, Role, ScoreDelivery, Visibility, has_role
from peergrade.workflow.members.erasure import erase_attempt

_log = logging.getLogger(__name__)

_RUN_SECONDS = 20
_BATCH = 500


def _expired(now: datetime) -> QuerySet[Attempt]:
    """Return who is due to be erased: nobody whose grade is unreleased, on its way to the LMS or under appeal."""
    cutoff = now - timedelta(days=settings.RETENTION_DAYS)
    ended = Q(assignment__released_at__lt=cutoff) | Q(assignment__self_paced=True)
    no_work = Q(submission=None) | Q(submission__visibility=Visibility.WITHDRAWN)
    # These get no result unless they, or staff, do something.
    never_reviewed = Q(assignment__self_paced=True, assignment__needs_reviews=True, waiting_since=None)
    left = Q(submission__submitted_at__lt=cutoff) & (Q(review_extension=None) | Q(review_extension__lt=cutoff))
    no_work |= left & (never_reviewed | Q(submission__visibility=Visibility.RETURNED))
    graded = Q(grade__released_at__lt=cutoff)
    idle = no_work & Q(grade__released_at=None, joined_at__lt=cutoff) & (Q(draft=None) | Q(draft__saved_at__lt=cutoff))
    appeals = Appeal.objects.filter(Q(appellant=OuterRef("pk")) | Q(submission=OuterRef("submission")), ruled_at=None)
    students = Attempt.objects.filter(ended, graded | idle, erasure=None)
    theirs = ScoreDelivery.objects.filter(assignment=OuterRef("assignment"), member=OuterRef("member"))
    due = students.filter(~Exists(theirs.filter(state=ScoreDelivery.State.WAITING)), ~Exists(appeals))
    # A person's attempts go together, since any of them may be the one that counts.
    attempts = Attempt.objects.filter(assignment=OuterRef("assignment"), member=OuterRef("member"))
    return due.filter(~Exists(attempts.exclude(pk=OuterRef("pk")).exclude(pk__in=due.values("pk"))))


def enforce(now: datetime) -> bool:
    """Erase for a bounded time, and return whether more is left."""
    if not settings.RETENTION_DAYS:
        return False
    stop_at, erased = time.monotonic() + _RUN_SECONDS, 0
    batch = list(_expired(now).select_related("assignment__course").order_by("pk")[:_BATCH])
    for student in batch:
        if time.monotonic() > stop_at:
            break
        member_id = student.member_id
        with locks.exclusive(student.assignment):
            # They may have come back and handed in since the batch was read.
            if _expired(now).filter(pk=student.pk).exists():
                erase_attempt(student, now, force=True)
                _strangers().filter(pk=member_id).delete()
        erased += 1
    if erased:
        _log.info("retention period enforced", extra={"erased": erased})
    return _forget_onlookers(now) or erased < len(batch) or erased == _BATCH


def _strangers() -> QuerySet[Member]:
    return Member.objects.filter(has_role(Role.STUDENT) | has_role(Role.OBSERVER), attempts=None)


def _forget_onlookers(now: datetime) -> bool:
    """Delete those whom only a roster named, once every assignment of their course has expired."""
    cutoff = now - timedelta(days=settings.RETENTION_DAYS)
    abandoned = Q(configured_at=None, created_at__lt=cutoff)
    current = Assignment.objects.exclude(Q(released_at__lt=cutoff) | abandoned)
    batch = list(_strangers().exclude(course__in=current.values("course")).values_list("pk", flat=True)[:_BATCH])
    _strangers().filter(pk__in=batch).delete()
    return len(batch) == _BATCH
