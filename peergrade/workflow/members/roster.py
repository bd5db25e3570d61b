"""Who a roster says has come, gone or come back. Nobody who was erased is brought back."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils.crypto import salted_hmac

from peergrade.db import locks
from peergrade.models import Assignment, Job, Member, Role, RosterOmission, ScoreDelivery, has_role
from peergrade.workflow.outbox import schedule_job, wake

_BATCH = 500


@transaction.atomic
def add_from_roster(course_id: int, listed: list[Member]) -> None:
    """Add those who are new. Those who are known are left as they are, and those who were erased stay erased."""
    locks.lock_course(course_id)
    Member.objects.bulk_create(without_erased(course_id, listed), _BATCH, ignore_conflicts=True)


def without_erased(course_id: int, listed: list[Member]) -> list[Member]:
    omitted = set(RosterOmission.objects.filter(course=course_id).values_list("digest", flat=True))
    keys = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS] if omitted else []
    return [member for member in listed if omitted.isdisjoint(_digest(course_id, member, key) for key in keys)]


@transaction.atomic
def record_comings_and_goings(
    course_id: int, enrolled: Mapping[str, str], gone: Collection[str], now: datetime
) -> None:
    """Mark those who are `gone` as leavers, and take back leavers who are `enrolled`, which maps an id to its role.

    A leaver's work, reviews and grade stand.
    """
    locks.lock_course(course_id)
    members = Member.objects.filter(course=course_id)
    left = members.exclude(left_at=None).values_list("subject", flat=True)
    back = [subject for subject in left if subject in enrolled]
    for batch in _in_batches(members, [subject for subject in back if enrolled[subject] == Role.STUDENT]):
        batch.filter(lms_role=Role.OBSERVER).update(lms_role=Role.STUDENT)
    for batch in _in_batches(members, back):
        welcome_back(batch, now)
    for batch in _in_batches(members.filter(left_at=None), list(gone)):
        # Those who never started leave the class's counts. Not by deletion, whose cascade could take the work of a
        # student who starts at this very moment.
        batch.filter(has_role(Role.STUDENT), attempts=None).update(lms_role=Role.OBSERVER)
        batch.update(left_at=now)
    if gone:
        # Others are now asked for the reviews that the leavers owed.
        for assignment in Assignment.objects.filter(course=course_id, configured_at__isnull=False, released_at=None):
            schedule_job(assignment, Job.Kind.REBUILD, now)


@transaction.atomic
def welcome_back(members: QuerySet[Member], now: datetime) -> None:
    """End these members' absence. Their scores are owed again, since an LMS drops or refuses a leaver's."""
    theirs = ScoreDelivery.objects.filter(member__in=members, assignment__link__isnull=False)
    # A grade that a teacher set in the LMS stays theirs to decide.
    ours = theirs.exclude(state__in=[ScoreDelivery.State.EDITED, ScoreDelivery.State.KEPT])
    if ours.update(state=ScoreDelivery.State.WAITING, attempts=0, due_at=now, error="", cause=""):
        wake()
    members.update(left_at=None, concluded_at=None)


def _in_batches(members: QuerySet[Member], subjects: list[str]) -> Iterator[QuerySet[Member]]:
    for start in range(0, len(subjects), _BATCH):
        yield members.filter(subject__in=subjects[start : start + _BATCH])


def omit_from_roster(member: Member) -> None:
    locks.lock_course(member.course_id)
    RosterOmission.objects.get_or_create(
        course_id=member.course_id, digest=_digest(member.course_id, member, settings.SECRET_KEY)
    )


def _digest(course_id: int, member: Member, key: str | bytes) -> str:
    """Return a hash of who this is. It is keyed, as an LMS's ids can be small numbers, and differs by course."""
    who = f"{course_id}:{member.subject}"
    return salted_hmac("peergrade.omission", who, key, algorithm="sha256").hexdigest()
