"""A staff member's own choice of a daily e-mail about one assignment."""

from datetime import datetime

from django.db import transaction

from peergrade.models import Assignment, Digest, Job, Member
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.permissions import require_staff


@transaction.atomic
def choose_digest(assignment: Assignment, member: Member, wanted: bool, now: datetime) -> None:
    """Switch their daily e-mail on or off. Someone who is no longer staff may still switch it off."""
    if not wanted:
        Digest.objects.filter(assignment=assignment, member=member).update(wanted=False)
        return
    require_staff(assignment, member)
    assignment.digests.update_or_create(
        member=member, defaults={"wanted": True}, create_defaults={"wanted": True, "quiet_until": now}
    )
    schedule_job(assignment, Job.Kind.DIGEST, now)
