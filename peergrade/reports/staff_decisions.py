"""Everything that staff had to score or decide in an assignment."""

from datetime import datetime

from peergrade.models import Assignment, LogEntry, StaffTask

_KINDS = {
    LogEntry.Action.RULE.value: "appeal",
    LogEntry.Action.FLAG.value: "flag",
    LogEntry.Action.UNDO.value: "undo",
    LogEntry.Action.COPY.value: "copy",
}


def staff_decisions(assignment: Assignment) -> list[tuple[str, datetime]]:
    """Return the kind and time of each, the earliest first. A score's kind is why staff gave it."""
    # A score that an appeal asked for is in the log, as the ruling.
    scores = assignment.staff_tasks.exclude(reason=StaffTask.Reason.APPEAL).values_list("reason", "submitted_at")
    logged = assignment.log.filter(action__in=_KINDS).values_list("action", "at")
    found = [*((reason, at) for reason, at in scores if at), *((_KINDS[action], at) for action, at in logged)]
    return sorted(found, key=lambda decision: decision[1])
