"""A student's attempts for their pages: which counts, whether they have passed, and what the last one was told."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import Q
from django.http import Http404, HttpRequest

from peergrade.models import Attempt, Flag, Grade, StaffTask, Task, Visibility
from peergrade.web.work.reviews import ShownReview, show_review
from peergrade.workflow.grades.passing import passed


@dataclass(frozen=True)
class AttemptRow:
    number: int
    final: float | None
    is_returned: bool
    has_passed: bool
    counts: bool


@dataclass(frozen=True)
class Attempts:
    rows: list[AttemptRow]
    this: AttemptRow
    returned_for: list[str]
    """Why this attempt's work was sent back."""
    has_appealed: bool
    """Against that."""

    @property
    def counting(self) -> AttemptRow | None:
        return next((row for row in self.rows if row.counts), None)

    @property
    def has_passed(self) -> bool:
        return any(row.has_passed for row in self.rows)


@dataclass(frozen=True)
class LastFeedback:
    number: int
    returned_for: list[str]
    reviews: list[ShownReview]
    had_files: bool


def chosen_attempt(request: HttpRequest, latest: Attempt, task_id: object) -> Attempt:
    """Return the attempt that a request is about: the one that its task or `?attempt=` names, or else the latest."""
    route = request.resolver_match.url_name if request.resolver_match else ""
    number = (
        request.GET.get("attempt", str(latest.number))
        if route in {"results", "appeal", "start"}
        else str(latest.number)
    )
    if latest.number == 1 or (number == str(latest.number) and not task_id):
        return latest
    theirs = latest.assignment.attempts.filter(member=latest.member_id)
    if isinstance(task_id, UUID):
        tasks = Task.objects.filter(public_id=task_id)
        found = theirs.filter(Q(pk__in=tasks.values("seat")) | Q(submission__in=tasks.values("submission"))).first()
    else:
        found = next((attempt for attempt in theirs if str(attempt.number) == number), None)
    if found is None:
        raise Http404
    found.member = latest.member
    return found


def attempts_of(student: Attempt) -> Attempts:
    assignment = student.assignment
    theirs = assignment.attempts.filter(member=student.member_id).order_by("number")
    passes = set(theirs.filter(passed(assignment, "grade")).values_list("number", flat=True))
    rows = []
    columns = ("number", "grade__released_at", "grade__final", "submission__visibility", "outranked")
    for number, released_at, final, visibility, outranked in theirs.values_list(*columns):
        shown = final if released_at else None
        counts = shown is not None and not outranked
        rows.append(AttemptRow(number, shown, visibility == Visibility.RETURNED, number in passes, counts))
    this = next(row for row in rows if row.number == student.number)
    has_appealed = this.is_returned and student.appeals.filter(ruled_at=None).exists()
    return Attempts(rows, this, _returned_for(student) if this.is_returned else [], has_appealed)


def last_feedback(student: Attempt) -> LastFeedback | None:
    """Return what the attempt before this one was told, to show beside the new draft."""
    if student.number == 1:
        return None
    last = student.assignment.attempts.filter(member=student.member_id, number=student.number - 1).first()
    if last is None or last.submission is None:
        return None
    rubric, work, reviews = student.assignment.rubric, last.submission, []
    if Grade.objects.filter(pk=last.pk, reviews_frozen_at__isnull=False).exists():
        reviews += [show_review(rubric, task) for task in StaffTask.objects.filter(pk=work.pk).exclude(mark=None)]
        for task in work.tasks.counted().order_by("public_id"):
            reviews.append(show_review(rubric, task, with_comments=not task.comments_hidden))
    reasons = _returned_for(last) if work.visibility == Visibility.RETURNED else []
    return LastFeedback(last.number, reasons, reviews, last.attachments.filter(handed_in=True).exists())


def _returned_for(student: Attempt) -> list[str]:
    """Return the kinds of flag alone. A flag's note is written for staff."""
    flags = Flag.objects.filter(task__submission=student.submission_id, automatic=True, upheld=True)
    return [str(Flag.Kind(kind).label) for kind in sorted(set(flags.values_list("kind", flat=True)))]
