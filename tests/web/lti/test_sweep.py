"""Follow every link and form in a small cross-site frame. A new route fails here until a scene leads to it."""

from datetime import timedelta
from fnmatch import fnmatchcase

import pytest
from django.core.files.base import ContentFile
from django.core.handlers.base import BaseHandler
from django.urls import get_resolver

from peergrade.jobs.runner import run_due
from peergrade.models import Job, Roster, ScoreDelivery
from peergrade.workflow.disputes.appeals import appeal
from peergrade.workflow.disputes.flags import flag_task
from peergrade.workflow.disputes.interventions import exclude, extend
from peergrade.workflow.members.api_tokens import create_token
from peergrade.workflow.members.digests import choose_digest
from peergrade.workflow.submissions.attachments import add_file
from tests.support import files
from tests.support.cast import ESSAY, make_member
from tests.support.frame import FramedClass
from tests.support.mooc import NEW_RULES, sent_back
from tests.support.practice import add_example, try_all
from tests.web.lti.sweeping import Sweep
from tests.web.test_every_route import route_table

pytestmark = pytest.mark.browser

EXCUSED = {
    "api:*": "For programs, with a token and no cookie.",
    "operator:index": "The operator's pages are never framed.",
    "email_choice": "Opened from an e-mail, with a token and no cookie.",
    "digest_choice": "Opened from an e-mail, with a token and no cookie.",
    "lti:details": "For the LMS's administrator.",
    "lti:canvas": "For the LMS's administrator.",
    "lti:register": "For the LMS's administrator.",
    "lti:jwks": "Read by the LMS's server.",
    "lti:deep_link": "It leaves for the LMS; test_in_browser.py follows it.",
    "lti:collect": "For a frame with no cookie; test_links_in_browser.py follows it.",
    "lti:use_existing": "It needs an LMS that waits for content; test_links_in_browser.py follows it.",
    "instructor:continue_or_copy": "It needs a restored activity; test_links_in_browser.py follows it.",
    "instructor:connect": "It needs a second assignment; test_links_in_browser.py follows it.",
}
TEXT = "See <https://example.org/tides>.\n\n" + "The tide comes in, and goes out again.\n\n" * 30


@pytest.fixture
def answers(monkeypatch):
    """Seen from the server, because a browser tells nothing about a download's request."""
    found, get_response = [], BaseHandler.get_response

    def recording(handler, request):
        response = get_response(handler, request)
        if request.resolver_match or request.path != "/favicon.ico":
            route = request.resolver_match.view_name if request.resolver_match else request.path
            found.append((request.method, route, response.status_code))
        return response

    monkeypatch.setattr(BaseHandler, "get_response", recording)
    return found


def attach(room, student, **contents):
    for extension, data in contents.items():
        add_file(student, ContentFile(data, f"work.{extension}"), room.now)


def scenes(room):
    """Takes the class through its phases, and yields whoever should look round at each."""
    ada, ben, *others = (room.add_student(name=name) for name in ("Ada", "Ben", "Cy", "Di"))
    make_member(room.course, name="Not started")
    for student in room.students:
        attach(room, student, png=files.picture("PNG"), pdf=files.pdf(1), wav=files.sound(), docx=files.word_essay())
    add_example(room, 1, 9, files={"chart.png": files.picture("PNG")})
    for student in (ben, *others):
        room.hand_in(student, TEXT)
    lost = ben.attachments.get(name="work.png").original
    lost.storage.delete(lost.name)
    choose_digest(room.assignment, room.instructor, True, room.now)
    create_token(room.course, "Reports", room.instructor, room.now)
    yield from (ada.member, ben.member, room.instructor)

    lost.storage.save(lost.name, ContentFile(files.picture("PNG")))
    Roster.objects.update(due_at=None, tried_at=room.now)
    room.hand_in(ada, TEXT)
    room.reviewing()
    yield ada.member
    try_all(room, ada)
    room.tasks(ada)
    room.review(ben)
    flag_task(others[0], room.tasks(others[0])[0], "abusive", "Rude.", room.now)
    yield from (ada.member, room.ta, room.instructor)

    extend(others[-1], room.ta, None, room.now + timedelta(days=20), "Ill", room.now)
    scored = room.reviewed().assignment.tasks.counted().filter(submission__staff_task__isnull=False, flags=None).first()
    flag_task(scored.seat.holder, scored, "blank", "This flag lapses.", room.now)
    room.closed()
    yield room.instructor

    run_due(room.now, [Job.Kind.COPIES])
    room.release()
    appeal(ben, None, "My reviewers missed the point.", room.now)
    ScoreDelivery.objects.update(state=ScoreDelivery.State.FAILED)
    ScoreDelivery.objects.filter(member=ben.member).update(state=ScoreDelivery.State.EDITED, lms_percent=12)
    yield from (ada.member, others[-1].member)
    exclude(ada, room.instructor, "Left the course.", room.now)
    yield room.instructor


def test_every_link_and_form_works_in_the_frame(lms_page, make_lms, answers):
    lms = make_lms(host="127.0.0.1")
    framed = FramedClass(
        lms, rubric=ESSAY, staff_budget=2, reviews_per_student=2, instructions="Explain.", junk_settles=True
    )
    sweep = Sweep(lms_page, answers)
    for member in scenes(framed.room):
        sweep.visit_all(framed, member)
    framed = FramedClass(lms, max_attempts=2, pass_mark=0.7, staff_budget=2, **NEW_RULES)
    framed.room.arrive(8)
    sweep.visit_all(framed, sent_back(framed.room).member)

    reached = {route for _, route, status in answers if status < 400}
    routes = {route for route, _ in route_table(get_resolver("peergrade.urls").url_patterns)}
    excused = {route for route in routes if any(fnmatchcase(route, pattern) for pattern in EXCUSED)}
    unreached = [f"{route} is neither reached nor excused" for route in sorted(routes - reached - excused)]
    assert not sweep.faults + unreached, "\n".join(sweep.faults + unreached)
    assert all(any(fnmatchcase(route, pattern) for route in routes - reached) for pattern in EXCUSED)


def test_the_sweep_notices_each_kind_of_fault(lms_page, make_lms, answers, settings, tmp_path):
    [templates] = settings.TEMPLATES
    spoilt = tmp_path / "work/file.html"
    spoilt.parent.mkdir()
    spoilt.write_text(
        '<a href="{{ file.url }}" download>Download</a> <img src="{{ file.url }}?page=9" alt="">'
        f'<canvas width="3000"></canvas> <select size="2">{"<option>1" * 9}</select>'
    )
    settings.TEMPLATES = [{**templates, "DIRS": [tmp_path, *templates["DIRS"]]}]
    framed = FramedClass(make_lms(host="127.0.0.1"), students=1)
    [ada] = framed.room.students
    attach(framed.room, ada, png=files.picture("PNG"))
    sweep = Sweep(lms_page, answers)
    sweep.visit_all(framed, ada.member)
    found = "\n".join(sweep.faults)
    for fault in ("answered 403", "the download failed", "broken: <img", "a second scrollbar", "scrolls sideways"):
        assert fault in found, found
