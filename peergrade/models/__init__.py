"""Tables and their constraints, a module per subject."""

from peergrade.models.assignments import Assignment, Participant, Phase
from peergrade.models.attachments import Attachment
from peergrade.models.courses import Course, Member, Role
from peergrade.models.disputes import Appeal, Flag, LogEntry
from peergrade.models.grades import Grade, ScoreDelivery, Scoring
from peergrade.models.jobs import Job
from peergrade.models.platforms import Platform
from peergrade.models.seats import FreeSeat, Rebuild, Review, Seat, StaffTask, Task
from peergrade.models.submissions import Draft, Submission

__all__ = [
    "Appeal",
    "Assignment",
    "Attachment",
    "Course",
    "Draft",
    "Flag",
    "FreeSeat",
    "Grade",
    "Job",
    "LogEntry",
    "Member",
    "Participant",
    "Phase",
    "Platform",
    "Rebuild",
    "Review",
    "Role",
    "ScoreDelivery",
    "Scoring",
    "Seat",
    "StaffTask",
    "Submission",
    "Task",
]
