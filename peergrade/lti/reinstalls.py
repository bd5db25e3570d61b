"""Joining a course to itself. A reinstalled tool has a new deployment id, under which it arrives as a new course."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import IntegrityError, models, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.ids import MemberId
from peergrade.models import Course, FormerDeployment, LogEntry, Member, ResourceLink, Role, Roster, has_role
from peergrade.workflow.assignments import links
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.roster import without_erased

_BATCH = 500


def other_installs(course: Course) -> QuerySet[Course]:
    """Return what the same tenant holds under this course's id and another deployment."""
    return Course.objects.filter(platform=course.platform_id, context_id=course.context_id).exclude(pk=course.pk)


def taught_before(member: Member) -> QuerySet[Course]:
    """Return those of `other_installs` that are this instructor's too. An equal course id alone gives no right."""
    same_person = Member.objects.filter(has_role(Role.INSTRUCTOR), subject=member.subject)
    return other_installs(member.course).filter(pk__in=same_person.values("course"))


def rejoin(by: Member, other: Course, now: datetime) -> Member:
    """Join another install to the instructor's course, and return who they are in the joined one."""
    if by.role != Role.INSTRUCTOR or not taught_before(by).filter(pk=other.pk).exists():
        raise Refused(_("Only someone who is an instructor under both installations can bring them together."))
    return join_courses(by.course, other, now).members.get(subject=by.subject)


@transaction.atomic
def join_courses(one: Course, other: Course, now: datetime) -> Course:
    """Make one course of two, with all the people and assignments of both, and return it.

    The older rows are kept, since exports, tokens and e-mails already name them.
    """
    old, new = sorted([one, other], key=lambda course: course.pk)
    if len(Course.objects.select_for_update().filter(pk__in=[old.pk, new.pk]).order_by("pk")) < 2:
        raise Refused(_("These installations were brought together a moment ago. Open the activity again."))
    for assignment in new.assignments.order_by("pk"):
        with locks.exclusive(assignment):
            pass  # Held until the commit: nobody hands in as a member who is about to go.
    _join_links(old, new, now)
    if Roster.objects.filter(course=new).exists():
        Roster.objects.filter(course=old).delete()
    _drop_erased(old, new)
    try:
        _join_members(old, new)
        _repoint(Course, {new.pk: old.pk})
    except IntegrityError:
        raise Refused(_("Both installations hold records that cannot be combined. Nothing was changed.")) from None
    FormerDeployment.objects.create(course=old, deployment_id=old.deployment_id)
    Course.objects.filter(pk=new.pk).delete()
    old.deployment_id, old.title = new.deployment_id, new.title or old.title
    old.save()
    return old


def _join_links(old: Course, new: Course, now: datetime) -> None:
    """Leave one link for each activity. It opens the old assignment, unless a new one has been set up for it."""
    for link in new.links.select_related("assignment"):
        before = old.links.filter(link_id=link.link_id).select_related("assignment").first()
        if before is None:
            continue
        if link.assignment.configured_at:
            links.disconnect(before, None, now)
            continue
        stand_in, link.assignment, link.may_continue = link.assignment, before.assignment, None
        ResourceLink.objects.filter(pk=before.pk).delete()
        link.save()
        stand_in.delete()
        links.owe_scores_again(link.assignment, now)


def _drop_erased(old: Course, new: Course) -> None:
    """Forget those whom the new install's roster listed, not knowing that they had been erased."""
    listed = list(new.members.filter(has_role(Role.STUDENT), attempts=None))
    for member in set(listed) - set(without_erased(old.pk, listed)):
        member.delete()


def _join_members(old: Course, new: Course) -> None:
    """Give the old row of each person who is in both their newer facts, and all that their new row holds."""
    known = {member.subject: member for member in old.members.all()}
    same: dict[MemberId, MemberId] = {}
    renewed = []
    for member in new.members.all():
        if kept := known.get(member.subject):
            same[member.pk] = kept.pk
            kept.name, kept.email = member.name or kept.name, member.email or kept.email
            kept.canvas_id = member.canvas_id or kept.canvas_id
            kept.left_at, kept.concluded_at = member.left_at, member.concluded_at
            kept.wants_email &= member.wants_email
            kept.made_ta |= member.made_ta
            if kept.lms_role == Role.OBSERVER:
                kept.lms_role = member.lms_role
            renewed.append(kept)
    facts = ["name", "email", "canvas_id", "left_at", "concluded_at", "wants_email", "made_ta", "lms_role"]
    Member.objects.bulk_update(renewed, facts, _BATCH)
    _repoint(Member, same)
    for entry in LogEntry.objects.filter(assignment__course=new, details__has_key="member"):
        entry.details["member"] = same.get(entry.details["member"], entry.details["member"])
        entry.save(update_fields=["details"])
    gone = list(same)
    for start in range(0, len(gone), _BATCH):
        Member.objects.filter(pk__in=gone[start : start + _BATCH]).delete()


def _repoint(model: type[models.Model], new_keys: Mapping[Any, int]) -> None:
    """Change every foreign key to these rows. The schema is asked for them, so that no later table is forgotten."""
    for relation in model._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel):
            rows, column = relation.field.model._base_manager, relation.field.attname
            keys = list(new_keys)
            for start in range(0, len(keys), _BATCH):
                used = rows.filter(**{f"{column}__in": keys[start : start + _BATCH]}).values_list(column, flat=True)
                for key in set(used):
                    rows.filter(**{column: key}).update(**{column: new_keys[key]})
