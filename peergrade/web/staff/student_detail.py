"""One student's page: their work, reviews, chain, grade and log."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe

from peergrade.models import Phase, Seat, StaffTask
from peergrade.reports import students
from peergrade.reports.blind import blind_work
from peergrade.reports.chain import chain_to_staff
from peergrade.reports.queue import open_flags
from peergrade.reports.record import arithmetic, reviews_given, reviews_received
from peergrade.web.access import as_staff
from peergrade.web.staff.log import describe_entries, newest_first
from peergrade.web.staff.lookup import find_student
from peergrade.web.staff.rendering import page, peer_review, shown_work
from peergrade.web.work.reviews import show_review
from peergrade.workflow.schedule.student_state import StudentState

_ENTRIES = 20


@require_safe
def record(request: HttpRequest, assignment_id: UUID, student_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    student, now = find_student(assignment, member, student_id), timezone.now()
    work = student.submission
    own = [work.pk] if work else []
    seat = Seat.objects.filter(pk=student.pk).first()
    scored = StaffTask.objects.filter(pk__in=own).exclude(submitted_at=None).select_related("reviewer").first()
    given = list(reviews_given(student.pk))
    blind = set(blind_work(assignment).filter(pk__in=[*own, *(task.submission_id for task in given)]))
    is_blind = student.submission_id in blind
    received = reviews_received(work.pk) if work else []
    entries = list(newest_first(assignment).filter(student=student)[: _ENTRIES + 1])
    attempts = students.attempts_of(assignment, [student.member], now)
    return page(
        request,
        "student",
        assignment,
        member,
        student=student,
        row=next(row for row in attempts if row.student == student),
        attempts=attempts,
        can_grant=not student.superseded and work is not None,
        standing=StudentState(student, now),
        submission=work,
        work=work and shown_work(work),
        can_score=work is not None and assignment.phase(now) != Phase.SUBMITTING,
        blind=is_blind,
        staff_task=scored,
        staff_review=scored and show_review(assignment.rubric, scored),
        received=[peer_review(assignment, t, t.seat.holder, blind=is_blind) for t in received],
        given=[peer_review(assignment, t, t.submission.author, blind=t.submission_id in blind) for t in given],
        seat=seat,
        chain=chain_to_staff(seat) if seat else [],
        sums=arithmetic(assignment, student.pk),
        history=student.releases.all(),
        # An appeal's reason usually quotes marks.
        appeals=student.appeals.exclude(submission__in=blind).select_related("submission").order_by("pk"),
        flagged=open_flags(assignment).filter(task__submission__in=own).exists(),
        entries=describe_entries(assignment, entries[:_ENTRIES]),
        more_entries=len(entries) > _ENTRIES,
    )
