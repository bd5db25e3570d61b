"""What a verified launch does to our tables: the course, the member and the assignment."""

from dataclasses import dataclass
from datetime import datetime

from django.db import IntegrityError, models, transaction
from django.utils.translation import gettext as _

from peergrade.lti import copies, deep_linking, framing, roster, scores
from peergrade.lti.claims import Claims
from peergrade.lti.errors import MessageRefused
from peergrade.lti.roles import course_role
from peergrade.models import Assignment, Course, DeepLinkRequest, Member, Registration, ResourceLink, Role
from peergrade.workflow.assignments.settings import copy_settings


@dataclass(frozen=True)
class Arrival:
    member: Member
    assignment: Assignment
    warning: str = ""


def arrive(registration: Registration, claims: Claims, now: datetime) -> Arrival:
    member = _admit(registration, claims)
    if member.is_staff:
        framing.learn_origins(registration.platform, claims)
        roster.note_source(member.course, registration, claims.roster_url, now)
    if claims.deep_link_url:
        if member.role != Role.INSTRUCTOR:
            raise _wrong_role(_("Only an instructor can add an assignment."), claims)
        with transaction.atomic():
            assignment = _new_assignment(member.course, claims)
            deep_linking.begin(assignment, member, registration, claims, now)
        return Arrival(member, assignment)
    link = _link(member.course, registration, claims)
    warning = _follow_new_choice(link, claims)
    _update(link, registration_id=registration.pk, title=claims.link_title)
    # Some launches carry no gradebook address, and that must not erase a known one.
    columns = {"lineitem_url": claims.lineitem_url, "lineitems_url": claims.lineitems_url}
    if _update(link, **{name: url for name, url in columns.items() if url}):
        scores.retry_failed(link.assignment, now)
    if not link.lineitem_url and not link.lineitems_url:
        warning = warning or scores.no_column_advice()
    return Arrival(member, link.assignment, warning if member.role == Role.INSTRUCTOR else "")


def _admit(registration: Registration, claims: Claims) -> Member:
    role = course_role(claims.roles, registration.platform.kind, claims.custom_list("canvas_roles"))
    if role is None:
        raise _wrong_role(_("You have no role in this course."), claims)
    course, _created = Course.objects.get_or_create(
        platform=registration.platform, deployment_id=claims.deployment_id, context_id=claims.context_id
    )
    _update(course, title=claims.context_title or course.title)
    facts = {"lms_role": role, "name": claims.name, "email": claims.email}
    member, _created = Member.objects.get_or_create(course=course, subject=claims.subject, defaults=facts)
    _update(member, **facts)
    member.course = course
    return member


def _wrong_role(text: str, claims: Claims) -> MessageRefused:
    sent = _("The LMS sent these roles: %s") % (", ".join(claims.roles[:20]) or _("none"))
    return MessageRefused("wrong_role", f"{text} {sent}")


def _link(course: Course, registration: Registration, claims: Claims) -> ResourceLink:
    known = ResourceLink.objects.select_related("assignment").filter(course=course, link_id=claims.link_id)
    if link := known.first():
        return link
    try:
        return _new_link(course, registration, claims)
    except IntegrityError:
        # Another launch came first: of this link, or of a copy that took the assignment chosen for both.
        return known.first() or _new_link(course, registration, claims)


@transaction.atomic
def _new_link(course: Course, registration: Registration, claims: Claims) -> ResourceLink:
    assignment = _chosen_and_unlinked(course, claims)
    if assignment is None:
        source = copies.find_source(course, claims)
        assignment = _new_assignment(course, claims)
        if source:
            copy_settings(source, assignment)
    DeepLinkRequest.objects.filter(assignment=assignment).delete()
    return ResourceLink.objects.create(
        assignment=assignment, course=course, link_id=claims.link_id, registration=registration
    )


def _follow_new_choice(link: ResourceLink, claims: Claims) -> str:
    """Point an existing link at the assignment that an instructor has newly chosen for it.

    Return a warning if that choice is not followed.
    """
    if copies.named_id(claims) in {None, link.assignment.public_id}:
        return ""
    chosen = _chosen_and_unlinked(link.course, claims)
    # An older one was never chosen for this link: the link is a duplicate that still names its source.
    if chosen is None or chosen.pk < link.assignment_id:
        return ""
    if link.assignment.attempts.filter(models.Q(draft__isnull=False) | models.Q(submission__isnull=False)).exists():
        return _(
            "This link still opens its first assignment, because students have worked on it. "
            "For a new assignment, add a new activity in the LMS."
        )
    link.assignment = chosen
    link.save(update_fields=["assignment"])
    DeepLinkRequest.objects.filter(assignment=chosen).delete()
    return ""


def _chosen_and_unlinked(course: Course, claims: Claims) -> Assignment | None:
    named = copies.named_id(claims)
    return course.assignments.filter(public_id=named, link=None).first() if named else None


def _new_assignment(course: Course, claims: Claims) -> Assignment:
    return Assignment.objects.create(course=course, title=claims.link_title[:200] or _("Peer-graded assignment"))


def _update(row: models.Model, **values: object) -> bool:
    """Save the values that differ, and say whether any did.

    Thousands of students launch through the same course and link rows, so a needless write would make them queue.
    """
    changed = [name for name, value in values.items() if getattr(row, name) != value]
    for name in changed:
        setattr(row, name, values[name])
    row.save(update_fields=changed)
    return bool(changed)
