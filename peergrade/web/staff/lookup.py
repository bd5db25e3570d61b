"""What staff pages find by an id in the address, always within the assignment, and how they show it."""

import re
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from peergrade.models import Assignment, Member, Participant, Submission, Task
from peergrade.web.work.reviews import ShownReview, show_review
from peergrade.web.work.showing import ShownWork, show_submission
from peergrade.workflow.text import tidy

_LONGEST_SEARCH = 255


@dataclass(frozen=True)
class PeerReview:
    """A task for templates/staff/parts/peer_review.html. `person` is its reviewer or its author, as the page needs."""

    task: Task
    person: Participant
    review: ShownReview | None
    """None until it is submitted, and while its marks are hidden."""


def page(request: HttpRequest, name: str, assignment: Assignment, member: Member, /, **context: Any) -> HttpResponse:
    context |= {"assignment": assignment, "member": member, "zone": assignment.time_zone}
    return render(request, f"staff/{name}.html", context)


def find_work(assignment: Assignment, member: Member, work_id: UUID) -> Submission:
    work = get_object_or_404(assignment.submissions.select_related("author__member"), public_id=work_id)
    require_someone_else(work.author, member)
    return work


def find_student(assignment: Assignment, member: Member, student_id: UUID) -> Participant:
    student = get_object_or_404(assignment.participants.select_related("member"), public_id=student_id)
    require_someone_else(student, member)
    return student


def posted_member(request: HttpRequest, assignment: Assignment, **conditions: object) -> Member:
    posted = request.POST.get("member", "")
    if not re.fullmatch(r"[0-9]{1,18}", posted):
        raise Http404
    return get_object_or_404(Member, course=assignment.course_id, pk=posted, **conditions)


def search_text(request: HttpRequest) -> str:
    return tidy(request.GET.get("q", "")).strip()[:_LONGEST_SEARCH]


def require_someone_else(student: Participant, member: Member) -> None:
    """A student can become a TA, and must not then act on their own grade."""
    if student.member_id == member.pk:
        raise PermissionDenied(_("This is about your own work as a student, so a colleague has to deal with it."))


def shown_work(work: Submission) -> ShownWork:
    ids = [work.assignment.public_id, work.public_id]
    return show_submission(work, lambda number: reverse("staff:file", args=[*ids, number]), originals=True)


def peer_review(assignment: Assignment, task: Task, person: Participant, *, blind: bool) -> PeerReview:
    return PeerReview(task, person, show_review(assignment.rubric, task) if task.submitted_at and not blind else None)
