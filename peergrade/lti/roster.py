"""Names and Role Provisioning Services. Optional: launches alone build a working roster."""

from datetime import datetime, timedelta
from functools import partial

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti import outbound, services
from peergrade.lti.claims import ROSTER_SCOPE, as_id, as_object, as_texts, email_of, name_of
from peergrade.lti.errors import CallFailed
from peergrade.lti.roles import course_role
from peergrade.models import Assignment, Course, Member, Registration, Roster
from peergrade.workflow.members.roster import add_from_roster, record_comings_and_goings
from peergrade.workflow.outbox import wake

_STALE_AFTER = timedelta(hours=6)
_MEMBERS = "application/vnd.ims.lti-nrps.v2.membershipcontainer+json"
_RENEW_AFTER = timedelta(days=1)


def note_source(course: Course, registration: Registration, url: str, now: datetime) -> None:
    """On a staff launch: remember where the roster is, and have it read if ours is old."""
    if not url:
        return
    roster, _created = Roster.objects.update_or_create(
        course=course, defaults={"registration": registration, "url": url}
    )
    if roster.tried_at is None or roster.tried_at < now - _STALE_AFTER:
        request_refresh(course, now)


def request_refresh(course: Course, now: datetime) -> bool:
    """Ask the next sweep to read the roster. Return False if the LMS offers none."""
    if Roster.objects.filter(course=course, due_at=None).update(due_at=now):
        wake()
    return Roster.objects.filter(course=course).exists()


def renew_stale(now: datetime) -> None:
    """Have a running course's roster read daily, so that leavers are noticed while no staff launch."""
    running = Assignment.objects.filter(configured_at__isnull=False, closed_at=None, link__isnull=False)
    stale = Roster.objects.filter(due_at=None, tried_at__lt=now - _RENEW_AFTER, registration__is_active=True)
    stale.filter(course__in=running.values("course")).update(due_at=now)


def courses_owed(now: datetime) -> list[int]:
    return list(Roster.objects.filter(due_at__lte=now).values_list("course", flat=True))


def refresh(course_id: int) -> None:
    """Run a refresh that is owed. A refusal is noted on the Roster row and is no error."""
    now = timezone.now()
    row = Roster.objects.filter(course=course_id)
    if not row.filter(due_at__lte=now).update(due_at=now + timedelta(seconds=settings.JOB_LEASE_SECONDS)):
        return
    roster = row.select_related("registration__platform").get()
    # Whoever first launches during the reading may be missing from its early pages.
    known = set(Member.objects.filter(course=course_id, left_at=None).values_list("subject", flat=True))
    try:
        with outbound.Session() as session:
            enrolled = services.call(session, roster.registration, ROSTER_SCOPE, partial(_add_members, roster))
    except CallFailed as failure:
        row.update(due_at=None, tried_at=now, refusal=str(failure))
        return
    record_comings_and_goings(course_id, enrolled, known - enrolled.keys(), now)
    row.update(due_at=None, tried_at=now, refreshed_at=now, refusal="")


def _add_members(roster: Roster, connector: services.Connector) -> dict[str, str]:
    """Add the roster's new members to the course, and return the role of everyone who is enrolled, by their id.

    Known members are left alone: Moodle's roster and its launches can disagree on a role, and the launch wins.
    """
    enrolled: dict[str, str] = {}
    for page in connector.pages(roster.url, _MEMBERS):
        people = as_object(page).get("members")
        if not isinstance(people, list):
            raise CallFailed(_("The LMS's reply is not a list of members."))
        members = []
        for person in map(as_object, people):
            subject = as_id(person.get("user_id"))
            role = course_role(as_texts(person.get("roles")), roster.registration.platform.kind)
            if subject and role and person.get("status", "Active") == "Active":
                name, email = name_of(person), email_of(person)
                members.append(Member(course_id=roster.pk, subject=subject, lms_role=role, name=name, email=email))
        add_from_roster(roster.pk, members)
        enrolled.update((member.subject, member.lms_role) for member in members)
        lease = timezone.now() + timedelta(seconds=settings.JOB_LEASE_SECONDS)
        Roster.objects.filter(pk=roster.pk).update(due_at=lease)
    if not enrolled:
        # Not even staff: the course has concluded, or the LMS is at fault. Neither makes leavers of a class.
        raise CallFailed(_("The LMS's list has nobody on it."))
    return enrolled
