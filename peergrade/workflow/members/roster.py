"""Adding the people whom a roster lists, without bringing back anyone who was erased."""

from django.conf import settings
from django.db import transaction
from django.utils.crypto import salted_hmac

from peergrade.db import locks
from peergrade.models import Member, RosterOmission

_BATCH = 500


@transaction.atomic
def add_from_roster(course_id: int, listed: list[Member]) -> None:
    """Add those who are new. Those who are known are left as they are, and those who were erased stay erased."""
    locks.lock_course(course_id)
    if omitted := set(RosterOmission.objects.filter(course=course_id).values_list("digest", flat=True)):
        keys = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
        listed = [member for member in listed if omitted.isdisjoint(_digest(member, key) for key in keys)]
    Member.objects.bulk_create(listed, _BATCH, ignore_conflicts=True)


def omit_from_roster(member: Member) -> None:
    locks.lock_course(member.course_id)
    RosterOmission.objects.get_or_create(course_id=member.course_id, digest=_digest(member, settings.SECRET_KEY))


def _digest(member: Member, key: str | bytes) -> str:
    """Return a hash of who this is. It is keyed, as an LMS's ids can be small numbers, and differs by course."""
    who = f"{member.course_id}:{member.subject}"
    return salted_hmac("peergrade.omission", who, key, algorithm="sha256").hexdigest()
