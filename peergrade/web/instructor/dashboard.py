"""The dashboard: what to do next, and pictures of the class."""

from datetime import UTC, datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from peergrade.models import Assignment, Job, Member
from peergrade.reports import queue
from peergrade.reports.figures import Attention, Figures
from peergrade.reports.summary import current_summary
from peergrade.reports.weeks import recent_weeks, waiting_for_result
from peergrade.web.instructor import charts, gradebook
from peergrade.web.instructor.pages import active_jobs, after_setup, grading_method
from peergrade.workflow.grades.release import is_scored, waiting_for_staff

_REVIEWERS_UNFOLDED = 5


@require_safe
@after_setup
def dashboard(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    now = timezone.now()
    summary = current_summary(assignment, now)
    is_live = summary is not None and summary.computed_at == now
    kinds = [Job.Kind.REBUILD, Job.Kind.SCORE, *([] if is_live else [Job.Kind.SUMMARISE])]
    context = {
        "assignment": assignment,
        "member": member,
        "phase": assignment.phase(now),
        "is_scored": is_scored(assignment),
        "jobs": active_jobs(assignment, kinds, now),
        "summary": summary,
        "is_live": is_live,
        **_to_do(assignment, now),
        **(_weeks(assignment, now) if assignment.self_paced else {}),
        **grading_method(assignment),
        **(_pictures(assignment, summary.figures) if summary else {}),
    }
    return render(request, "instructor/dashboard/page.html", context)


def _to_do(assignment: Assignment, now: datetime) -> dict[str, Any]:
    """Count what waits for staff. It never uses the stored figures: staff expect these to fall as they work."""
    owed = assignment.staff_tasks.filter(submitted_at=None)
    return {
        "to_score": owed.count() + waiting_for_staff(assignment, now).exclude(pk__in=owed.values("pk")).count(),
        "staff_scored": assignment.staff_tasks.filter(submitted_at__isnull=False).count(),
        "staff_tasks": assignment.staff_tasks.count(),
        "flags": queue.open_flags(assignment).count(),
        "appeals": assignment.appeals.filter(ruled_at=None).count(),
        **gradebook.to_do(assignment),
    }


def _weeks(assignment: Assignment, now: datetime) -> dict[str, Any]:
    weeks = recent_weeks(assignment, now)
    return {
        "weeks": weeks,
        "week": weeks[0],
        "students_waiting": waiting_for_result(assignment).count(),
        "staff_waiting": sum(queue.counts(assignment, now).values()),
    }


def _pictures(assignment: Assignment, figures: Figures) -> dict[str, Any]:
    levels, received, criteria = figures["levels"], figures["received"], assignment.rubric.criteria
    reviewing, checked = (sum(level[name] for level in levels) for name in ("reviewing", "checked"))
    level_gaps = {_("Level %d") % row["level"]: gap for row in levels if (gap := row["disagreement"]) is not None}
    criterion_gaps = {criteria[row["position"]].name: row["gap"] for row in figures["criteria"]}
    widest = max([0.25, *level_gaps.values(), *criterion_gaps.values()])
    pictures = {
        "figures": figures,
        "checked": checked,
        "reviewing": reviewing,
        # Rounded down, so that 100% means everyone.
        "share_checked": checked * 1000 // reviewing / 1000 if reviewing else None,
        "pyramid": charts.pyramid(levels),
        "tree": charts.tree(figures["tree"]),
        "received": charts.bars([*map(str, range(len(received) - 1)), f"{len(received) - 1}+"], received),
        "level_gaps": charts.bars(list(level_gaps), list(level_gaps.values()), widest),
        "criterion_gaps": charts.bars(list(criterion_gaps), list(criterion_gaps.values()), widest),
        **_reviewers(assignment, figures["attention"]),
    }
    if timeline := figures["timeline"]:
        start, end = (datetime.fromtimestamp(moment, UTC) for moment in (timeline["start"], timeline["end"]))
        pictures["timeline"] = {**charts.lines(timeline), "start": start, "end": end}
    if distribution := figures["distribution"]:
        pictures["distribution"] = charts.bars([str(low) for low in range(0, 100, 10)], distribution["counts"])
    if compared := figures["staff_and_peers"]:
        pictures["compared"] = {**compared, "dots": charts.dots(compared["pairs"]), "offset": abs(compared["bias"])}
    if guessing := figures["guessing"]:
        labels = [_("Your reviewers"), _("The best blind guess")]
        pictures["guess_bars"] = charts.bars(labels, [guessing["real"], guessing["best_blind"]], top=1)
        if assignment.is_verdict:
            pictures["blind_verdict"] = assignment.rubric.verdicts[int(guessing["blind_value"])].name
    return pictures


def _reviewers(assignment: Assignment, attention: Attention) -> dict[str, Any]:
    # Names are not stored with the figures, so they cannot outlive an erasure.
    students = assignment.attempts.select_related("member").in_bulk([row["student"] for row in attention["first"]])
    signs = {
        "identical_marks": _("Same mark for all"),
        "fast": _("Very fast"),
        "repeated_comments": _("Repeats comments"),
    }
    rows = [
        {**row, "student": students[row["student"]], "signs": [signs[sign] for sign in row["signs"]]}
        for row in attention["first"]
        if row["student"] in students
    ]
    return {"reviewers": rows[:_REVIEWERS_UNFOLDED], "more_reviewers": rows[_REVIEWERS_UNFOLDED:]}
