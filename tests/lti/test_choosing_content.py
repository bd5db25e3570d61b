"""Deep linking, with each LMS's habits, and schools that share a client id."""

from io import StringIO

import pytest
from django.contrib.staticfiles import finders
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from peergrade.lti import tool
from peergrade.models import Assignment, Course, Platform, Registration
from peergrade.sandbox.lms import building
from tests.lti.test_links import add_work, deep_link, first_launch, set_up
from tests.support.lms import Form, path_of

TYPED = {
    "c0-name": "Overall",
    "c0-kind": "range",
    "c0-out_of": "20",
    "c0-step": "1",
    "submit_by": "2099-03-01T12:00",
    "review_by": "2099-03-08T12:00",
}


@pytest.fixture
def teacher(lms):
    return lms.enrol(lms.add_course(), "instructor")


def give_existing(lms, teacher, existing):
    client, _ = lms.launch(teacher)
    address = reverse("lti:use_existing", args=[Assignment.objects.latest("pk").public_id])
    return client, client.post(address, {"existing": existing.public_id}, follow=True)


def test_choosing_content_again_says_first_that_it_makes_a_new_assignment(lms, teacher):
    assert "makes a new assignment" not in lms.launch(teacher, follow=True)[1].text
    first, activity = first_launch(lms, teacher, points=150.5)
    add_work(first)
    assert "makes a new assignment" in lms.launch(teacher, follow=True)[1].text
    count = Assignment.objects.count()
    client, page = give_existing(lms, teacher, first)
    assert Form(page).send(client).status_code == 200
    chosen = teacher.course.activities.latest("pk")
    activity.custom = chosen.custom
    activity.save()
    _, launched = lms.launch(teacher, activity)
    assert (lms.assignment(activity), chosen.points, Assignment.objects.count()) == (first, 100, count)
    assert len(launched.wsgi_request._messages) == 0


def test_an_older_assignment_can_be_chosen_for_an_activity_that_nobody_has_worked_on(lms, teacher):
    older, _ = deep_link(lms, teacher)
    _, activity = first_launch(lms, teacher)
    client, page = give_existing(lms, teacher, older)
    Form(page).send(client)
    activity.custom = teacher.course.activities.latest("pk").custom
    activity.save()
    lms.launch(teacher, activity)
    assert lms.assignment(activity) == older


def test_another_courses_assignment_cannot_be_given(lms, teacher):
    theirs, _ = first_launch(lms, lms.enrol(lms.add_course(), "instructor"))
    assert "Choose one of this course’s" in give_existing(lms, teacher, theirs)[1].text


def test_set_up_does_not_take_the_tools_name_for_a_title(lms, teacher):
    lms.launch(teacher)
    assert Assignment.objects.get().title == "Peer-graded assignment"


@pytest.mark.parametrize(
    ("points", "most", "is_taken"), [("150", 100, False), ("12.5", 100, False), ("150", 200, True)]
)
def test_set_up_refuses_points_that_moodle_would(lms, teacher, points, most, is_taken):
    Platform.objects.update(most_points=most)
    client, page = lms.launch(teacher, follow=True)
    saved = client.post(page.request["PATH_INFO"], TYPED | {"points": points})
    assert (saved.status_code == 302, "whole number of points, up to 100" in saved.text) == (is_taken, not is_taken)


def test_no_page_promises_the_due_date_that_canvass_editor_ignores(make_lms):
    lms = make_lms("canvas")
    teacher = lms.enrol(lms.add_course(), "instructor")
    client, page = lms.launch(teacher, follow=True)
    assert "Enter the due date there too" in page.text
    leaving = client.post(page.request["PATH_INFO"], TYPED, follow=True)
    form = Form(leaving)
    form.action += "&editor"
    form.send(client)
    assert (teacher.course.activities.get().due_at, "due date" in leaving.text) == (None, False)


def test_registration_names_a_logo_that_exists(settings):
    logo = tool.client_metadata("moodle")["logo_uri"]
    assert finders.find(logo.removeprefix(settings.PUBLIC_URL + settings.STATIC_URL))


def test_only_the_frame_that_sent_the_instructor_to_a_tab_can_collect_the_answer(lms, teacher, settings):
    login = lms.visit(teacher).login_parameters() | {"probed": 1}
    framed = Client().get(reverse("lti:login"), login, headers={"Sec-Fetch-Dest": "iframe"})
    form, tab = Form(framed), Client()

    def ask(origin=settings.PUBLIC_URL, **fields):
        return Client().post(form.action, form.fields | fields, headers={"Origin": origin})

    assert ask(asking=1).json() == {"answer": "later"}
    Form(tab.get(path_of(tab.get(framed.context["new_tab_url"])["Location"]))).send(tab)
    assert (ask(asking=1).json(), ask().status_code) == ({"answer": "later"}, 410)
    set_up(lms, teacher, Assignment.objects.get())
    assert ask(asking=1).json() == {"answer": "ready"}
    assert [ask(proof="").status_code, ask(state="").status_code, ask(origin="null").status_code] == [410] * 3
    assert ask(asking=1, proof="wrong").json() == {"answer": "never"}
    assert Form(ask()).send(tab).status_code == 200


def test_blackboards_schools_share_a_client_id_and_nothing_else(make_lms):
    lms = make_lms("blackboard")
    teacher = lms.enrol(lms.add_course(), "instructor")
    _, activity = deep_link(lms, teacher)
    lms.launch(teacher, activity)
    first_school = lms.visit(teacher, activity).login_parameters()
    building.reinstall(lms.tool, "Second school")
    # The login's deployment is unsigned, so the launch's must decide.
    client = Client()
    authorise = client.post(reverse("lti:login"), first_school)["Location"]
    assert "Set up this assignment" in Form(client.get(path_of(authorise))).send(client, follow=True).text
    assert list(Course.objects.order_by("pk").values_list("platform__name", flat=True)) == [
        lms.site.name,
        "Second school",
    ]
    newest = Assignment.objects.latest("pk")
    assert (newest.rubric_json, newest.link.registration.platform.name) == (None, "Second school")

    Registration.objects.filter(platform__name=lms.site.name).update(is_active=False)
    activity.tool.refresh_from_db()
    assert lms.launch(teacher, activity)[1].status_code == 302


def test_a_shared_client_id_never_leaves_a_deployment_with_two_owners(make_lms):
    lms = make_lms("blackboard")
    known = {"client_id": lms.tool.client_id, **building.site_addresses(lms.site), "stdout": StringIO()}
    for options, cause in [
        ({"kind": "blackboard", "deployment_id": [lms.tool.deployment_id]}, "deployment already belongs"),
        ({"kind": "blackboard", "any_deployment": True}, "neither may accept every"),
        ({"kind": "other", "deployment_id": ["2"]}, "client id already belongs"),
    ]:
        with pytest.raises(CommandError, match=cause):
            call_command("register_platform", "Second", **known, **options)
    call_command("register_platform", "Second", **known, kind="blackboard", deployment_id=["2"])
    assert Registration.objects.count() == 2
    with pytest.raises(ValidationError, match="client id already belongs"):
        building.reinstall(make_lms("canvas").tool, "Another school")
