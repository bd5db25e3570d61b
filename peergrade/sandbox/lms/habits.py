"""Where Open edX, Moodle, Canvas and Blackboard differ."""

from dataclasses import dataclass, field, replace
from typing import Literal

from peergrade.sandbox.lms.models import Site

_LIS = "http://purl.imsglobal.org/vocab/lis/v2/"
_INSTRUCTOR, _LEARNER = _LIS + "membership#Instructor", _LIS + "membership#Learner"
_ASSISTANT = _LIS + "membership/Instructor#TeachingAssistant"
_USER = _LIS + "system/person#User"
_TEACHES_SOMEWHERE = _LIS + "institution/person#Instructor"


@dataclass(frozen=True)
class Habits:
    roles: dict[str, list[str]]
    """By enrolment. One that the platform lacks is sent as a student's."""
    launch_seconds: int
    score_saved: int
    stale_score: int
    same_timestamp: Literal["accepted", "refused", "refused within the second"]
    bad_score: int
    not_gradable: int
    bad_token: int
    throttled: int
    graded_by: tuple[str, ...] = ("FullyGraded",)
    other_progress_clears: bool = True
    drops_zero: bool = False
    makes_columns: bool = True
    roster_page: int | None = None
    roster_limit: int | None = None
    bare_roster_roles: bool = False
    listed_as: dict[str, str] = field(default_factory=dict)
    """Enrolments that the roster shows as another one."""
    concluded_has_no_roles: bool = False
    takes_due_date: bool = False
    needs_sub: bool = False
    """In a deep-linking reply."""
    most_points: int | None = None
    """Where it is set, the form for a new activity also insists on whole points."""

    def roles_of(self, enrolment: str) -> list[str]:
        return self.roles.get(enrolment, self.roles["student"])


_OPENEDX = Habits(
    roles={
        "instructor": [_INSTRUCTOR, _LIS + "membership#Administrator"],
        "ta": [_INSTRUCTOR],
        "forum_ta": [_LEARNER, _ASSISTANT],
        "student": [_LEARNER],
    },
    launch_seconds=3600,
    score_saved=201,
    stale_score=400,
    same_timestamp="refused",
    bad_score=400,
    not_gradable=500,
    bad_token=403,
    throttled=429,
    other_progress_clears=False,
    makes_columns=False,
    roster_limit=1000,
)
_OLD_OPENEDX = replace(
    _OPENEDX,
    roles={
        "instructor": [_TEACHES_SOMEWHERE],
        "ta": [_TEACHES_SOMEWHERE, _LIS + "system/person#Administrator"],
        "student": [_LIS + "institution/person#Student"],
    },
    drops_zero=True,
)
_MOODLE = Habits(
    roles={"instructor": [_INSTRUCTOR], "ta": [_INSTRUCTOR], "student": [_LEARNER]},
    launch_seconds=60,
    score_saved=200,
    stale_score=409,
    same_timestamp="refused within the second",
    bad_score=400,
    not_gradable=400,
    bad_token=401,
    throttled=429,
    bare_roster_roles=True,
    listed_as={"ta": "student"},
    most_points=100,
)
_CANVAS = Habits(
    roles={
        "instructor": [_INSTRUCTOR, _TEACHES_SOMEWHERE, _USER],
        "ta": [_INSTRUCTOR, _ASSISTANT, _TEACHES_SOMEWHERE, _USER],
        "instructor_and_ta": [_INSTRUCTOR, _ASSISTANT, _TEACHES_SOMEWHERE, _USER],
        "designer": [_LIS + "membership#ContentDeveloper", _USER],
        "student": [_LEARNER, _TEACHES_SOMEWHERE, _USER],
        "observer": [_LIS + "membership#Mentor", _USER],
        "test_student": [_LEARNER, "http://purl.imsglobal.org/vocab/lti/system/person#TestUser", _USER],
        "site_admin": [_LIS + "institution/person#Administrator", _USER],
    },
    launch_seconds=3600,
    score_saved=200,
    stale_score=400,
    same_timestamp="accepted",
    bad_score=422,
    not_gradable=422,
    bad_token=401,
    throttled=403,
    graded_by=("FullyGraded", "PendingManual"),
    roster_page=50,
    concluded_has_no_roles=True,
    takes_due_date=True,
)
# Its status codes for scores are not documented, so these are the specification's.
_BLACKBOARD = Habits(
    roles={"instructor": [_INSTRUCTOR], "ta": [_ASSISTANT], "student": [_LEARNER]},
    launch_seconds=3600,
    score_saved=200,
    stale_score=409,
    same_timestamp="refused",
    bad_score=400,
    not_gradable=400,
    bad_token=401,
    throttled=429,
    takes_due_date=True,
    needs_sub=True,
)

CANVAS_ENROLMENTS = {
    "instructor": "TeacherEnrollment",
    "ta": "TaEnrollment",
    "instructor_and_ta": "TeacherEnrollment,TaEnrollment",
}


def habits_of(site: Site) -> Habits:
    return {
        "openedx": _OLD_OPENEDX if site.is_old else _OPENEDX,
        "moodle": _MOODLE,
        "canvas": _CANVAS,
        "blackboard": _BLACKBOARD,
    }[site.kind]
