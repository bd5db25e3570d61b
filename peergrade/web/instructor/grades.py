"""The grades page: a preview before release, and afterwards their way to the LMS."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Case, F, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from peergrade.db.expressions import any_of
from peergrade.models import Assignment, Job, Member, ScoreDelivery
from peergrade.models.deliveries import delivery_of
from peergrade.reports.blind import blind_work
from peergrade.web.instructor.gradebook import standing
from peergrade.web.instructor.pages import active_jobs, after_setup, grading_method
from peergrade.workflow.grades.release import is_scored, loose_ends

_PER_PAGE = 50
_ORDERS = {
    "lowest": (_("Lowest grade first"), F("final").asc(nulls_first=True)),
    "highest": (_("Highest grade first"), F("final").desc(nulls_last=True)),
    "credit": (_("Lowest review credit first"), F("credit").asc()),
    "uncertain": (_("Least certain first"), F("uncertainty").desc(nulls_last=True)),
    "name": (_("By name"), F("student__member__name").asc()),
}
_State = ScoreDelivery.State


@require_safe
@after_setup
def grades(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    now = timezone.now()
    scored = is_scored(assignment)
    context = {
        "assignment": assignment,
        "member": member,
        "lms_kind": assignment.course.platform.kind,
        "phase": assignment.phase(now),
        "is_scored": scored,
        "ends": loose_ends(assignment, now) if scored else None,
        "jobs": active_jobs(assignment, [Job.Kind.SCORE], now),
        "deliveries": standing(assignment, now),
        **grading_method(assignment),
        **_table(request, assignment),
    }
    return render(request, "instructor/grades/page.html", context)


def _table(request: HttpRequest, assignment: Assignment) -> dict[str, Any]:
    order = request.GET["order"] if request.GET.get("order") in _ORDERS else "lowest"
    unsent = "unsent" in request.GET
    chosen = assignment.grades.all()
    if unsent:
        chosen = chosen.filter(student__member__in=assignment.deliveries.exclude(state=_State.SENT).values("member"))
    # Work that staff have yet to score comes first, or its place in the order would give its peer marks away.
    authors = assignment.attempts.filter(submission__in=blind_work(assignment)).values_list("pk", flat=True)
    blind = set(authors)
    first = [Case(When(pk__in=any_of(blind), then="pk")).asc(nulls_last=True)] if blind else []
    # Ids first, so that a late page does not join and sort the whole class's rows.
    ids = chosen.order_by(*first, _ORDERS[order][1], "pk").values_list("pk", flat=True)
    page = Paginator(ids, _PER_PAGE).get_page(request.GET.get("page"))
    grades = assignment.grades.alias(delivery=delivery_of(assignment, "student__member"))
    grades = grades.annotate(delivery_state=F("delivery__state"), delivery_error=F("delivery__error"))
    rows = grades.select_related("student__member").in_bulk(list(page))
    return {
        "paging": page,
        "grades": [rows[pk] for pk in page if pk in rows],
        "blind": blind,
        "order": order,
        "orders": [(key, label) for key, (label, _by) in _ORDERS.items()],
        "unsent": unsent,
    }
