import pytest

from tests.support.pages import page_for
from tests.support.student import address


@pytest.fixture
def editor(browser, live_server, room):
    """The hand-in page of the first student in the module's `room`."""
    page = page_for(browser, live_server, room.students[0].member)
    page.goto(address(room.students[0], "edit"))
    yield page
    assert page.problems == []
