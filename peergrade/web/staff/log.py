"""The staff log: who did what, when and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from peergrade.models import Assignment, Fingerprint, Flag, LogEntry, Member, Role
from peergrade.reports.students import matching
from peergrade.web.access import as_staff
from peergrade.web.staff.lookup import search_text
from peergrade.web.staff.rendering import page
from peergrade.web.tags import number

_PER_PAGE = 50
_Action = LogEntry.Action


@dataclass(frozen=True)
class ShownEntry:
    entry: LogEntry
    detail: str
    dates: list[tuple[str, datetime]]


@require_safe
def log(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    entries, action, text = newest_first(assignment), request.GET.get("action", ""), search_text(request)
    if action in _Action.values:
        entries = entries.filter(action=action)
    if text:
        people = matching(text, "actor__") | matching(text, "student__member__")
        entries = entries.filter(people | Q(reason__icontains=text))
    paging = Paginator(entries, _PER_PAGE).get_page(request.GET.get("page"))
    shown = describe_entries(assignment, list(paging))
    return page(
        request,
        "log",
        assignment,
        member,
        entries=shown,
        paging=paging,
        action=action,
        actions=_Action.choices,
        text=text,
    )


def newest_first(assignment: Assignment) -> QuerySet[LogEntry]:
    return assignment.log.select_related("actor", "student__member").order_by("-at", "-pk")


def describe_entries(assignment: Assignment, entries: Sequence[LogEntry]) -> list[ShownEntry]:
    members = Member.objects.in_bulk([entry.details["member"] for entry in entries if "member" in entry.details])
    return [ShownEntry(entry, _detail(entry, members), _dates(entry)) for entry in entries]


def _detail(entry: LogEntry, members: dict[int, Member]) -> str:
    """Never a voided review's mark: staff may still owe that work a score."""
    details = entry.details
    match entry.action:
        case _Action.ROLE:
            name = members[details["member"]].label if details["member"] in members else _("Someone since erased")
            return _("%(name)s became: %(role)s") % {"name": name, "role": Role(details["role"]).label}
        case _Action.LINK:
            said = _("“%(activity)s” now opens it") if details["opens"] else _("“%(activity)s” no longer opens it")
            return said % {"activity": details["activity"]}
        case _Action.CONFIGURE:
            return ", ".join(name.removesuffix("_json").replace("_", " ") for name in details.get("changed", ()))
        case _Action.SCORE | _Action.CORRECT | _Action.RULE:
            marks = {"was": number(details.get("was")), "mark": number(details.get("mark"))}
            return (_("Mark: %(mark)s") if details.get("was") is None else _("From %(was)s to %(mark)s")) % marks
        case _Action.FLAG:
            outcome = _("Upheld: %(kind)s") if details["upheld"] else _("Dismissed: %(kind)s")
            return outcome % {"kind": Flag.Kind(details["kind"]).label}
        case _Action.COPY:
            return str(dict(Fingerprint.Decision.choices).get(details["decision"], _("The shared text is a template")))
        case _Action.UNDO:
            return _("The work is back in review") if details["undone"] == "return" else _("The flag is open again")
    return _tool_detail(entry)


def _tool_detail(entry: LogEntry) -> str:
    """The same for the tools on a student's page."""
    details = entry.details
    match entry.action:
        case _Action.GRANT:
            return _("Attempt %(number)s") % {"number": details["number"]}
        case _Action.VOID:
            return _("Their review number %(position)s") % {"position": details["position"]}
        case _Action.OVERRIDE if details["percent"] is None:
            return _("Back to the computed grade")
        case _Action.OVERRIDE:
            return _("Set to %(percent)s%%") % {"percent": number(details["percent"])}
        case _Action.EXTEND if not _dates(entry):
            return _("Back to the usual deadlines")
    return ""


def _dates(entry: LogEntry) -> list[tuple[str, datetime]]:
    labels = {"submit_by": _("Hand in by"), "review_by": _("Review by")}
    return [(label, datetime.fromisoformat(at)) for name, label in labels.items() if (at := entry.details.get(name))]
