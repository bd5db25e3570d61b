"""The pages off an assignment's usual path."""

import pytest
from django.template.loader import render_to_string
from django.urls import reverse

from peergrade.jobs.mail import choice_token
from peergrade.models import Assignment, Invitation
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable, page_for

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]


def test_they_pass_axe_and_fit_a_phone(browser, live_server):
    room = Classroom(students=1)
    assignment, student = [room.assignment.public_id], room.students[0].member

    def check(page, heading):
        assert heading in page.get_by_role("heading", level=1).inner_text()
        assert_usable(page)
        assert page.problems == []

    page = page_for(browser, live_server, room.instructor)
    page.goto(reverse("instructor:tokens", args=assignment))
    page.get_by_label("Name").fill("Report" * 10)
    page.get_by_role("button", name="Create token").click()
    page.get_by_label("Token", exact=True).wait_for()
    check(page, "API tokens")

    Assignment.objects.update(configured_at=None)
    page = page_for(browser, live_server, student)
    # The view would need a whole exchange with an LMS first.
    registered = render_to_string("lti/registered.html", {"registration": {"issuer": "x" * 80, "client_id": "7"}})
    page.route("**/registered", lambda route: route.fulfill(body=registered, content_type="text/html"))
    headings = {
        "/registered": "is registered",
        reverse("home", args=assignment): "not ready yet",
        reverse("staff:queue", args=assignment): "You cannot open this page",
        reverse("email_choice", args=[choice_token(student)]): "Stop e-mail",
        reverse("lti:login"): "could not be opened",
        reverse("lti:details"): "Add peergrade to an LMS",
        reverse("lti:register", args=[Invitation.objects.create(name="New").token]): "Give this link",
        reverse("lti:register", args=["unknown"]): "was not registered",
    }
    for address, heading in headings.items():
        page.goto(address)
        check(page, heading)
