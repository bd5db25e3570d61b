"""A self-paced class with the rules that a new assignment starts with."""

from peergrade.workflow.disputes.flags import flag_task
from tests.support.classroom import Classroom

NEW_RULES = {"self_paced": True, "needs_reviews": True, "junk_settles": True}


def mooc(absent=5, **settings):
    """Some students have handed in and will never review, and staff have scored the first roots."""
    room = Classroom(**{**NEW_RULES, "staff_budget": 2, **settings})
    room.arrive(absent)
    return room.score_owed(10)


def finisher(room, mark=10):
    """A student arrives, hands in, and does their reviews."""
    [student] = room.arrive(1)
    room.review(student, mark)
    room.wait(minutes=1)
    return student


def until(room, condition, mark=10):
    """Let students arrive and finish until the condition holds, and return how many that took."""
    for count in range(20):
        if condition():
            return count
        finisher(room, mark)
    raise AssertionError("It never happened.")


def has_result(room, student):
    return room.state(student).result_is_out


def next_reader(room, author):
    """Return the open task, on this author's work, of the next arrival who is given it."""
    for _ in range(4):
        [reader] = room.arrive(1)
        for task in room.tasks(reader):
            if task.submission == room.work(author):
                return task
    raise AssertionError("Nobody was given the work.")


def flag_next(room, author, kind="blank"):
    task = next_reader(room, author)
    flag = flag_task(task.seat.holder, task, kind, "For staff alone.", room.now)
    room.run_jobs()
    return flag


def sent_back(room):
    """Return a student who has done their reviews, and whose work two classmates have flagged."""
    author = finisher(room)
    for kind in ("blank", "off_task"):
        flag_next(room, author, kind)
    return author
