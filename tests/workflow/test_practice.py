import io
import json
from dataclasses import replace
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.mechanism.leaning import Leaning, leaning
from peergrade.mechanism.rubric import Criterion, Rubric
from peergrade.models import Assignment, Attempt, FreeSeat, PracticeTry, Seat
from peergrade.reports.personal_data import write_personal_data
from peergrade.reports.practice import practice_rows
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments.settings import configure, copy_settings
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.members.enrolment import load_student
from peergrade.workflow.members.erasure import erase_attempt, erase_member
from peergrade.workflow.practice.examples import choose_mode, remove_example, save_marks, save_work
from peergrade.workflow.practice.tries import try_example
from peergrade.workflow.schedule.student_state import StudentState
from peergrade.workflow.submissions.attachments import add_file
from tests.support import files
from tests.support.cast import ESSAY, PASS_FAIL, make_course
from tests.support.classroom import Classroom, marks
from tests.support.practice import add_example, try_all
from tests.support.queries import queries

pytestmark = pytest.mark.django_db

THESIS, EVIDENCE = ESSAY.criteria
ACTIONS = ["add", "draft", "remove", "mark", "rescale", "try", "seat", "required", "optional", "off"]
RESCALED = Rubric((THESIS, replace(EVIDENCE, out_of=5)))


def loaded(room, student):
    """As a request has them."""
    return load_student(room.assignment.public_id, student.member_id)


def change_rubric(room, rubric):
    configure(room.assignment, room.instructor, room.now, rubric=rubric)


@pytest.mark.parametrize("self_paced", [False, True])
@pytest.mark.parametrize("model", [{}, {"model": "verdict", "rubric": PASS_FAIL}])
def test_required_practice_comes_before_a_seat_and_any_marks_will_do(self_paced, model):
    room = Classroom(12, self_paced=self_paced, **model).handed_in().reviewing()
    first, ada = add_example(room, 1, mode="required"), room.students[0]
    add_example(room, 1)
    assert FreeSeat.objects.filter(low_water=False).exists(), "the fast path would find no seat anyway"

    try_example(ada, first, marks(0), room.now)
    with pytest.raises(Refused, match="Try the practice examples"):
        take_seat(loaded(room, ada), room.now)
    assert not Seat.objects.exists()

    try_all(room, ada)
    assert take_seat(loaded(room, ada), room.now).tasks.count() == 4


def test_a_request_that_began_before_practice_was_required_is_held_too():
    room = Classroom(12).reviewing()
    early = loaded(room, room.students[0])
    add_example(room, 10, mode="required")
    with pytest.raises(Refused, match="Try the practice examples"):
        take_seat(early, room.now)


def test_a_requirement_does_not_stop_someone_who_has_started():
    room = Classroom(6).reviewing()
    ada = room.students[0]
    seat = take_seat(ada, room.now)
    add_example(room, 10, mode="required")
    assert take_seat(loaded(room, ada), room.now) == seat
    room.review(ada, 12)
    assert room.state(ada).step == "await_result"


def test_the_gate_costs_a_query_only_where_practice_is_required():
    room = Classroom(6).reviewing()

    def cost(ask):
        state = StudentState(loaded(room, room.students[0]), room.now, as_loaded=True)
        return queries(lambda: ask(state))

    assert cost(lambda state: (state.seat_refusal, state.practice.examples, state.step)) == 0
    example = add_example(room, 10)
    assert cost(lambda state: state.seat_refusal) == 0
    choose_mode(room.assignment, room.instructor, "required", room.now)
    assert cost(lambda state: state.seat_refusal) == 2
    remove_example(example, room.instructor, room.now)
    assert cost(lambda state: (state.seat_refusal, state.practice.examples)) == 0


def test_practice_opens_with_handing_in_and_has_one_try():
    room = Classroom(1)
    example, [ada] = add_example(room, 10), room.students
    with pytest.raises(Refused, match="Hand in your own work"):
        try_example(ada, example, marks(12), room.now)
    room.hand_in(ada)
    with pytest.raises(Invalid):
        try_example(ada, example, marks(21), room.now)
    assert try_example(ada, example, marks(12), room.now) == try_example(ada, example, marks(12), room.now)
    with pytest.raises(Conflict):
        try_example(ada, example, marks(10), room.now)
    assert PracticeTry.objects.get().mark == 12


@pytest.mark.parametrize("self_paced", [False, True])
@settings(max_examples=6)
@given(st.lists(st.sampled_from(ACTIONS), min_size=12, max_size=14))
def test_in_any_order_practice_holds_up_exactly_those_who_can_still_do_it(self_paced, actions):
    room = Classroom(4, rubric=ESSAY, reviews_per_student=2, self_paced=self_paced).handed_in().reviewing()
    assignment, by, ada = room.assignment, room.instructor, room.students[0]
    add_example(room, 1, 4, mode="required")
    for action in actions:
        examples, seated = list(assignment.examples.all()), room.state(ada).level is not None
        has_marks = any(example.rubric_json for example in examples)
        if action in {"add", "draft"} and len(examples) < 3:
            add_example(room, *([1, 4] if action == "add" else []))
        elif action == "remove" and examples:
            remove_example(examples[0], by, room.now)
        elif action == "mark" and examples:
            save_marks(examples[-1], by, marks(2, 3), room.now)
        elif action == "rescale" and not seated:
            change_rubric(room, RESCALED if assignment.rubric == ESSAY else ESSAY)
        elif action == "try":
            try_all(room, ada)
        elif action in Assignment.Practice.values and has_marks:
            choose_mode(assignment, by, action, room.now)
        elif action == "seat":
            owed = [e for e in examples if e.rubric_json == assignment.rubric_json and not e.tries.exists()]
            if owed and assignment.practice == "required" and not seated:
                with pytest.raises(Refused, match="practice"):
                    take_seat(loaded(room, ada), room.now)
            else:
                take_seat(loaded(room, ada), room.now)
        assert assignment.practice == "off" or assignment.examples.exists()
    try_all(room, ada)
    assert room.tasks(ada)


def test_examples_survive_rewording_but_not_a_later_swap():
    twins = Rubric((Criterion("Style", out_of=5), Criterion("Logic", out_of=5)))
    room = Classroom(1, rubric=twins).handed_in()
    add_example(room, 1, 4)
    try_all(room, room.students[0])
    reworded = Rubric((Criterion("Prose", out_of=5), Criterion("Argument", out_of=5)))
    change_rubric(room, reworded)
    assert room.assignment.examples.get().is_ready
    assert len(room.state(room.students[0]).practice.tries) == 1
    change_rubric(room, Rubric(reworded.criteria[::-1]))
    assert room.assignment.examples.get().is_outdated


def test_new_points_hide_an_example_until_it_is_marked_again():
    room = Classroom(2, rubric=ESSAY).handed_in()
    example, (ada, ben) = add_example(room, 1, 12, mode="required"), room.students
    try_all(room, ada)
    save_marks(example, room.instructor, marks(2, 11), room.now)
    assert not room.state(ada).practice_is_owed, "a change of mind keeps the tries"

    change_rubric(room, RESCALED)
    assert not room.state(ben).practice_is_owed
    with pytest.raises(Refused, match="taken this example away"):
        try_example(ben, example, marks(0, 0), room.now)
    assert ["1", "staff", "", "", "", "Evidence", "11", "15", "Thoughtful remarks."] in [
        list(map(str, row)) for row in practice_rows(room.assignment)
    ]

    save_marks(example, room.instructor, marks(1, 4), room.now)
    assert room.state(ada).practice_is_owed


def test_limits_and_who_may_edit():
    room = Classroom()
    with pytest.raises(Refused, match="give your marks"):
        choose_mode(room.assignment, room.instructor, "required", room.now)
    with pytest.raises(Invalid, match="Type the example"):
        add_example(room, text=" \n")
    with pytest.raises(Refused, match="instructors"):
        save_work(room.assignment, room.ta, None, room.now, "Text")
    for _ in range(3):
        add_example(room)
    with pytest.raises(Refused, match="at most 3"):
        add_example(room)


def test_live_work_is_refused_but_a_file_that_everyone_was_given_is_not():
    room = Classroom(2)
    for student in room.students:
        add_file(student, ContentFile(b"height\n3\n", "given.csv"), room.now)
    add_file(room.students[0], ContentFile(b"My own notes", "notes.txt"), room.now)
    room.handed_in()
    with pytest.raises(Invalid, match="A student handed in this text"):
        add_example(room, text=room.work(room.students[0]).text)
    uploads = [ContentFile(b"My own notes", "a.txt"), ContentFile(b"height\n3\n", "b.csv")]
    example, [fault] = save_work(room.assignment, room.instructor, None, room.now, "", uploads)
    assert "“a.txt” was not added. A student handed it in" in fault
    assert [file.name for file in example.files.all()] == ["b.csv"]


def test_a_copy_has_files_of_its_own_and_no_tries(django_capture_on_commit_callbacks):
    room = Classroom(1, rubric=ESSAY).handed_in()
    source = add_example(room, 1, 9, files={"chart.png": files.picture("PNG"), "lost.txt": b"Gone"}, mode="required")
    try_all(room, room.students[0])
    picture, lost = source.files.all()
    cleaned = picture.for_reviewers.read()
    default_storage.delete(lost.original.name)
    target = Assignment.objects.create(course=make_course(), title="Next term")

    copy_settings(room.assignment, target)
    with django_capture_on_commit_callbacks(execute=True):
        remove_example(source, room.instructor, room.now)

    target.refresh_from_db()
    copy = target.examples.get()
    assert (target.practice, copy.is_ready, copy.answers, copy.comments[1]) == ("required", True, [1, 9], "Reason 2")
    assert not copy.tries.exists()
    assert picture.is_missing()
    assert copy.files.first().for_reviewers.read() == cleaned
    assert copy.files.last().is_missing()


@pytest.mark.django_db(transaction=True)
def test_a_backup_holds_the_examples_files(tmp_path):
    example = add_example(Classroom(), 10, files={"notes.txt": b"High water at noon."})
    call_command("backup", tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as backup:
        assert backup.read(f"files/{example.files.get().original.name}") == b"High water at noon."


def test_tries_are_exported_with_their_owner_and_erased_with_their_last_attempt():
    room = Classroom(2).handed_in()
    add_example(room, 10, mode="required")
    ada, ben = room.students
    for student in room.students:
        try_all(room, student)
    write_personal_data([ada.member], exported := io.BytesIO())
    [tried] = json.loads(ZipFile(exported).read("data.json"))[0]["practice"]
    assert (tried["assignment"], tried["mark"], tried["comments"]) == ("Essay", 0, ["My own words"])

    second = Attempt.objects.create(
        assignment=room.assignment, member=ada.member, number=2, pool=ada.pool, joined_at=room.now
    )
    erase_attempt(ada, room.now, force=True)
    assert not room.state(second).practice_is_owed
    erase_attempt(second, room.now, force=True)
    assert PracticeTry.objects.get().member == ben.member
    erase_member(ben.member, room.now, force=True)
    assert not PracticeTry.objects.exists()


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        ([([2, 10], [1, 10])], Leaning("generous", 2.5)),
        ([([1, 4], [1, 10]), ([1, 10], [1, 10])], Leaning("strict", 3)),
        ([([1, 11], [1, 10])], Leaning("close", 1)),
        ([([2, 5], [0, 10])], Leaning("uneven", 0)),
        ([([1, 15], [1, 10]), ([1, 5], [1, 10])], Leaning("uneven", 0)),
    ],
)
def test_leaning(pairs, expected):
    assert leaning(ESSAY, pairs) == expected
