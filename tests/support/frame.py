"""peergrade inside the demo LMS's frame, in a Chromium that blocks third-party cookies.

Make the LMS with `make_lms(kind, host="127.0.0.1")`: the tool is on localhost, so they are two sites.
"""

from peergrade.models import Member, Role
from tests.support.cast import make_course
from tests.support.classroom import Classroom

WIDTH, HEIGHT = 950, 470

_HOLD_SIZE = """(frame, [width, height]) => {
    Object.assign(frame.style, { width: `${width}px`, minHeight: `${height}px`, maxHeight: `${height}px` });
}"""


class FramedClass:
    """A Classroom that is an activity in this LMS."""

    def __init__(self, lms, **options):
        self.lms, self.room = lms, Classroom(course=make_course(lms.registration.platform), **options)
        self.course, self.activity = lms.adopt(self.room.assignment)

    def open(self, page, member, resizable=False):
        """Launch as this member, and return the tool's frame: by default a small one, as on Moodle with no plugin."""
        person = self.course.people.filter(subject=member.subject).first() or self.lms.enrol(
            self.course, member.lms_role, subject=member.subject, name=member.name or "Kim"
        )
        # Moodle and Open edX send a TA as an instructor.
        Member.objects.filter(pk=member.pk, lms_role=Role.TA).update(made_ta=True)
        page.goto(self.lms.page_url(person, self.activity))
        if not resizable:
            page.locator("iframe[name=tool]").evaluate(_HOLD_SIZE, [WIDTH, HEIGHT])
        page.frame_locator("iframe[name=tool]").locator(".masthead").wait_for()
        return page.frame("tool")


def in_new_tab(page, opener, **options):
    with page.context.expect_page() as opened:
        opener.click(**options)
    return opened.value
