"""Template tags for staff pages: `{% load staff %}`."""

from datetime import timedelta
from typing import NamedTuple
from uuid import UUID

from django import template
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from peergrade.models import Assignment, Attempt, Phase, Role
from peergrade.web.tags import number, percent

register = template.Library()


class _Tab(NamedTuple):
    label: str
    url: str
    current: bool


@register.simple_tag(takes_context=True)
def staff_tabs(context: template.RequestContext) -> list[_Tab]:
    """The visitor's tabs. The current one is that with the longest address at the start of this page's."""
    routes = [
        (_("Dashboard"), "instructor:dashboard"),
        (_("Queue"), "staff:queue"),
        (_("Students"), "staff:students"),
        (_("Grades"), "instructor:grades"),
        (_("Settings"), "instructor:setup"),
        (_("People"), "staff:people"),
        (_("Log"), "staff:log"),
        (_("Jobs"), "staff:jobs"),
    ]
    if context["member"].role != Role.INSTRUCTOR:
        routes = [(label, route) for label, route in routes if route.startswith("staff:") and route != "staff:people"]
    urls = {label: reverse(route, args=[context["assignment"].public_id]) for label, route in routes}
    current = max(filter(context.request.path.startswith, urls.values()), key=len, default=None)
    return [_Tab(label, url, url == current) for label, url in urls.items()]


@register.filter
def phase(assignment: Assignment) -> str:
    now = assignment.phase(timezone.now())
    return _("Self-paced") if assignment.self_paced and now == Phase.REVIEWING else str(now.label)


@register.filter
def short_id(public_id: UUID) -> str:
    """Enough of a submission's id for colleagues to tell which one is meant, without naming its author."""
    return public_id.hex[:6].upper()


@register.simple_tag(takes_context=True)
def student_link(context: template.RequestContext, student: Attempt | None) -> str:
    if student is None:
        return _("Someone since erased")
    url = reverse("staff:student", args=[context["assignment"].public_id, student.public_id])
    return format_html('<a href="{}"><bdi>{}</bdi></a>', url, student.member.label)


@register.filter
def final(points: float | None) -> str:
    """A final grade, which is stored in percent."""
    return percent(None if points is None else points / 100, 2)


@register.filter
def marks(given: float | str | tuple[float | str, ...]) -> str:
    """One or more marks in points, or names of verdicts."""
    each = given if isinstance(given, tuple) else [given]
    return ", ".join(mark if isinstance(mark, str) else number(mark) for mark in each)


@register.filter
def wait(span: timedelta | None) -> str:
    """A measured time, short enough for a table: in minutes, hours or days."""
    if span is None:
        return "–"
    hours = span / timedelta(hours=1)
    if hours < 1:
        return _("%s min") % number(hours * 60, 0)
    return _("%s h") % number(hours, 1) if hours < 48 else _("%s days") % number(hours / 24, 1)
