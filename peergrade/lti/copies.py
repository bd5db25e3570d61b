"""Finding the assignment that a new link was copied or restored from, within the same tenant."""

import re
from uuid import UUID

from django.db.models import Q

from peergrade.lti.claims import ASSIGNMENT_PARAMETER, Claims
from peergrade.models import Assignment, Course, Platform

_HISTORY_DEPTH = 50
# Moodle adds "(copy)", in the teacher's language, to a duplicate's title. Canvas adds "Copy" or "Copy 2".
_COPY_MARK = re.compile(r"(\s?[(（]\w+[)）]|\sCopy(\s\d+)?)$")


def named_id(claims: Claims) -> UUID | None:
    """Return the id of the assignment that deep linking wrote into the link, if there is one."""
    try:
        return UUID(claims.custom.get(ASSIGNMENT_PARAMETER, ""))
    except ValueError:
        return None


def titled_as_copy(title: str, original: str) -> bool:
    """Return whether this is the title that an LMS would give to a duplicate of the original."""
    while title != original:
        title, found = _COPY_MARK.subn("", title)
        if found and title == original:
            return True
        if not found:
            break
    return False


def find_original(course: Course, claims: Claims) -> Assignment | None:
    """Return the assignment that this new link may be a restore, a duplicate or a reinstall of.

    It is in the same course of the LMS, under this deployment or another. Only an instructor knows which it is.
    """
    own = Assignment.objects.filter(
        course__platform=course.platform_id, course__context_id=claims.context_id, configured_at__isnull=False
    ).order_by("-pk")
    title, named = claims.link_title, named_id(claims)
    has_title = Q(link__title=title) if title else Q(pk__in=[])
    clues = [Q(link__link_id=claims.link_id), Q(former_links__link_id=claims.link_id)]
    if history := claims.custom_list("link_history"):
        clues.append(Q(link__link_id=history[0]))
    if named:
        # After "Start again" an activity still names its first run, and a restore should find its latest.
        is_named, same_choice = Q(public_id=named), Q(link__named=named)
        clues += [same_choice & has_title, is_named & same_choice, same_choice, is_named]
    if title:
        clues += [has_title, Q(link__title=_COPY_MARK.sub("", title) or title)]
    return next((found for clue in clues if (found := own.filter(clue).first())), None)


def find_source(course: Course, claims: Claims) -> Assignment | None:
    """Return the assignment that this link was copied from, or None.

    The nearest ancestor comes first, since it has last term's corrections; `named_id` is the oldest.
    """
    sources = Assignment.objects.filter(course__platform=course.platform_id, rubric_json__isnull=False)
    for link_id in claims.custom_list("link_history")[:_HISTORY_DEPTH]:
        if source := sources.filter(link__link_id=link_id).first():
            return source
    for context_id in claims.custom_list("context_history")[:_HISTORY_DEPTH] if claims.link_title else []:
        # Moodle names only the earlier courses, so the title must tell which of their activities it is.
        namesakes = sources.filter(course__context_id=context_id, link__title=claims.link_title).exclude(course=course)
        if len(found := list(namesakes[:2])) == 1:
            return found[0]
    if named := named_id(claims):
        return sources.filter(public_id=named).first()
    _key, marker, block = claims.link_id.rpartition("+block@")
    if marker and course.platform.kind == Platform.Kind.OPENEDX:
        # A rerun changes the course in a block's usage key and keeps the block's own id.
        return sources.filter(link__link_id__endswith=marker + block).order_by("-pk").first()
    return None
