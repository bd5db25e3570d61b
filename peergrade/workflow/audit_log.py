"""The log of what staff did, when and why."""

from datetime import datetime

from peergrade.mechanism.ids import StudentId
from peergrade.models import Assignment, LogEntry, Member


def log(
    assignment: Assignment,
    by: Member,
    action: LogEntry.Action,
    now: datetime,
    *,
    student_id: StudentId | None = None,
    reason: str = "",
    **details: object,
) -> None:
    LogEntry.objects.create(
        assignment=assignment, actor=by, action=action, student_id=student_id, reason=reason, details=details, at=now
    )
