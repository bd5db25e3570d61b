"""The dashboard's figures: computed on the spot for a small class, and by the SUMMARISE job for a large one."""

from datetime import datetime, timedelta

from peergrade.models import Assignment, Job, Phase, Summary
from peergrade.reports import agreement, hierarchy, progress
from peergrade.reports.figures import Figures
from peergrade.reports.rules import compare_rules
from peergrade.workflow.garbage import collector_paused
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.grades.release import is_scored
from peergrade.workflow.outbox import schedule_job

SMALL_CLASS = 300
# Five minutes at 100,000 students, so that summaries never take more than a small share of one worker.
_REST_PER_STUDENT = timedelta(milliseconds=3)
_SHORTEST_REST = timedelta(seconds=15)
_STALE_AFTER = timedelta(minutes=1)


def current_summary(assignment: Assignment, now: datetime) -> Summary | None:
    """Return the figures, quickly. A large class gets the stored ones, if any, and the job is asked to renew them."""
    if assignment.attempts.all()[: SMALL_CLASS + 1].count() <= SMALL_CLASS:
        return Summary(assignment_id=assignment.pk, computed_at=now, figures=_compute(assignment, now))
    stored = Summary.objects.filter(assignment=assignment).first()
    # Handing in and reviewing do not schedule the job: in a rush, figures that nobody looks at would slow students.
    is_open = assignment.phase(now) in {Phase.SUBMITTING, Phase.REVIEWING}
    is_stale = stored is None or (is_open and now >= stored.computed_at + max(_STALE_AFTER, _rest(stored)))
    if is_stale and not assignment.jobs.filter(kind=Job.Kind.SUMMARISE, due_at__lte=now + _STALE_AFTER).exists():
        schedule_job(assignment, Job.Kind.SUMMARISE, now)
    return stored


@collector_paused()
def summarise(assignment: Assignment, now: datetime) -> datetime | None:
    """Run the SUMMARISE job. Soon after its last run it only says when it is due, unless the class has moved on."""
    if assignment.configured_at is None:
        return None
    stored = Summary.objects.filter(assignment=assignment).first()
    same_stage = stored is not None and stored.figures["stage"] == _stage(assignment, now)
    if stored and same_stage and stored.computed_at <= now < stored.computed_at + _rest(stored):
        return stored.computed_at + _rest(stored)
    fresh = Summary(assignment=assignment, computed_at=now, figures=_compute(assignment, now))
    Summary.objects.bulk_create(
        [fresh], update_conflicts=True, unique_fields=["assignment"], update_fields=["computed_at", "figures"]
    )
    return None


def earlier_guard(assignment: Assignment) -> tuple[str, float] | None:
    """Return the title of the course's latest other assignment whose reviews suggest a guard, and that guard."""
    others = Summary.objects.filter(assignment__course=assignment.course_id).exclude(assignment=assignment)
    rows = others.order_by("-assignment__configured_at").values_list("assignment__title", "figures__guessing")
    for title, guessing in rows:
        if guessing and guessing["suggested_guard"] is not None:
            return title, guessing["suggested_guard"]
    return None


def _rest(summary: Summary) -> timedelta:
    students: int = summary.figures["progress"]["joined"]
    return max(_SHORTEST_REST, students * _REST_PER_STUDENT)


def _stage(assignment: Assignment, now: datetime) -> str:
    return f"{assignment.phase(now)}{', graded' if is_scored(assignment) else ''}"


def _compute(assignment: Assignment, now: datetime) -> Figures:
    # In no transaction: on SQLite that would hold up every student, and a count that is off by one does no harm.
    stage = _stage(assignment, now)
    counts, timeline = progress.progress(assignment, now)
    criteria, attention = agreement.criteria_and_attention(assignment)
    marks = MarkTable(assignment)
    means = progress.peer_means(marks)
    return Figures(
        stage=stage,
        progress=counts,
        timeline=timeline,
        levels=hierarchy.levels(assignment, marks),
        tree=hierarchy.tree(assignment, marks),
        received=progress.works_by_review_count(assignment, marks),
        distribution=progress.distribution(assignment, means),
        criteria=criteria,
        staff_and_peers=agreement.staff_and_peers(marks, means),
        guessing=agreement.guessing(assignment, marks),
        rules=compare_rules(assignment, marks),
        attention=attention,
    )
