"""Hand-ins, decisions, erasures and jobs in any order, at both paces, against what is promised about copies."""

from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from peergrade.models import Fingerprint
from peergrade.workflow.copies.deciding import decide_match
from peergrade.workflow.copies.holding import matches
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.erasure import erase_attempt
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks
from tests.support.essays import compared, essay, write

ACTIONS = {
    "arrive": lambda room, student, n: write(room, essay(n % 3)),
    "hand in again": lambda room, student, n: room.hand_in(student, essay(n % 3)),
    "withdraw": lambda room, student, n: withdraw(student, room.now),
    "erase": lambda room, student, n: erase_attempt(student, room.now, force=True),
    "compare": lambda room, student, n: compared(room),
    "decide": lambda room, student, n: decide_match(
        room.assignment, student.submission_id, room.ta, list(Fingerprint.Decision)[n % 2], "", room.now
    ),
    "score": lambda room, student, n: (
        student.submission and score_work(student.submission, room.ta, marks(5), room.now)
    ),
    "go on": lambda room, student, n: room.wait(days=8).score_owed(10),
    "release": lambda room, student, n: room.wait(days=15).release(),
}


def released(room):
    return set(room.assignment.grades.exclude(reviews_frozen_at=None).values_list("student__submission", flat=True))


def check_newly_released(room, works):
    assert not room.assignment.submissions.filter(pk__in=works, compared_at=None)
    for match in matches(room.assignment).filter(pk__in=works).exclude(decision="dismissed"):
        assert match.decision == "confirmed"
        assert match.submission.staff_task.submitted_at


@pytest.mark.parametrize("pace", [{}, {"self_paced": True, "submit_by": None, "review_by": None}])
@settings(max_examples=8, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(steps=st.lists(st.tuples(st.sampled_from(list(ACTIONS)), st.integers(0, 20)), min_size=12, max_size=20))
def test_nothing_held_goes_out_and_all_but_the_first_of_each_text_match(pace, steps):
    with transaction.atomic():
        room = Classroom(hold_copies=True, staff_budget=2, **pace)
        write(room, *(essay(n % 2) for n in range(4)))
        for action, n in steps:
            before, student = released(room), room.students[n % len(room.students)]
            student.refresh_from_db()
            with suppress(Refused):
                if action != "hand in again" or not hasattr(student, "erasure"):
                    ACTIONS[action](room, student, n)
            check_newly_released(room, released(room) - before)

        works = compared(room).assignment.submissions.exclude(text="")
        found = list(matches(room.assignment).values_list("submission__text", "source__submission__text"))
        assert all(text == source for text, source in found)
        assert len(found) == works.count() - len({work.text for work in works})
        transaction.set_rollback(True)
