"""Classes in which reviewers have settled flags, and in which a student has several attempts."""

from datetime import timedelta

from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.disputes.flags import flag_task
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.attempts import grant_attempt
from tests.support.classroom import Classroom, marks

SELF_PACED = {"self_paced": True, "submit_by": None, "review_by": None, "needs_reviews": True}


def small_class(reviews=4, **settings):
    """With four reviews each, everyone reviews everyone else, so any two can flag the same work."""
    room = Classroom(staff_budget=2, reviews_per_student=reviews, method="mean", junk_settles=True, **settings)
    for name in ("Ann", "Bo", "Cy", "Di", "Ed"):
        room.add_student(name=f"{name} Quillfeather", email=f"{name.lower()}@example.edu")
    for student in room.handed_in().reviewing().students:
        take_seat(student, room.now)
    return room


def left_to_peers(room):
    """The authors whose work staff were not drawn to score."""
    drawn = set(room.assignment.staff_tasks.values_list("pk", flat=True))
    return [student for student in room.students if student.submission_id not in drawn]


def tasks_on(author):
    return list(author.submission.tasks.select_related("seat__holder__member").order_by("pk"))


def send_back(room, author, mark=None):
    """Two reviewers flag the work, after a third has given it this mark. Returns that third."""
    first, *others = tasks_on(author)
    if mark is not None:
        submit_review(first.seat.holder, first, marks(mark), room.now)
    for task in others[:2]:
        flag_task(task.seat.holder, task, "blank", "Only a <b>title</b>.", room.now)
    return first.seat.holder


def lapse_flag(room, author):
    """One reviewer flags the work, and the others mark it. Returns the one."""
    first, *others = tasks_on(author)
    for task in others:
        submit_review(task.seat.holder, task, marks(16), room.now)
    flag_task(first.seat.holder, first, "off_task", "Not about tides.", room.now)
    return first.seat.holder


def try_again(room, student, mark=None):
    """After release: staff grant an attempt and, given a mark, the student sees it through and staff score it so."""
    dates = [room.now + timedelta(days=days) for days in (1, 2)]
    again = grant_attempt(student, room.ta, *dates, "Ill.", room.now)
    if mark is not None:
        score_work(room.hand_in(again, "A better essay."), room.ta, marks(mark), room.now)
        room.review(again, mark=10)
        room.wait(days=3)
    return again
