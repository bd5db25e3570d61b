from peergrade.workflow.disputes.interventions import override_grade
from tests.support.classroom import Classroom


def actions(desk, **query):
    return [shown.entry.action for shown in desk.get("log", **query).context["entries"]]


def test_the_log_lists_this_assignments_actions_newest_first(room, ta):
    Classroom(course=room.course)
    room.reviewed(10).close().release()
    assert actions(ta) == ["release", "close", "score", "score", "open", "configure"]
    assert "Mark: 10" in ta.read("log")


def test_it_is_searched_by_action_person_or_reason(room, ta):
    student = room.add_student(name="Grace")
    override_grade(student, room.instructor, 71.5, "An <i>oral</i> exam", room.now)
    for query in ({"action": "override"}, {"q": "grace"}, {"q": "ORAL"}):
        assert actions(ta, **query) == ["override"]
    assert f"Grace Set to 71.5% An <i>oral</i> exam {room.instructor.label}" in ta.read("log")


def test_entries_outlive_whoever_made_them(room, ta):
    room.instructor.delete()
    assert "Someone since erased" in ta.read("log")
