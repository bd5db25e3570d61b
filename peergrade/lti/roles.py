"""From the roles that a platform sends to ours. Only roles in this course count."""

from collections.abc import Sequence

from peergrade.models import Platform, Role

_LIS = "http://purl.imsglobal.org/vocab/lis/v2/"
_TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"
_ASSISTANTS = ("Instructor#TeachingAssistant", "Instructor#Grader", "TeachingAssistant")


def course_role(roles: Sequence[str], kind: str, canvas_roles: Sequence[str] = ()) -> Role | None:
    """Return our role for the roles that a platform sent, or None if the person has none in the course."""
    held = _context_roles(roles)
    if _TEST_USER in roles:
        return Role.OBSERVER
    if not held:
        return _old_openedx_role(roles) if kind == Platform.Kind.OPENEDX else None
    main = {role.partition("#")[0] for role in held if not role.startswith(_ASSISTANTS)}
    # On Open edX the TA role is a forum role, often held by learners, so it says nothing about grading.
    assists = kind != Platform.Kind.OPENEDX and any(role.startswith(_ASSISTANTS) for role in held)
    # Canvas sends a TA and a teacher who is also a TA the same LTI roles; only its own list tells them apart.
    teaches = kind == Platform.Kind.CANVAS and "Instructor" in main and "TeacherEnrollment" in canvas_roles
    if teaches or main & {"Administrator", "ContentDeveloper"} or ("Instructor" in main and not assists):
        return Role.INSTRUCTOR
    if "Learner" in main:
        return Role.STUDENT
    return Role.TA if assists else Role.OBSERVER


def _context_roles(roles: Sequence[str]) -> set[str]:
    """Return the course roles in short form, such as `Learner` or `Instructor#TeachingAssistant`.

    LTI still allows the bare names, and Moodle's roster has them.
    """
    prefix = _LIS + "membership"
    return {role.removeprefix(prefix).lstrip("#/") for role in roles if role.startswith(prefix) or role.isalpha()}


def _old_openedx_role(roles: Sequence[str]) -> Role | None:
    """Read the role from institution roles, which is how Open edX sent it before lti-consumer-xblock 11.1."""
    if _LIS + "institution/person#Instructor" in roles:
        return Role.INSTRUCTOR
    return Role.STUDENT if _LIS + "institution/person#Student" in roles else None
