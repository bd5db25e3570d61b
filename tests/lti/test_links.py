"""How links find their assignments: deep linking, first launches and course copies."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from peergrade.lti.expiry import forget_expired
from peergrade.models import Assignment, ResourceLink
from peergrade.sandbox.lms import building
from peergrade.web.lti.deep_linking import return_url
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.submissions.hand_in import hand_in
from tests.support.cast import ESSAY, make_member
from tests.support.lms import KINDS, Form


def set_up(lms, teacher, assignment, **settings):
    now = timezone.now().replace(microsecond=0)
    dates = {"submit_by": now + timedelta(days=7), "review_by": now + timedelta(days=14)}
    configure(assignment, lms.member(teacher), now, rubric=ESSAY, **dates, **settings)
    return assignment


def deep_link(lms, teacher, **settings):
    """Returns the new assignment and the LMS's activity for it."""
    client, launched = lms.launch(teacher)
    assignment = set_up(lms, teacher, Assignment.objects.latest("pk"), **settings)
    page = client.get(return_url(launched.wsgi_request, assignment))
    assert f"form-action 'self' {lms.site.origin}" in page["Content-Security-Policy"]
    assert Form(page).send(client).status_code == 200
    return assignment, teacher.course.activities.latest("pk")


def first_launch(lms, teacher, **settings):
    activity = lms.add_activity(teacher.course)
    _, launched = lms.launch(teacher, activity)
    assignment = set_up(lms, teacher, lms.assignment(activity), **settings)
    assert return_url(launched.wsgi_request, assignment) is None
    return assignment, activity


def add_work(assignment):
    hand_in(enrol(assignment, make_member(assignment.course), timezone.now()), "My essay.", timezone.now())


@pytest.fixture
def teacher(lms):
    return lms.enrol(lms.add_course(), "instructor")


@pytest.mark.parametrize("kind", [*KINDS, "blackboard"])
def test_deep_linking_makes_the_activity_with_its_column_and_date(make_lms, kind):
    lms = make_lms(kind)
    teacher = lms.enrol(lms.add_course(), "instructor")
    assignment, activity = deep_link(lms, teacher, title='Tides <b>"', points=40)
    assert (activity.title, activity.points) == ('Tides <b>"', 100 if kind == "openedx" else 40)
    assert activity.due_at == (assignment.submit_by if kind in {"canvas", "blackboard"} else None)
    _, launched = lms.launch(teacher, activity)
    assert lms.assignment(activity) == Assignment.objects.get()
    assert return_url(launched.wsgi_request, assignment) is None


def test_only_the_instructor_who_began_returns_to_the_lms_and_only_once_set_up(lms, teacher):
    client, _ = lms.launch(teacher)
    assignment = Assignment.objects.get()
    url = reverse("lti:deep_link", args=[assignment.public_id])
    assert client.get(url).status_code == 302
    set_up(lms, teacher, assignment)
    colleague, _ = lms.launch(lms.enrol(teacher.course, "instructor"))
    student, _ = lms.launch(lms.enrol(teacher.course), lms.add_activity(teacher.course))
    assert [visitor.get(url).status_code for visitor in (client, colleague, student)] == [200, 302, 403]


def test_an_abandoned_deep_link_is_cleared_and_a_finished_one_kept(lms, teacher):
    lms.launch(teacher)
    kept, activity = deep_link(lms, teacher)
    forget_expired(timezone.now() + timedelta(days=2))
    lms.launch(teacher, activity)
    assert Assignment.objects.get() == kept


@pytest.mark.parametrize("made_by", [deep_link, first_launch])
@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_gets_settings_and_no_students_work_or_column(make_lms, kind, made_by):
    lms = make_lms(kind)
    teacher = lms.enrol(lms.add_course(), "instructor")
    original, activity = made_by(lms, teacher, reviews_per_student=3, instructions="Write.")
    lms.launch(teacher, activity)
    add_work(original)
    next_term = building.copy_course(teacher.course, "Writing again")
    copied = next_term.activities.get()
    _, page = lms.launch(lms.enrol(next_term), copied, follow=True)
    assert "not ready yet" in page.text
    copy = lms.assignment(copied)
    assert (copy.rubric, copy.reviews_per_student, copy.instructions) == (ESSAY, 3, "Write.")
    assert (copy.submit_by, copy.attempts.count(), copy.course.members.count()) == (None, 0, 1)
    assert copy.seed != original.seed
    assert f"/lineitems/{copied.pk}" in copy.link.lineitem_url
    assert f"/lineitems/{activity.pk}" in lms.assignment(activity).link.lineitem_url


def test_a_copy_of_a_copy_gets_the_latest_wording(lms, teacher):
    deep_link(lms, teacher, instructions="First.")
    second = building.copy_course(teacher.course, "Second")
    successor = lms.enrol(second, "instructor")
    lms.launch(successor, second.activities.get())
    set_up(lms, successor, lms.assignment(second.activities.get()), instructions="Better.")
    third = building.copy_course(second, "Third")
    lms.launch(lms.enrol(third), third.activities.get())
    assert lms.assignment(third.activities.get()).instructions == "Better."


def test_a_duplicate_in_the_same_course_is_its_own_assignment(lms, teacher):
    original, activity = deep_link(lms, teacher)
    duplicate = lms.add_activity(teacher.course, custom=activity.custom)
    for link in (activity, duplicate, duplicate):
        lms.launch(teacher, link)
    assert lms.assignment(activity) == original != lms.assignment(duplicate)
    assert lms.assignment(duplicate).rubric == ESSAY
    original.link.delete()
    lms.launch(teacher, duplicate)
    assert lms.assignment(duplicate) != original


def test_nothing_is_copied_across_tenants(make_lms):
    theirs, ours = make_lms(), make_lms()
    _, activity = deep_link(theirs, theirs.enrol(theirs.add_course(context_id="2"), "instructor"))
    course = ours.add_course(context_id="2")
    imported = ours.add_activity(course, custom=activity.custom)
    ours.launch(ours.enrol(course, "instructor"), imported)
    assert ours.assignment(imported).rubric_json is None


@pytest.mark.parametrize("has_work", [False, True])
def test_choosing_content_again_never_strands_students_work(lms, teacher, has_work):
    first, activity = first_launch(lms, teacher)
    if has_work:
        add_work(first)
    second, chosen = deep_link(lms, teacher)
    activity.custom = chosen.custom
    activity.save()
    _, launched = lms.launch(teacher, activity)
    assert lms.assignment(activity) == (first if has_work else second)
    assert len(launched.wsgi_request._messages) == has_work


def test_simultaneous_first_launches_share_one_assignment(lms, teacher):
    activity = lms.add_activity(teacher.course)
    clients = [Client() for _ in range(4)]
    forms = [lms.begin(client, lms.enrol(teacher.course), activity) for client in clients]

    def send(form, client):
        try:
            return form.send(client)["Location"]
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as browsers:
        homes = set(browsers.map(send, forms, clients))
    assert (len(homes), Assignment.objects.count(), ResourceLink.objects.count()) == (1, 1, 1)
