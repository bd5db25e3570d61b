"""Cookies, sessions and framing rules, as the headers show them."""

import pytest
from django.test import Client
from django.urls import reverse

from peergrade.lti import framing
from peergrade.lti import login as logins
from peergrade.lti.claims import GRADES
from peergrade.models import LoginState, Platform, Registration, Submission
from tests.support.cast import make_course
from tests.support.classroom import Classroom
from tests.support.lms import Form, path_of

IN_FRAME = {"Sec-Fetch-Dest": "iframe"}


def ancestors(response):
    return response["Content-Security-Policy"].rpartition("frame-ancestors ")[2].split()


@pytest.fixture
def visit(lms):
    course = lms.add_course()
    return lms.enrol(course), lms.add_activity(course)


def test_over_https_every_cookie_is_partitioned(lms, visit, settings):
    client = Client()
    form = lms.begin(client, *visit)
    settings.PUBLIC_URL = "https://localhost"
    cookies = form.send(client).cookies
    assert len(cookies) == 2
    assert all("SameSite=None; Partitioned; Secure" in cookie.output() for cookie in cookies.values())
    assert cookies[settings.SESSION_COOKIE_NAME]["httponly"]


@pytest.mark.parametrize("keeps_secure", [True, False])
def test_over_http_either_twin_of_a_cookie_is_enough(lms, visit, keeps_secure):
    def drop_the_others():
        for name in [name for name, cookie in client.cookies.items() if bool(cookie["secure"]) != keeps_secure]:
            del client.cookies[name]

    client = Client()
    form = lms.begin(client, *visit)
    drop_the_others()
    home = form.send(client)["Location"]
    drop_the_others()
    assert client.get(home).status_code == 200


def test_a_frame_is_probed_for_cookies_before_the_lms_is_asked(lms, visit):
    client = Client(headers=IN_FRAME)
    probe = client.post(reverse("lti:login"), lms.visit(*visit).login_parameters())["Location"]
    assert client.get(probe)["Location"].startswith(lms.site.issuer)
    page = Client(headers=IN_FRAME).get(probe)
    assert 'target="_blank"' in page.text
    assert Client().get(page.context["new_tab_url"])["Location"].startswith(lms.site.issuer)


def test_the_link_to_a_new_tab_asks_the_lms_only_once(lms, visit):
    page = Client(headers=IN_FRAME).get(reverse("lti:login"), lms.visit(*visit).login_parameters() | {"probed": 1})
    first, second = (Client().get(page.context["new_tab_url"]) for _ in range(2))
    assert first["Location"].startswith(lms.site.issuer)
    assert (second.status_code, "Open the assignment again from your course" in second.text) == (410, True)


@pytest.mark.parametrize(("kind", "offered"), [("moodle", False), ("openedx", True)])
def test_a_login_that_moodle_has_answered_is_not_offered_again(make_lms, kind, offered):
    lms = make_lms(kind)
    course = lms.add_course()
    refused = lms.begin(Client(), lms.enrol(course), lms.add_activity(course)).send(Client())
    assert "other_browser" in refused.text
    assert ("Open in a new tab" in refused.text) == offered


def test_a_proof_from_platform_storage_counts_only_from_our_own_page(make_lms, settings):
    lms = make_lms("canvas")
    course = lms.add_course()
    parameters = lms.visit(lms.enrol(course), lms.add_activity(course)).login_parameters()
    page = Client(headers=IN_FRAME).get(reverse("lti:login"), parameters | {"probed": 1})
    form, proof = Form(Client().get(path_of(page.context["put"]["next"]))), logins.proof(LoginState.objects.get())

    def send(proof, origin):
        form.fields["proof"] = proof
        return form.send(Client(headers={"Origin": origin})).status_code

    assert send(proof, "https://elsewhere.test") == send("wrong", settings.PUBLIC_URL) == 403
    assert send(proof, settings.PUBLIC_URL) == 302


def test_only_an_assignments_own_platform_may_frame_it(make_lms):
    lms, _other = make_lms(host="127.0.0.1"), make_lms()
    Platform.objects.filter(name=lms.site.name).update(frame_origins="https://apps.test")
    course = lms.add_course()
    client, page = lms.launch(lms.enrol(course), lms.add_activity(course), follow=True)
    home = page.redirect_chain[0][0]
    assert ancestors(page) == ancestors(Client().get(home)) == ["'self'", lms.site.origin, "https://apps.test"]
    Registration.objects.update(is_active=False)
    assert ancestors(client.get(home)) == ["'self'"]


def test_a_refusal_shows_in_a_registered_lms_and_in_no_other(lms, client):
    def refusal(referer):
        return ancestors(
            client.get(reverse("lti:login"), {"iss": "x", "login_hint": "1"}, headers={"Referer": referer})
        )

    assert refusal(f"{lms.site.origin}/course") == ["'self'", lms.site.origin]
    assert refusal("https://elsewhere.test/") == refusal("https://a;b/") == ["'self'"]


def test_a_canvas_schools_own_domain_is_learnt_from_a_staff_launch(make_lms, monkeypatch):
    lms = make_lms("canvas")
    course = lms.add_course()
    visit = lms.visit(lms.enrol(course, "instructor"), lms.add_activity(course))
    claims = type(visit).claims
    column = {GRADES: {"lineitem": "https://school.test/line_items/1"}}
    monkeypatch.setattr(type(visit), "claims", lambda *arguments: claims(*arguments) | column)
    lms.launch(visit.person, visit.activity)
    assert "https://school.test" in framing.origins_of_assignment(lms.assignment(visit.activity).public_id)


@pytest.mark.django_db
def test_open_edx_may_frame_from_its_subdomains():
    platform = Platform.objects.create(name="edX", kind="openedx")
    platform.registrations.create(issuer="https://learn.test", auth_url="https://learn.test/launch/")
    assert framing.origins_around("https://apps.learn.test") == ["https://*.learn.test", "https://learn.test"]
    assert framing.origins_around("https://notlearn.test") == []


@pytest.mark.parametrize("same_course", [True, False])
def test_work_goes_to_the_assignment_of_its_tab(lms, same_course):
    first = Classroom(course=make_course(lms.registration.platform))
    second = Classroom(course=first.course if same_course else make_course(first.course.platform))
    client = Client()
    for room in (first, second):
        course, activity = lms.adopt(room.assignment)
        lms.launch(course.people.first() or lms.enrol(course, subject="7"), activity, client)
    client.post(
        reverse("student:edit", args=[first.assignment.public_id]),
        {"text": "For the first.", "revision": 0, "action": "hand_in"},
    )
    assert list(Submission.objects.values_list("assignment", "text")) == [(first.assignment.pk, "For the first.")]


def test_the_next_person_at_a_shared_computer_signs_the_last_one_out(lms, visit, settings):
    client, launched = lms.launch(*visit)
    key = client.cookies[settings.SESSION_COOKIE_NAME].value
    lms.launch(*visit, client)
    assert client.cookies[settings.SESSION_COOKIE_NAME].value == key
    other_course = lms.add_course()
    _, second = lms.launch(lms.enrol(other_course), lms.add_activity(other_course), client)
    assert client.cookies[settings.SESSION_COOKIE_NAME].value != key
    assert settings.CSRF_COOKIE_NAME in second.cookies
    assert client.get(launched["Location"]).status_code == 403
