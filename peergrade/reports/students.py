"""The student table: who is at which step. A page costs the same few queries in any class."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from django.db.models import Case, Exists, F, FilteredRelation, OuterRef, Q, QuerySet, Subquery, TextChoices, When
from django.db.models.functions import Coalesce, TruncMinute
from django.utils.translation import gettext_lazy as _

from peergrade.mechanism.ids import MemberId
from peergrade.models import Assignment, Attempt, Draft, LogEntry, Member, Phase, Role, Task, Visibility, has_role
from peergrade.models.alphabet import sort_key
from peergrade.models.assignments import last_instant
from peergrade.models.submissions import PRESENT
from peergrade.reports.attempts import counting, counts_column, passed_column
from peergrade.reports.blind import blind_work
from peergrade.workflow.grades.passing import passed
from peergrade.workflow.schedule.pace import pace_of

_MOST_WORDS = 5


class Filter(TextChoices):
    NOT_STARTED = "not_started", _("Not started")
    NOT_HANDED_IN = "not_handed_in", _("Not handed in")
    HANDED_IN = "handed_in", _("Handed in")
    STRAGGLERS = "stragglers", _("Stragglers: reviews still to do")
    NO_SEAT = "no_seat", _("Not started reviewing")
    UNFINISHED = "unfinished", _("Part-way through reviewing")
    FINISHED = "finished", _("Finished reviewing")
    UNCHECKED = "unchecked", _("Checked by nobody")
    UNREVIEWED = "unreviewed", _("Work with no review")
    RETURNED = "returned", _("Work sent back")
    PASSED = "passed", _("Passed")
    FAILED = "failed", _("Has a grade, but has not passed")
    LATE = "late", _("Handed in late")
    EXTENDED = "extended", _("With an extension")
    OVERRIDDEN = "overridden", _("Grade overridden")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    EXCLUDED = "excluded", _("Excluded")
    LEFT = "left", _("Left the course")


class Order(TextChoices):
    NAME = "name", _("Name")
    LEVEL = "level", _("Level")
    LOWEST = "lowest", _("Lowest grade first")
    HIGHEST = "highest", _("Highest grade first")


@dataclass(frozen=True)
class Row:
    """One attempt. In the table it is a person's latest, with the grade of the one that counts."""

    member: Member
    student: Attempt | None = None
    step: str = Filter.NOT_STARTED.label  # type: ignore[assignment]
    is_late: bool = False
    level: int | None = None
    tasks_given: int = 0
    reviews_done: int = 0
    reviews_received: int | None = None
    is_blind: bool = False
    work: float | None = None
    credit: float | None = None
    final: float | None = None
    counts: bool = False
    passed: bool | None = None
    graded_attempt: int | None = None
    """The number of the attempt that the grade is from, if that is another one."""


def matching(text: str, path: str = "") -> Q:
    """Return a filter for members, at the end of `path`, by any part of a name, an address or the LMS's id."""
    found = Q()
    for word in text.split()[:_MOST_WORDS]:
        either = [(f"{path}{field}__icontains", word) for field in ("email", "subject")]
        if key := sort_key(word):
            either.append((f"{path}name_key__contains", key))
        found &= Q(*either, _connector=Q.OR)
    return found


def find(assignment: Assignment, text: str = "", step: str = "", order: str = "") -> QuerySet[Member]:
    """Return the course's students, and anyone else who took part before their role changed."""
    own = FilteredRelation("attempts", condition=Q(attempts__assignment=assignment, attempts__superseded=False))
    members = Member.objects.filter(course=assignment.course_id).alias(student=own)
    members = members.filter(
        has_role(Role.STUDENT) | Q(pk__in=_former_students(assignment)),
        # Last term's class stays in the course for its own run's sake, and is no part of this one.
        Q(left_at=None) | Q(pk__in=assignment.attempts.filter(member__left_at__isnull=False).values("member")),
        _pseudonym(assignment, text) or matching(text),
        _conditions(assignment)[step] if step else Q(),
    )
    # Even its place in the order would give away a hidden grade.
    latest = Case(When(student__submission__in=blind_work(assignment), then=None), default=F("student__grade__final"))
    best = _shown_grades(assignment).filter(member=OuterRef("pk")).values("grade__final")[:1]
    final = Case(When(student__number__gt=1, then=Coalesce(Subquery(best), latest)), default=latest)
    first = {
        Order.LEVEL.value: [F("student__seat__level").asc(nulls_last=True)],
        Order.LOWEST.value: [final.asc(nulls_last=True)],
        Order.HIGHEST.value: [final.desc(nulls_last=True)],
    }
    return members.order_by(*first.get(order, []), "name_key", "subject")


def describe(assignment: Assignment, member_ids: list[MemberId], now: datetime) -> list[Row]:
    """Return one row for each person."""
    members = Member.objects.in_bulk(member_ids)
    latest, best = {}, {}
    for row in attempts_of(assignment, list(members.values()), now):
        latest[row.member.pk] = row
        if row.counts:
            best[row.member.pk] = row
    return [_with_grade(latest[pk], best.get(pk)) if pk in latest else Row(members[pk]) for pk in member_ids]


def attempts_of(assignment: Assignment, people: list[Member], now: datetime) -> list[Row]:
    """Return a row for each attempt of these people, the earliest first."""
    members = {member.pk: member for member in people}
    attempts = assignment.attempts.filter(member__in=members).select_related("submission", "seat", "grade")
    attempts = attempts.annotate(counts=counts_column(), passed=passed_column(assignment))
    students = list(attempts.defer("submission__text", "grade__checks").order_by("number"))
    ids = [student.pk for student in students]
    drafts = set(Draft.objects.filter(pk__in=ids).values_list("pk", flat=True))
    works = [student.submission_id for student in students if student.submission_id]
    blind = set(blind_work(assignment).filter(pk__in=works))
    tasks = Task.objects.given().filter(seat__in=ids)
    given = Counter(tasks.values_list("seat_id", flat=True))
    done = Counter(tasks.counted().values_list("seat_id", flat=True))
    received = Counter(Task.objects.counted().filter(submission__in=works).values_list("submission_id", flat=True))

    def row(member: Member, student: Any) -> Row:
        student.member = member
        work, seat, grade = (getattr(student, name, None) for name in ("submission", "seat", "grade"))
        pk, shown = student.pk, None if student.submission_id in blind else grade
        return Row(
            member=member,
            student=student,
            step=_step(student, pk in drafts, done[pk] == given[pk], assignment.phase(now)),
            is_late=pace_of(assignment).is_late(work and work.submitted_at, student.submit_extension),
            level=seat and seat.level,
            tasks_given=given[pk],
            reviews_done=done[pk],
            reviews_received=work and received[work.pk],
            is_blind=bool(grade and not shown),
            work=shown and shown.work,
            credit=grade and grade.credit,
            final=shown.final if shown else student.override,
            counts=student.counts,
            passed=student.passed if shown else None,
        )

    return [row(members[student.member_id], student) for student in students]


def _with_grade(latest: Row, best: Row | None) -> Row:
    if best is None or best is latest or best.student is None:
        return latest
    grade = {name: getattr(best, name) for name in ("is_blind", "work", "credit", "final", "counts", "passed")}
    return replace(latest, **grade, graded_attempt=best.student.number)


def _shown_grades(assignment: Assignment) -> QuerySet[Attempt]:
    return counting(assignment).exclude(submission__in=blind_work(assignment))


def _former_students(assignment: Assignment) -> list[MemberId]:
    """Return those who handed in before their role changed. A short list spares the table a join."""
    others = Member.objects.filter(course=assignment.course_id).exclude(has_role(Role.STUDENT))
    took_part = assignment.attempts.filter(member__in=others, submission__isnull=False, erasure=None)
    return list(took_part.values_list("member_id", flat=True))


def _pseudonym(assignment: Assignment, text: str) -> Q:
    """Return a filter for the student whom an id from the exports or the audit file names, if `text` is one."""
    try:
        wanted = UUID(text.strip())
    except ValueError:
        return Q()
    student = assignment.attempts.filter(public_id=wanted).first()
    student = student or assignment.attempts.filter(submission__public_id=wanted).first()
    return Q(pk=student.member_id) if student else Q()


def _conditions(assignment: Assignment) -> dict[str, Q]:
    def has(tasks: QuerySet[Task], field: str, own: str) -> Q:
        return Q(Exists(tasks.filter(assignment=assignment, **{field: OuterRef(own)})))

    withdrawn = Visibility.WITHDRAWN
    no_work = Q(student__submission=None, student__excluded_at=None)
    present = Q(student__submission__visibility__in=PRESENT, student__excluded_at=None)
    unfinished = has(Task.objects.unfinished(), "seat", "student__pk")
    no_seat = Q(student__seat__isnull=True)
    late = Q(pk__in=[])
    if assignment.submit_by:
        minute = TruncMinute("student__submission__submitted_at", tzinfo=UTC)
        unexcused = Q(student__submit_extension=None) | Q(student__submit_extension__lt=minute)
        late = Q(student__submission__submitted_at__gt=last_instant(assignment.submit_by)) & unexcused
    graded = assignment.grades.filter(reviews_done__gt=0, penalty=None)
    extended = Q(student__submit_extension__isnull=False) | Q(student__review_extension__isnull=False)
    if assignment.serves_reviewers_first:
        # Students who come back to review get more time by themselves.
        extended &= Q(student__pk__in=assignment.log.filter(action=LogEntry.Action.EXTEND).values("student"))
    results, passes = _shown_grades(assignment), passed(assignment, "grade")
    return {
        Filter.NOT_STARTED: no_work & Q(student__draft__isnull=True),
        Filter.NOT_HANDED_IN: no_work,
        Filter.HANDED_IN: present,
        Filter.STRAGGLERS: present & (no_seat | unfinished) & Q(left_at=None),
        Filter.NO_SEAT: present & no_seat,
        Filter.UNFINISHED: present & unfinished,
        Filter.FINISHED: present & Q(student__seat__isnull=False) & ~unfinished,
        Filter.UNCHECKED: Q(student__pk__in=graded.values("pk")),
        Filter.UNREVIEWED: present
        & ~has(Task.objects.counted(), "submission", "student__submission")
        & Q(student__submission__staff_task__submitted_at=None),
        Filter.RETURNED: Q(student__submission__visibility=Visibility.RETURNED, student__excluded_at=None),
        Filter.PASSED: Q(pk__in=results.filter(passes).values("member")),
        Filter.FAILED: Q(pk__in=results.exclude(passes).values("member")),
        Filter.LATE: late,
        Filter.EXTENDED: extended,
        Filter.OVERRIDDEN: Q(pk__in=assignment.attempts.exclude(override=None).values("member")),
        Filter.WITHDRAWN: Q(student__submission__visibility=withdrawn, student__excluded_at=None),
        Filter.EXCLUDED: Q(student__excluded_at__isnull=False),
        Filter.LEFT: Q(left_at__isnull=False),
    }


def _step(student: Attempt, has_draft: bool, all_done: bool, phase: Phase) -> str:
    if student.excluded_at:
        return str(Filter.EXCLUDED.label)
    if student.member.left_at:
        return str(Filter.LEFT.label)
    if student.submission is None:
        return str(_("Drafting") if has_draft else Filter.NOT_STARTED.label)
    if student.submission.visibility == Visibility.WITHDRAWN:
        return str(Filter.WITHDRAWN.label)
    if student.submission.visibility == Visibility.RETURNED:
        return str(Filter.RETURNED.label)
    if not hasattr(student, "seat"):
        return str((Filter.HANDED_IN if phase == Phase.SUBMITTING else Filter.NO_SEAT).label)
    return str((Filter.FINISHED if all_done else Filter.UNFINISHED).label)
