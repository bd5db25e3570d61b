"""The LMS's gradebook: what a score does to it, and what its teacher can do, with each LMS's habits."""

from datetime import datetime
from typing import Any

from django.db.models import F
from django.utils import timezone

from peergrade.lti.gradebook import CANVAS_SUBMISSION
from peergrade.sandbox.lms.habits import habits_of
from peergrade.sandbox.lms.models import Activity, Person, Score


def is_new_attempt(activity: Activity, score: dict[str, Any]) -> bool:
    if activity.course.site.kind != "canvas":
        return score["activityProgress"] in {"Submitted", "Completed"} and "submission" in score
    extension = score.get(CANVAS_SUBMISSION, {})
    is_wanted = extension.get("new_submission", True) and extension.get("submission_type") != "none"
    return bool(is_wanted and score["activityProgress"] != "Initialized")


def take_score(activity: Activity, row: Score, score: dict[str, Any]) -> None:
    site, extension = activity.course.site, score.get(CANVAS_SUBMISSION, {})
    habits = habits_of(site)
    if is_new_attempt(activity, score):
        row.attempts += 1
        row.submitted_at = datetime.fromisoformat(score.get("submission", {}).get("submittedAt", score["timestamp"]))
        row.launch_url = extension["submission_data"] if extension.get("submission_type") == "basic_lti_launch" else ""
    elif site.kind == "blackboard" and score["activityProgress"] == "Initialized":
        row.submitted_at = None
    row.timestamp, row.payload, row.received = datetime.fromisoformat(score["timestamp"]), score, row.received + 1
    # Moodle says yes, and goes on showing the teacher's grade.
    if (site.kind == "moodle" and row.is_edited) or extension.get("preserve_score"):
        return
    if score["gradingProgress"] not in habits.graded_by or "scoreGiven" not in score:
        row.grade = None if habits.other_progress_clears else row.grade
    elif score["scoreGiven"] or not habits.drops_zero:
        is_late = row.submitted_at and activity.due_at and row.submitted_at > activity.due_at
        share = score["scoreGiven"] / score["scoreMaximum"] - (activity.late_deduction if is_late else 0)
        row.grade = round(max(share, 0) * (activity.points or 0), 5)
    row.maximum, row.is_edited = activity.points, False


def result(activity: Activity, row: Score) -> dict[str, Any]:
    """Return a grade as the results service gives it."""
    found: dict[str, Any] = {"userId": row.person.subject}
    if row.grade is None:
        return found
    if activity.course.site.kind == "moodle":
        return found | {"resultScore": row.grade, "resultMaximum": row.maximum}
    # Canvas repeats our own numbers until a teacher changes the grade, whatever its late policy or points do.
    if activity.course.site.kind == "canvas" and not row.is_edited and "scoreGiven" in row.payload:
        return found | {"resultScore": row.payload["scoreGiven"], "resultMaximum": row.payload["scoreMaximum"]}
    return found | {"resultScore": row.grade, "resultMaximum": activity.points}


def edit_grade(activity: Activity, person: Person, grade: float | None) -> None:
    """As a teacher who types in the gradebook."""
    edit = {"grade": grade, "maximum": activity.points, "is_edited": True}
    first: dict[str, Any] = {**edit, "timestamp": timezone.now().replace(year=2000), "payload": {}, "received": 0}
    Score.objects.update_or_create(activity=activity, person=person, defaults=edit, create_defaults=first)


def change_points(activity: Activity, points: float) -> None:
    """Moodle rescales the grades in the column. The others leave the numbers as they were."""
    if activity.course.site.kind == "moodle" and activity.points:
        activity.scores.update(grade=F("grade") * points / activity.points)
    activity.points = points
    activity.save(update_fields=["points"])


def replace_column(activity: Activity, points: float | None) -> None:
    """Delete the column and its grades. Unless `points` is None, an empty one with another address takes its place."""
    activity.scores.all().delete()
    activity.points, activity.column = points, activity.column + 1
    activity.save(update_fields=["points", "column"])


def give_automatic_zeros(activity: Activity) -> None:
    """As Blackboard does at the due date, and Canvas's policy for missing work."""
    for person in activity.course.people.filter(role="student"):
        row = activity.scores.filter(person=person).first()
        if row is None or (row.submitted_at is None and row.grade is None):
            edit_grade(activity, person, 0)
