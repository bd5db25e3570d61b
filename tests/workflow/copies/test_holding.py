import pytest

from peergrade.models import Fingerprint, LogEntry, Role
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.copies.deciding import decide_match, declare_template
from peergrade.workflow.copies.holding import held_matches
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import Classroom, marks
from tests.support.essays import compared, edited, essay, write

DISMISSED, CONFIRMED = Fingerprint.Decision.DISMISSED, Fingerprint.Decision.CONFIRMED
SELF_PACED = {"self_paced": True, "submit_by": None, "review_by": None}


@pytest.fixture(params=[{}, SELF_PACED], ids=["deadlines", "self-paced"])
def make_room(request):
    """A class whose results are all due, and whose last student copied its first. Nothing has been compared."""

    def make(hold=True):
        room = Classroom(staff_budget=2, hold_copies=hold, **request.param)
        write(room, *map(essay, range(6)))
        room.wait(minutes=1)
        write(room, edited(essay(0)))
        room.wait(minutes=1)
        return room.reviewed(10).wait(days=8) if request.param else room.reviewed(10).close().score_owed(10).release()

    return make


def waiting(room):
    return [each for each in room.students if not (room.grade(each).released_at or room.delivery(each))]


def decide(room, decision, by=None):
    decide_match(room.assignment, room.students[-1].submission_id, by or room.ta, decision, "Read both", room.now)
    return room.run_jobs()


def test_by_default_a_match_changes_no_grade_and_asks_nothing_of_staff(make_room):
    room = make_room(hold=False)
    before = list(room.assignment.grades.order_by("pk").values())
    assert not waiting(room)
    assert not held_matches(compared(room).assignment)
    decide(room, CONFIRMED)
    assert list(room.assignment.grades.order_by("pk").values()) == before


def test_no_result_goes_out_uncompared_and_a_match_waits_until_it_is_dismissed(make_room):
    room = make_room()
    assert waiting(room) == room.students
    assert waiting(compared(room).wait(days=30)) == room.students[-1:]
    assert not waiting(decide(room, DISMISSED))
    entry = room.assignment.log.get(action=LogEntry.Action.COPY)
    assert (entry.actor, entry.student, entry.details) == (room.ta, room.students[-1], {"decision": "dismissed"})
    assert not any(each["copy_of"] for each in room.audit()["submissions"])


def test_a_confirmed_copy_waits_for_staffs_score(make_room):
    room = compared(make_room())
    copier = room.students[-1]
    room.assignment.staff_tasks.filter(pk=copier.submission_id).delete()
    assert waiting(decide(room, CONFIRMED)) == [copier]
    score_work(room.work(copier), room.ta, marks(0), room.now)
    assert not waiting(room.run_jobs())
    assert room.grade(copier).work == 0


def test_switching_the_hold_off_releases_and_switching_it_on_takes_nothing_back(make_room):
    room = compared(make_room())
    for hold in (False, True):
        configure(room.assignment, room.instructor, room.now, hold_copies=hold)
        assert not waiting(room.run_jobs())
        assert not held_matches(room.assignment)


def test_a_decision_lasts_until_the_work_is_handed_in_again():
    room = Classroom(hold_copies=True)
    author, copier = write(room, essay(1), essay(1))
    decide(compared(room), DISMISSED).hand_in(author, edited(essay(1)))
    assert not held_matches(compared(room).assignment)
    room.hand_in(copier, edited(essay(1)))
    assert held_matches(compared(room).assignment).count() == 1


def test_who_may_decide():
    room = Classroom()
    author, copier = write(room, essay(1), essay(1))
    with pytest.raises(Conflict):
        decide(room, DISMISSED)
    with pytest.raises(Refused, match="Only this course"):
        decide(compared(room), DISMISSED, by=copier.member)
    with pytest.raises(Refused, match="instructors can"):
        declare_template(room.assignment, copier.submission_id, room.ta, "", room.now)
    for student in (author, copier):
        student.member.lms_role = Role.TA
        with pytest.raises(Refused, match="colleague"):
            decide(room, DISMISSED, by=student.member)
