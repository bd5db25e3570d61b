"""What a verified launch does to our tables: the course, the member and the assignment."""

from dataclasses import dataclass
from datetime import datetime

from django.db import IntegrityError, models, transaction
from django.utils.translation import gettext as _

from peergrade.lti import copies, deep_linking, framing, resending, roster, scores, submission_review, tool
from peergrade.lti.claims import Claims
from peergrade.lti.errors import MessageRefused
from peergrade.lti.roles import course_role
from peergrade.models import Assignment, Course, DeepLinkRequest, Member, Registration, ResourceLink, Role
from peergrade.workflow.assignments import links
from peergrade.workflow.assignments.settings import copy_settings
from peergrade.workflow.members.roster import welcome_back


@dataclass(frozen=True)
class Arrival:
    member: Member
    assignment: Assignment
    warning: str = ""
    must_choose: bool = False
    """The instructor has to say whether this link continues another assignment or starts a copy."""


def arrive(registration: Registration, claims: Claims, now: datetime, frame_state: str = "") -> Arrival:
    """`frame_state` is the login of a frame that has no cookie, if it passed this launch on to a tab."""
    member = _admit(registration, claims, now)
    if named := submission_review.named_assignment(member.course, claims):
        return Arrival(member, named)
    if member.concluded_at:
        ended = _("This course has ended for you. You can read and download, but change nothing.")
        return Arrival(member, _link(member, registration, claims).assignment, ended)
    if member.is_staff:
        framing.learn_origins(registration.platform, claims)
        roster.note_source(member.course, registration, claims.roster_url, now)
    if claims.deep_link_url:
        if member.role != Role.INSTRUCTOR:
            raise _wrong_role(_("Only an instructor can add an assignment."), claims)
        with transaction.atomic():
            assignment = _new_assignment(member.course, claims)
            deep_linking.begin(assignment, member, registration, claims, frame_state, now)
        return Arrival(member, assignment)
    link = _link(member, registration, claims)
    warning = _follow_new_choice(link, member, claims, now)
    _update(link, registration_id=registration.pk, title=claims.link_title)
    # Some launches carry no gradebook address, and that must not erase a known one.
    columns = {"lineitem_url": claims.lineitem_url, "lineitems_url": claims.lineitems_url}
    if is_new := _update(link, **{name: url for name, url in columns.items() if url}):
        scores.retry_failed(link.assignment, now)
    resending.note_launch(link, member, claims.grade_scopes, is_new, now)
    if not link.lineitem_url and not link.lineitems_url:
        warning = warning or scores.no_column_advice()
    if member.role != Role.INSTRUCTOR:
        return Arrival(member, link.assignment)
    return Arrival(member, link.assignment, warning, must_choose=links.open_question(link) is not None)


def _admit(registration: Registration, claims: Claims, now: datetime) -> Member:
    role = course_role(claims.roles, registration.platform.kind, claims.custom_list("canvas_roles"))
    course = _known_course(registration, claims)
    if role is None:
        return _admit_reader(course, claims, now)
    if course is None:
        course, _created = Course.objects.get_or_create(
            platform=registration.platform, deployment_id=claims.deployment_id, context_id=claims.context_id
        )
    _update(course, title=claims.context_title or course.title)
    facts = {"lms_role": role, "name": claims.name, "email": claims.email}
    if canvas_id := claims.custom.get("canvas_user_id", "")[:32]:
        facts["canvas_id"] = canvas_id
    member, _created = Member.objects.get_or_create(course=course, subject=claims.subject, defaults=facts)
    _update(member, **facts)
    if member.left_at or member.concluded_at:
        welcome_back(Member.objects.filter(pk=member.pk), now)
        member.left_at = member.concluded_at = None
    member.course = course
    return member


def _known_course(registration: Registration, claims: Claims) -> Course | None:
    courses = Course.objects.filter(platform=registration.platform, context_id=claims.context_id)
    current = courses.filter(deployment_id=claims.deployment_id).first()
    return current or courses.filter(former_deployments__deployment_id=claims.deployment_id).first()


def _admit_reader(course: Course | None, claims: Claims, now: datetime) -> Member:
    """Let a known member read a concluded course, for which Canvas sends no course role.

    Staff whom the roster showed to have left are not let in: a public course launches for anybody.
    """
    member = course.members.filter(subject=claims.subject).first() if course else None
    if member is None or (member.is_staff and member.left_at) or claims.deep_link_url:
        raise _wrong_role(_("You have no role in this course."), claims)
    _update(member, concluded_at=member.concluded_at or now)
    return member


def _wrong_role(text: str, claims: Claims) -> MessageRefused:
    sent = _("The LMS sent these roles: %s") % (", ".join(claims.roles[:20]) or _("none"))
    return MessageRefused("wrong_role", f"{text} {sent}")


def _link(member: Member, registration: Registration, claims: Claims) -> ResourceLink:
    known = ResourceLink.objects.select_related("assignment").filter(course=member.course, link_id=claims.link_id)
    if link := known.first():
        return link
    if member.concluded_at:
        raise _wrong_role(_("This activity was never opened, and you no longer have a role in the course."), claims)
    try:
        return _new_link(member, registration, claims)
    except IntegrityError:
        # Another launch came first: of this link, or of a copy that took the assignment chosen for both.
        return known.first() or _new_link(member, registration, claims)


@transaction.atomic
def _new_link(member: Member, registration: Registration, claims: Claims) -> ResourceLink:
    """Give a link the assignment that was made for it, or else a copy that waits for an instructor."""
    course, original = member.course, None
    assignment = _chosen(course, claims).filter(link=None, former_links=None).first()
    if assignment and member.role == Role.INSTRUCTOR and copies.titled_as_copy(claims.link_title, assignment.title):
        assignment = None  # The activity that it was made for may just not have been opened yet.
    if assignment is None:
        original = copies.find_original(course, claims)
        source = original or copies.find_source(course, claims)
        assignment = _new_assignment(course, claims)
        if source:
            copy_settings(source, assignment)
    DeepLinkRequest.objects.filter(assignment=assignment).delete()
    return ResourceLink.objects.create(
        assignment=assignment,
        course=course,
        link_id=claims.link_id,
        registration=registration,
        named=copies.named_id(claims),
        may_continue=original,
    )


def _follow_new_choice(link: ResourceLink, member: Member, claims: Claims, now: datetime) -> str:
    """Point an existing link at the assignment that an instructor has newly chosen for it.

    Return a warning if that is not done, because it would take an assignment away from its students.
    """
    named = copies.named_id(claims)
    if named is None or named == link.named:
        return ""
    chosen = _chosen(link.course, claims).exclude(pk=link.assignment_id).first()
    # Without an earlier choice on record, this may be a duplicate that still names its older source.
    if chosen and link.named is None and chosen.pk < link.assignment_id:
        chosen = chosen if DeepLinkRequest.objects.filter(assignment=chosen).exists() else None
    if chosen and not links.follow_choice(link, chosen, now):
        if member.role == Role.INSTRUCTOR:
            _update(link, named=named)
        return _(
            "You chose “%(chosen)s” for this activity. It still opens “%(title)s”, because a change would take an "
            "assignment away from its students. To change it anyway, follow “Activity in the LMS” on this page."
        ) % {"chosen": chosen.title, "title": link.assignment.title}
    _update(link, named=named)
    return ""


def _chosen(course: Course, claims: Claims) -> models.QuerySet[Assignment]:
    named = copies.named_id(claims)
    return course.assignments.filter(public_id=named) if named else course.assignments.none()


def _new_assignment(course: Course, claims: Claims) -> Assignment:
    # Moodle offers the tool's own name when the teacher has typed none.
    title = "" if claims.link_title.casefold() == tool.NAME else claims.link_title[:200]
    return Assignment.objects.create(course=course, title=title or _("Peer-graded assignment"))


def _update(row: models.Model, **values: object) -> bool:
    """Save the values that differ, and say whether any did.

    Thousands of students launch through the same course and link rows, so a needless write would make them queue.
    """
    changed = [name for name, value in values.items() if getattr(row, name) != value]
    for name in changed:
        setattr(row, name, values[name])
    if changed:
        # Not `save`, which fails if an instructor has just moved the row away.
        type(row)._default_manager.filter(pk=row.pk).update(**{name: values[name] for name in changed})
    return bool(changed)
