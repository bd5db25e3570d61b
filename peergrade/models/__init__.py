"""Tables and their constraints, a module per subject."""

from peergrade.models.api_tokens import ApiToken
from peergrade.models.assignments import Assignment, Phase
from peergrade.models.attachments import Attachment, StoredFile
from peergrade.models.attempts import Attempt
from peergrade.models.copies import CopyIndex, Fingerprint, FingerprintKey
from peergrade.models.courses import Course, Member, Role, has_role
from peergrade.models.deliveries import GradebookColumn, HandInNotice, ScoreDelivery
from peergrade.models.disputes import Appeal, Flag, LogEntry
from peergrade.models.erasures import Erasure, RosterOmission
from peergrade.models.grades import Grade, Release
from peergrade.models.heartbeats import Heartbeat
from peergrade.models.jobs import Job
from peergrade.models.links import DeepLinkRequest, FormerDeployment, FormerLink, ResourceLink, Roster
from peergrade.models.lti_state import AccessToken, HandOver, KeySet, LoginState, ScoreSender
from peergrade.models.notices import Digest, Notice
from peergrade.models.platforms import Invitation, Platform, Registration, ToolKey
from peergrade.models.pools import Pool
from peergrade.models.practice import ExampleFile, PracticeExample, PracticeTry
from peergrade.models.seats import FreeSeat, Rebuild, Review, Seat, StaffTask, Task
from peergrade.models.submissions import Draft, Submission, Visibility
from peergrade.models.summaries import Summary

__all__ = [
    "AccessToken",
    "ApiToken",
    "Appeal",
    "Assignment",
    "Attachment",
    "Attempt",
    "CopyIndex",
    "Course",
    "DeepLinkRequest",
    "Digest",
    "Draft",
    "Erasure",
    "ExampleFile",
    "Fingerprint",
    "FingerprintKey",
    "Flag",
    "FormerDeployment",
    "FormerLink",
    "FreeSeat",
    "Grade",
    "GradebookColumn",
    "HandInNotice",
    "HandOver",
    "Heartbeat",
    "Invitation",
    "Job",
    "KeySet",
    "LogEntry",
    "LoginState",
    "Member",
    "Notice",
    "Phase",
    "Platform",
    "Pool",
    "PracticeExample",
    "PracticeTry",
    "Rebuild",
    "Registration",
    "Release",
    "ResourceLink",
    "Review",
    "Role",
    "Roster",
    "RosterOmission",
    "ScoreDelivery",
    "ScoreSender",
    "Seat",
    "StaffTask",
    "StoredFile",
    "Submission",
    "Summary",
    "Task",
    "ToolKey",
    "Visibility",
    "has_role",
]
