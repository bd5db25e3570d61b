import pytest

from peergrade.models import Assignment, Role
from tests.support.cast import make_course, make_member


@pytest.fixture
def teacher(db):
    return make_member(make_course(), Role.INSTRUCTOR)


@pytest.fixture
def fresh(teacher):
    """As a first launch leaves it."""
    return Assignment.objects.create(course=teacher.course, title="Essay")
