from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.models import Seat
from peergrade.workflow.disputes.flags import flag_comment
from peergrade.workflow.disputes.interventions import override_grade
from tests.support.cast import make_member
from tests.support.classroom import Classroom
from tests.web.staff.desk import Desk, appeal_grade, graded_by_peers, reviews_of


def query_counts(size):
    room = Classroom(students=size, staff_budget=2, reviews_per_student=3).released()
    authors = graded_by_peers(room)
    for student in authors[: size // 4]:
        appeal_grade(room, student)
        flag_comment(student, reviews_of(student)[0], "", room.now)
        override_grade(student, room.instructor, 50, "Oral exam.", room.now)
        make_member(room.course, made_ta=True)
    desk, work = Desk(room, room.instructor), room.work(authors[0])
    seat = Seat.objects.filter(assignment=room.assignment, level=1).first()
    pages = [["queue"], ["queue_list", "appeal"], ["students"], ["people"], ["log"], ["jobs"]]
    pages += [["score", work], ["flags", work], ["student", seat.holder]]
    counts = {}
    for page in pages:
        desk.read(*page)
        with CaptureQueriesContext(connection) as queries:
            desk.read(*page)
        counts[page[0]] = len(queries)
    return counts


def test_no_page_asks_more_of_the_database_in_a_larger_class(db):
    small, large = query_counts(8), query_counts(32)
    # A student's page varies by a query or two with what the student has done.
    assert abs(large.pop("student") - small.pop("student")) <= 2
    assert large == small
    assert max(large.values()) <= 30
