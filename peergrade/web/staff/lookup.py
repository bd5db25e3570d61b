"""What staff pages find by an id in the address, always within the assignment."""

import re
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from peergrade.models import Assignment, Attempt, Member, Submission
from peergrade.workflow.text import tidy

_LONGEST_SEARCH = 255


def find_work(assignment: Assignment, member: Member, work_id: UUID) -> Submission:
    work = get_object_or_404(assignment.submissions.select_related("author__member"), public_id=work_id)
    for author in work.authors.all():
        require_someone_else(author, member)
    return work


def find_student(assignment: Assignment, member: Member, student_id: UUID) -> Attempt:
    student = get_object_or_404(assignment.attempts.select_related("member"), public_id=student_id)
    require_someone_else(student, member)
    return student


def posted_member(request: HttpRequest, assignment: Assignment, *conditions: Q) -> Member:
    posted = request.POST.get("member", "")
    if not re.fullmatch(r"[0-9]{1,18}", posted):
        raise Http404
    return get_object_or_404(Member, *conditions, course=assignment.course_id, pk=posted)


def search_text(request: HttpRequest) -> str:
    return tidy(request.GET.get("q", "")).strip()[:_LONGEST_SEARCH]


def require_someone_else(student: Attempt, member: Member) -> None:
    """A student can become a TA, and must not then act on their own grade."""
    if student.member_id == member.pk:
        raise PermissionDenied(_("This is about your own work as a student, so a colleague has to deal with it."))
