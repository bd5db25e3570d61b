from dataclasses import replace

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from peergrade.mechanism.rubric import Rubric
from peergrade.workflow.assignments.settings import configure
from tests.support import files
from tests.support.cast import ESSAY, PASS_FAIL, client_for
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable, page_for
from tests.support.practice import add_example
from tests.support.student import StudentClient, address, tree, upload, words

pytestmark = pytest.mark.django_db


def manage(room, route, *ids):
    return reverse(f"instructor:{route}", args=[room.assignment.public_id, *ids])


def test_staffs_marks_show_only_after_the_students_own():
    room = Classroom(1, rubric=ESSAY)
    example, ada = add_example(room, 1, 7, files={"Zed.png": files.picture("PNG")}), StudentClient(room.students[0])
    ids = (example.public_id, example.files.get().public_id)
    assert "Hand in your own work before you practise" in ada.reads("example", example.public_id)
    assert ada.get("example_file", *ids).status_code == 404

    room.handed_in()
    assert "Practise before you review" in ada.reads("home")
    before = ada.get("example", example.public_id).text + ada.get("practice").text
    assert "The Moon pulls the sea." in before
    assert [secret for secret in ("Reason 1", "last word", "9.5", "Zed") if secret in before] == []
    assert files.AUTHOR.encode() not in b"".join(ada.get("example_file", *ids, query="?original").streaming_content)

    refused = ada.post("example", example.public_id, data={"answer-0": "2", "comment-0": "<b>Bold</b> claim"})
    assert (refused.status_code, "<b>Bold</b> claim" in words(refused), "Reason" in refused.text) == (400, True, False)
    shown = words(ada.post("example", example.public_id, data={"answer-0": "2", "answer-1": "7"}))
    assert "Thesis You were higher You 5 / 5 Clear Staff 2.5 / 5 VagueReason 1" in shown
    assert "Evidence Same points" in shown
    assert "more generous than staff. On average your total was higher by 2.5 out of 20" in ada.reads("practice")


def test_a_requirement_replaces_the_start_button_until_it_is_met():
    room = Classroom(6, rubric=PASS_FAIL, model="verdict").reviewing()
    example, ada = add_example(room, 1, mode="required"), StudentClient(room.students[0])
    assert "First try 1 practice example" in ada.reads("home")
    assert "Start reviewing" not in ada.reads("home")
    assert "Try the practice examples before" in words(ada.post("start"))
    assert "stricter than staff" in words(ada.post("example", example.public_id, data={"answer-0": "0"}))
    assert "Start reviewing" in ada.reads("practice")
    assert "0 of 4 submitted" in words(ada.post("start"))


def test_another_assignments_example_is_out_of_reach():
    room, other = Classroom(1).handed_in(), Classroom()
    add_example(room, 5)
    theirs = add_example(other, 5, text="Another course’s example", files={"a.txt": b"Theirs"})
    ada, ids = StudentClient(room.students[0]), (theirs.public_id, theirs.files.get().public_id)
    assert "Another course" not in words(ada.post("example", theirs.public_id, data={"answer-0": "1"}))
    assert ada.get("example_file", *ids).status_code == 404
    assert client_for(room.instructor).post(manage(room, "remove_example", theirs.public_id)).status_code == 404


def test_one_refused_file_loses_nothing_else_and_files_can_be_removed():
    room = Classroom()
    client, chosen = client_for(room.instructor), [upload("empty.txt", b""), upload("good.txt", b"Words")]
    answer = client.post(manage(room, "new_example"), {"text": "", "files": chosen}, follow=True)
    assert "“empty.txt” was not added. It is empty." in words(answer)
    example = room.assignment.examples.get()
    page, removal = manage(room, "example_work", example.public_id), {"remove": example.files.get().public_id}
    assert "Type the example, or add a file" in words(client.post(page, removal))
    client.post(page, {**removal, "text": "Typed instead"})
    assert (room.assignment.examples.get().text, example.files.count()) == ("Typed instead", 0)


def test_changed_points_are_flagged_and_what_still_fits_is_filled_in():
    room = Classroom(rubric=ESSAY)
    example, client = add_example(room, 1, 12), client_for(room.instructor)
    thesis, evidence = ESSAY.criteria
    rubric = Rubric((replace(evidence, out_of=5), replace(thesis, levels=thesis.levels[1:])))
    configure(room.assignment, room.instructor, room.now, rubric=rubric)
    for route in ("dashboard", "setup"):
        assert "Practice example 1 was marked before" in words(client.get(manage(room, route)))
    assert "Needs new marks" in words(client.get(manage(room, "examples")))
    fields = tree(client.get(manage(room, "example_marks", example.public_id))).forms[-1].fields
    typed = [fields[name].strip() for name in ("answer-0", "comment-0", "answer-1", "comment-1")]
    assert typed == ["", "Reason 2", "0", "Reason 1"]


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_from_the_instructors_editor_to_the_students_comparison(browser, live_server):
    room = Classroom(1, rubric=ESSAY).handed_in()
    page = page_for(browser, live_server, room.instructor)
    page.goto(manage(room, "examples"))
    page.get_by_role("link", name="Add an example").click()
    page.get_by_label("Text").fill("# Tides\n\nThe Moon pulls the sea.")
    picture = {"name": "chart.png", "mimeType": "image/png", "buffer": files.picture("PNG")}
    page.get_by_label("Add files").set_input_files(picture)
    assert_usable(page)
    page.get_by_role("button", name="Save and go").click()
    page.get_by_label("Vague").check()
    page.locator("#answer-1").fill("7")
    page.locator("#comment-1").fill("One source only.")
    assert_usable(page)
    page.get_by_role("button", name="Save marks").click()
    expect(page.get_by_text("Shown to students")).to_be_visible()
    assert_usable(page)

    student = page_for(browser, live_server, room.students[0].member)
    student.goto(address(room.students[0], "home"))
    student.get_by_role("link", name="Practise").click()
    student.get_by_role("link", name="Start example 1").click()
    student.get_by_label("Vague").check()
    student.locator("#answer-1").fill("3")
    assert_usable(student)
    student.get_by_role("button", name="Compare").click()
    expect(student.get_by_text("One source only.")).to_be_visible()
    assert_usable(student)
    student.get_by_role("link", name="Finish practising").click()
    expect(student.get_by_text("You tend to be stricter")).to_be_visible()
    assert_usable(student)
    assert page.problems + student.problems == []
