from datetime import timedelta

import pytest
from django.conf import settings
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.test import RequestFactory
from django.urls import reverse
from django.utils import timezone

from peergrade.web.session import sign_in
from peergrade.web.session_store import SessionStore
from tests.support.cast import client_for
from tests.support.classroom import Classroom

pytestmark = pytest.mark.django_db


def overview(client, student):
    return client.get(reverse("student:home", args=[student.assignment.public_id]))


def launch(client, student):
    request = RequestFactory().get("/")
    request.session = client.session
    sign_in(request, student.member)
    request.session.save()
    client.cookies[settings.SESSION_COOKIE_NAME] = request.session.session_key


def test_a_session_stored_by_djangos_own_store_is_read():
    earlier = db.SessionStore()
    earlier["members"] = {"1": 2}
    earlier.save()
    assert SessionStore(earlier.session_key)["members"] == {"1": 2}


def test_an_expired_session_signs_nobody_in():
    [student] = Classroom(1).students
    client = client_for(student.member)
    assert overview(client, student).status_code == 200
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    assert overview(client, student).status_code == 403


@pytest.mark.parametrize("key", ["a" * 32, "abcdefgh\0", "é" * 32, "\ud800" * 8, "x"])
def test_a_key_that_we_never_gave_is_not_adopted(key):
    session = SessionStore(key)
    session["members"] = {}
    session.save()
    assert Session.objects.get().pk != key


def test_a_student_works_in_two_courses_at_once_and_in_no_third():
    first, second, third = (Classroom().add_student() for _ in range(3))
    client = client_for(first.member)
    for student in (second, first, second):
        launch(client, student)
        assert [overview(client, each).status_code for each in (first, second, third)] == [200, 200, 403]
