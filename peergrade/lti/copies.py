"""Finding the assignment that a new link was copied from, within the same tenant."""

from uuid import UUID

from peergrade.lti.claims import ASSIGNMENT_PARAMETER, Claims
from peergrade.models import Assignment, Course, Platform

_HISTORY_DEPTH = 50


def named_id(claims: Claims) -> UUID | None:
    """Return the id of the assignment that deep linking wrote into the link, if there is one."""
    try:
        return UUID(claims.custom.get(ASSIGNMENT_PARAMETER, ""))
    except ValueError:
        return None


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
