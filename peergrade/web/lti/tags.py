"""Notes about an assignment's activity in the LMS, for pages that are about something else."""

from typing import Any

from django import template
from django.utils import timezone

from peergrade.lti import deep_linking
from peergrade.models import Assignment
from peergrade.web.lti.links import other_assignments
from peergrade.workflow.assignments import links

register = template.Library()


@register.inclusion_tag("lti/links/note.html", takes_context=True)
def activity_note(context: template.Context) -> dict[str, Any]:
    assignment: Assignment = context["assignment"]
    return {"assignment": assignment, "is_disconnected": links.is_disconnected(assignment)}


@register.inclusion_tag("lti/links/before_setup.html", takes_context=True)
def before_setup(context: template.Context) -> dict[str, Any]:
    """Say, before anything is typed, that choosing content makes a new assignment, and offer the existing ones."""
    assignment: Assignment = context["assignment"]
    is_new = assignment.configured_at is None
    is_awaited = is_new and deep_linking.waiting_for(assignment, context["member"], timezone.now()) is not None
    link = links.link_of(assignment) if is_new else None
    return activity_note(context) | {
        "is_awaited": is_awaited,
        "existing": other_assignments(assignment) if is_awaited else [],
        "is_undecided": link and links.open_question(link),
    }
