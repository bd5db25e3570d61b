import pytest

from tests.support.classroom import Classroom
from tests.web.staff.desk import Desk


@pytest.fixture
def room(db):
    return Classroom(students=8, staff_budget=2, reviews_per_student=3, method="mean")


@pytest.fixture
def ta(room):
    return Desk(room, room.ta)


@pytest.fixture
def instructor(room):
    return Desk(room, room.instructor)
