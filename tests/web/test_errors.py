import pytest

from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.student import address, words

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    return Classroom(students=1)


def test_a_visitor_who_is_not_signed_in_is_told_to_relaunch(room, client):
    response = client.get(address(room.students[0], "home"))
    assert response.status_code == 403
    assert "Open the assignment from your course page again" in words(response)


def test_the_wrong_role_is_told_so_as_a_page_or_as_json(room):
    client, url = client_for(room.ta), address(room.students[0], "home")
    assert "for the course's students" in words(client.get(url))
    assert "for the course's students" in client.get(url, headers={"Accept": "application/json"}).json()["error"]


def test_a_form_without_its_token_is_explained(room):
    response = client_for(room.students[0].member, enforce_csrf_checks=True).post(address(room.students[0], "start"))
    assert response.status_code == 403
    assert "The form has expired" in words(response)


def test_even_an_error_page_allows_no_inline_or_foreign_script(client):
    response = client.get("/nowhere/")
    assert "Page not found" in words(response)
    policy = response["Content-Security-Policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "style-src 'self'", "base-uri 'none'"} <= set(policy)
