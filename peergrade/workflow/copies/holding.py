"""Which results wait because of a match. None does unless the assignment holds matches for staff."""

from uuid import UUID

from django.db.models import Q, QuerySet

from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Fingerprint
from peergrade.models.submissions import PRESENT


def matches(assignment: Assignment) -> QuerySet[Fingerprint]:
    """Return the fingerprints of the assignment's work that matches earlier work."""
    return Fingerprint.objects.filter(assignment=assignment, source__isnull=False)


def copy_sources(assignment: Assignment) -> dict[UUID, UUID]:
    """Return the public id of what each work matches, unless staff dismissed the match. It may be an earlier run's."""
    standing = matches(assignment).exclude(decision=Fingerprint.Decision.DISMISSED)
    return dict(standing.values_list("submission__public_id", "source__submission__public_id"))


def held_matches(assignment: Assignment) -> QuerySet[Fingerprint]:
    """Return the matches that keep a result back: undecided, or confirmed and not yet scored by staff."""
    if not assignment.hold_copies:
        return Fingerprint.objects.none()
    unscored = Q(decision=Fingerprint.Decision.CONFIRMED, submission__staff_task__submitted_at=None)
    graded = Q(submission__visibility__in=PRESENT, submission__author__excluded_at=None)
    return matches(assignment).filter(
        Q(decision="") | unscored, graded, submission__author__grade__reviews_frozen_at=None
    )


def held_work(assignment: Assignment) -> set[WorkId]:
    """Return the work whose result must not go out, with any that has not been compared yet."""
    if not assignment.hold_copies:
        return set()
    # One statement, so that work which is being compared meanwhile is in one part or the other.
    waiting = assignment.submissions.filter(compared_at=None).values_list("pk", flat=True)
    return set(waiting.union(held_matches(assignment).values_list("pk", flat=True)))
