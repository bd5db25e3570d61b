import pytest

from peergrade.workflow.submissions.attempts import start_attempt
from tests.support.mooc import finisher, has_result, mooc, sent_back, until
from tests.support.pages import assert_usable, page_for
from tests.support.student import address

pytestmark = pytest.mark.browser


def test_the_pages_of_further_attempts_pass_axe_and_fit_a_phone(browser, live_server):
    room = mooc(absent=8, pass_mark=0.7, max_attempts=2)
    failed = finisher(room)
    until(room, lambda: has_result(room, failed))
    start_attempt(failed, room.now)
    returned = sent_back(room)
    for student, route in ((failed, "edit"), (failed, "home"), (returned, "home"), (returned, "appeal")):
        page = page_for(browser, live_server, student.member)
        page.goto(address(student, route))
        assert_usable(page)
        assert not page.problems
