"""The one-time token behind "Open in its own tab"."""

from datetime import timedelta

import pytest
from django.conf import settings
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from peergrade.lti import hand_over
from peergrade.lti.expiry import forget_expired
from peergrade.models import HandOver
from peergrade.workflow.members.erasure import erase_member
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.student import address, words

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    return Classroom()


@pytest.fixture
def ada(room):
    return room.add_student(name="Ada")


def offer(student, client=None):
    return (client or client_for(student.member)).post(reverse("lti:offer_tab", args=[student.assignment.public_id]))


def token_for(student, client=None):
    return offer(student, client).json()["token"]


def open_tab(student, token, tab=None, origin=None, **fields):
    fields = {"token": token, "page": address(student, "edit"), **fields}
    headers = {"Origin": settings.PUBLIC_URL if origin is None else origin}
    return (tab or Client()).post(reverse("lti:open_tab"), fields, headers=headers, follow=True)


def is_signed_in(response, student):
    return response.client.get(address(student, "home")).status_code == 200


def end_of(client):
    return Session.objects.get(pk=client.session.session_key).expire_date


def test_the_tab_opens_the_same_page_and_says_who_is_signed_in(ada):
    tab = open_tab(ada, token_for(ada), page=address(ada, "edit") + "?a=é#files")
    assert tab.redirect_chain == [(address(ada, "edit") + "?a=%C3%A9#files", 302)]
    assert "This tab is signed in as Ada (Student)." in words(tab)


def test_a_token_works_once_and_is_not_stored(ada):
    token = token_for(ada)
    assert token not in str(list(HandOver.objects.values()))
    assert is_signed_in(open_tab(ada, token), ada)
    again = open_tab(ada, token)
    assert "press it again" in words(again)
    assert not is_signed_in(again, ada)


def test_a_token_lasts_a_minute_and_is_then_swept(ada):
    now = timezone.now()
    old, fresh = (hand_over.issue(ada.member, now + timedelta(hours=1), now - timedelta(seconds=s)) for s in (61, 0))
    assert not is_signed_in(open_tab(ada, old), ada)
    forget_expired(now)
    assert HandOver.objects.count() == 1
    assert is_signed_in(open_tab(ada, fresh), ada)


@pytest.mark.parametrize("origin", ["https://elsewhere.test", "null", ""])
def test_another_sites_form_signs_nobody_in(ada, origin):
    assert not is_signed_in(open_tab(ada, token_for(ada), origin=origin), ada)


def test_a_token_in_an_address_signs_nobody_in(ada):
    fields = {"token": token_for(ada), "page": address(ada, "home")}
    assert not is_signed_in(Client(headers={"Origin": settings.PUBLIC_URL}).get(reverse("lti:open_tab"), fields), ada)


@pytest.mark.parametrize("page", ["https://elsewhere.test/", "//elsewhere.test/", "///a.test", "javascript:1", ""])
def test_the_tab_goes_to_no_other_site(ada, page):
    assert open_tab(ada, token_for(ada), page=page).status_code == 410


@pytest.mark.parametrize("token", ["", "\0", "é" * 5000])
def test_a_token_that_we_never_gave_is_refused(ada, token):
    token_for(ada)
    assert open_tab(ada, token).status_code == 410


def test_only_our_own_page_can_ask_for_a_token(ada):
    assert offer(ada, client_for(ada.member, enforce_csrf_checks=True)).status_code == 403
    assert not HandOver.objects.exists()


def test_whoever_used_the_browser_before_is_signed_out(room, ada):
    tab = client_for(room.instructor)
    key = tab.session.session_key
    assert is_signed_in(open_tab(ada, token_for(ada), tab), ada)
    assert tab.get(reverse("staff:queue", args=[room.assignment.public_id])).status_code == 403
    assert not Session.objects.filter(pk=key).exists()


def test_a_hand_over_never_lengthens_a_session_but_a_launch_does(lms):
    course = lms.add_course()
    person, activity = lms.enrol(course), lms.add_activity(course)
    frame, tab, soon = lms.launch(person, activity)[0], Client(), timezone.now() + timedelta(minutes=5)
    Session.objects.update(expire_date=soon)
    public_id = lms.assignment(activity).public_id
    for client in (frame, tab):
        token = client.post(reverse("lti:offer_tab", args=[public_id])).json()["token"]
        fields = {"token": token, "page": reverse("home", args=[public_id])}
        tab.post(reverse("lti:open_tab"), fields, headers={"Origin": settings.PUBLIC_URL})
        assert end_of(tab) == soon
    lms.launch(person, activity, tab)
    assert end_of(tab) > soon + timedelta(hours=23)


def test_erasure_removes_a_students_tokens(room, ada):
    token_for(ada)
    erase_member(ada.member, room.now, force=True)
    assert not HandOver.objects.exists()
