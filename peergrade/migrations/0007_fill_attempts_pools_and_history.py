"""Move the stored data into the new columns. No grade changes, and nothing is owed to the LMS that was not before."""

from collections.abc import Callable
from typing import Any

from django.core.management.color import no_style
from django.db import migrations
from django.db.models import Count, Exists, F, Max, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce, Greatest

_Rows = Callable[[str], Any]

_COPY_DELIVERIES = """
INSERT INTO peergrade_scoredelivery
    (assignment_id, member_id, percent, state, attempts, due_at, error, stamped_at, sent_at)
SELECT old.assignment_id, attempt.member_id, percent, state, attempts, due_at, error, stamped_at, sent_at
FROM peergrade_olddelivery old JOIN peergrade_attempt attempt ON attempt.id = old.participant_id
"""
_BEGIN_HISTORY = """
INSERT INTO peergrade_release (student_id, at, cause, final, work, credit, overridden)
SELECT student_id, released_at, 'earlier', final,
    CASE WHEN source <> 'none' THEN COALESCE(work_floor, work * (1 - deduction)) END,
    CASE WHEN source <> 'none' AND reviews_frozen_at IS NOT NULL THEN COALESCE(credit_floor, credit) END,
    attempt.override IS NOT NULL
FROM peergrade_grade JOIN peergrade_attempt attempt ON attempt.id = student_id
WHERE released_at IS NOT NULL AND final IS NOT NULL ORDER BY student_id
"""


def fill(apps: Any, schema_editor: Any) -> None:
    def rows(name: str) -> Any:
        return apps.get_model("peergrade", name).objects

    for assignment in rows("Assignment").iterator():
        scoring = rows("Scoring").filter(assignment=assignment).values("scored_at", "class_mean", "method", "fallback")
        pool = rows("Pool").create(assignment=assignment, **(scoring.first() or {}))
        # Until now a student and their work had one id.
        own_work = rows("Submission").filter(pk=OuterRef("pk")).values("pk")
        rows("Attempt").filter(assignment=assignment).update(pool=pool, submission=Subquery(own_work))
        rows("Submission").filter(assignment=assignment).update(pool=pool, author=F("pk"))
        for name in ("Seat", "FreeSeat", "StaffTask"):
            rows(name).filter(assignment=assignment).update(pool=pool)
        _freeze_released_grades(rows, assignment, pool)
        _separate_visibility_from_release(rows, assignment)
    schema_editor.execute(_COPY_DELIVERIES)
    schema_editor.execute(_BEGIN_HISTORY)
    for statement in schema_editor.connection.ops.sequence_reset_sql(no_style(), [rows("Submission").model]):
        schema_editor.execute(statement)


def _freeze_released_grades(rows: _Rows, assignment: Any, pool: Any) -> None:
    grades = rows("Grade").filter(assignment=assignment)
    # A grade that was only ever an override is published, but its student has had no result.
    excluded = Q(student__excluded_at__isnull=False, student__submission__isnull=False)
    results = grades.filter(Q(computed__isnull=False) | Q(floor__isnull=False) | excluded, released_at__isnull=False)
    as_of = Greatest("released_at", pool.scored_at) if pool.scored_at else F("released_at")
    common = {"unrounded": F("final"), "class_mean": pool.class_mean if assignment.guard else None}
    results.filter(computed__isnull=False).update(**common, reviews_frozen_at=as_of, work_frozen_at=as_of)
    results.filter(computed=None).update(**common, reviews_frozen_at=as_of)
    grades.filter(reviews_frozen_at=None).update(**common)
    assignment.frozen_at = grades.aggregate(latest=Max("reviews_frozen_at"))["latest"] or assignment.released_at
    assignment.save(update_fields=["frozen_at"])
    for grade in results.filter(floor__isnull=False).iterator():
        grade.work_floor, grade.credit_floor = _split_floor(grade, assignment.review_weight)
        grade.save(update_fields=["work_floor", "credit_floor"])

    # What a job that had yet to run would have found: voided reviews, and reviews made after their reviewer's result.
    counted = rows("Task").filter(assignment=assignment, submitted_at__isnull=False, voided_at=None)
    if pool.scored_at:
        counted.filter(submitted_at__gt=F("seat__holder__grade__reviews_frozen_at")).update(awaits_regrade=True)
    if (
        rows("Job").filter(assignment=assignment, kind="score", due_at__isnull=False).exists()
        or not assignment.closed_at
    ):
        received = counted.filter(submission=OuterRef("pk"), submitted_at__lte=OuterRef("work_frozen_at"))
        count = Coalesce(Subquery(received.values("submission").annotate(n=Count("pk")).values("n")), 0)
        grades.filter(work_frozen_at__isnull=False).exclude(reviews_received=count).update(work_frozen_at=None)


def _split_floor(grade: Any, weight: float) -> tuple[float | None, float | None]:
    """Return floors for the two parts that give exactly the one floor that was kept for their total.

    Which part fell was not stored. A staff score of the work is the likely cause if there is one.
    """
    total: float = grade.floor / 100
    if grade.source == "none":
        return total, total
    work: float = (grade.work or 0) * (1 - grade.deduction)
    credit: float = grade.credit

    def work_with(credit: float) -> float:
        return min(1, max(0, (total - weight * credit) / (1 - weight))) if weight < 1 else work

    def credit_with(work: float) -> float:
        return min(1, max(0, (total - (1 - weight) * work) / weight)) if weight else credit

    if grade.source in {"staff", "waiting"}:
        kept_work = work_with(credit)
        kept_credit = credit_with(kept_work)
    else:
        kept_credit = credit_with(work)
        kept_work = work_with(kept_credit)
    needs_work = grade.work is None or kept_work > work + 1e-12
    return kept_work if needs_work else None, kept_credit if kept_credit > credit + 1e-12 else None


def _separate_visibility_from_release(rows: _Rows, assignment: Any) -> None:
    works = rows("Submission").filter(assignment=assignment)
    if assignment.self_paced:
        result = rows("Grade").filter(pk=OuterRef("pk"), reviews_frozen_at__isnull=False)
        works.filter(Exists(result)).update(retired_at=Subquery(result.values("released_at")))
        # "Retired" overwrote "removed".
        upheld = rows("Flag").filter(
            task__submission=OuterRef("pk"), upheld=True, kind__in=["blank", "broken", "abusive"]
        )
        works.filter(Exists(upheld), visibility="retired").update(visibility="removed")
        works.filter(visibility="retired", retired_at=None).update(retired_at=F("submitted_at"))
    works.filter(visibility__in=["pooled", "retired"]).update(visibility="open")


class Migration(migrations.Migration):
    dependencies = [("peergrade", "0006_attempts_pools_and_work_ids")]

    operations = [migrations.RunPython(fill)]
