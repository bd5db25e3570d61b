import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.jobs.runner import run_due
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.web.instructor.visiting import send, url, visit, words

pytestmark = pytest.mark.django_db

EXPORTS = ["grades.csv", "gradebook.csv", "reviews.csv", "roots.csv", "submissions.zip", "audit.json"]


def test_the_preview_is_paged_and_sorted_and_releases_nothing(monkeypatch):
    monkeypatch.setattr("peergrade.web.instructor.grades._PER_PAGE", 4)
    room = Classroom(6).closed()
    pages = [visit(room, "grades", {"page": page}) for page in (1, 2)]
    finals = sorted(room.assignment.grades.values_list("final", flat=True))
    assert [grade.final for page in pages for grade in page.context["grades"]] == finals
    assert f" {finals[0]:g}% " in words(pages[0])
    assert visit(room, "grades", {"order": "highest", "page": "x"}).context["grades"][0].final == finals[-1]
    assert not room.assignment.deliveries.exists()


def test_the_preview_hides_the_grade_of_work_that_staff_have_yet_to_score():
    room = Classroom(6, staff_budget=2).reviewing()
    for student in room.students:
        room.review(student, mark=13)
    page = visit(room.close(), "grades", {"order": "highest"})
    owed = list(room.assignment.staff_tasks.order_by("pk").values_list("pk", flat=True))
    assert [grade.student.submission_id for grade in page.context["grades"]][: len(owed)] == owed
    assert words(page).count("Hidden until staff score it") == len(owed)
    assert words(page).count(" 65% ") == 6 - len(owed)


def test_deliveries_are_counted_with_their_reasons_and_can_be_retried():
    room = Classroom(4).released()
    sent, failed, retrying, _waiting = (
        room.assignment.deliveries.filter(member=student.member) for student in room.students
    )
    sent.update(state="sent")
    failed.update(state="failed", attempts=1, error="No such <user>.")
    retrying.update(attempts=2, error="The LMS is busy.")
    page = words(visit(room, "grades"))
    assert "Sent 1 Waiting 2 Failed 1" in page
    assert "1 failed: No such <user>." in page
    assert "1 will be tried again: The LMS is busy." in page
    assert len(visit(room, "grades", {"unsent": ""}).context["grades"]) == 3
    assert "2 grades will be sent again." in words(send(room, "retry"))
    assert (failed.get().state, sent.get().state) == ("waiting", "sent")


def test_a_download_is_named_after_the_assignment_and_only_for_instructors():
    room = Classroom(title='Tides "1"/\n2')
    address = url(room.assignment, "export", "grades.csv")
    response = client_for(room.instructor).get(address)
    assert response["Content-Disposition"] == 'attachment; filename="tides-1-2-grades.csv"'
    assert response.getvalue().startswith("\ufeffstudent,".encode())
    assert client_for(room.ta).get(address).status_code == 403
    assert client_for(room.instructor).get(url(room.assignment, "export", "other.csv")).status_code == 404


@pytest.mark.parametrize("small_class", [300, 1])
def test_no_page_or_export_has_a_query_per_student(monkeypatch, small_class):
    monkeypatch.setattr("peergrade.reports.summary.SMALL_CLASS", small_class)

    def queries(students):
        room = Classroom(students, staff_budget=2).reviewed(mark=15).close().score_owed().release()
        run_due(room.now)
        client, counts = client_for(room.instructor), {}
        for route in [("dashboard",), ("grades",), ("setup",), *(("export", name) for name in EXPORTS)]:
            with CaptureQueriesContext(connection) as captured:
                response = client.get(url(room.assignment, *route))
                assert response.status_code == 200
                assert response.getvalue()
            counts[route] = len(captured)
        return counts

    assert queries(6) == queries(24)
