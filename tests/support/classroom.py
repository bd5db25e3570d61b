"""An assignment at any phase, reached through the real workflow.

    room = Classroom(students=12).reviewing()   # or .handed_in(), .reviewed(), .closed(), .released()

It starts at the real time, and each step brings a deadline forward, so pages see the same phase as the test.
Call `room.wait(...)` to move the room's own clock for workflow calls.

Unless a test asks for `needs_reviews` or `junk_settles`, everyone gets a result and every flag goes to staff.
"""

import json
from datetime import timedelta

from django.db import connection
from django.utils import timezone

from peergrade.jobs.runner import run_due
from peergrade.models import Assignment, Attempt, Grade, Job, Role, Submission, Task
from peergrade.reports.audit import audit_file
from peergrade.sandbox.classmates import Classmates
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.reviews.validation import ReviewInput
from peergrade.workflow.schedule.student_state import StudentState
from peergrade.workflow.submissions.hand_in import hand_in
from tests.support.cast import OUT_OF_20, make_course, make_member

_PLAIN = {"needs_reviews": False, "junk_settles": False}


def marks(*answers, comment="Thoughtful remarks."):
    return ReviewInput(answers, [comment] * len(answers))


def restart_student_ids():
    """Random draws are seeded with ids, which must not depend on the tests that ran before.

    Work is numbered far from students, so that one id used as the other finds nothing.
    """
    if Attempt.objects.exists():
        return
    with connection.cursor() as cursor:
        for table, last in (("peergrade_attempt", 1000), ("peergrade_submission", 501_000)):
            if connection.vendor == "postgresql":
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])


class Classroom:
    def __init__(self, students=0, course=None, rubric=OUT_OF_20, seed="test", **settings):
        restart_student_ids()
        self._skipped = timedelta(0)
        self.course = course or make_course()
        self.instructor = make_member(self.course, Role.INSTRUCTOR)
        self.ta = make_member(self.course, Role.TA)
        self.assignment = Assignment.objects.create(course=self.course, title="Essay", seed=seed)
        dates = {"submit_by": self.now + timedelta(days=7), "review_by": self.now + timedelta(days=14)}
        configure(self.assignment, self.instructor, self.now, rubric=rubric, **{**dates, **_PLAIN, **settings})
        self.classmates = Classmates(self.assignment)
        self.students = []
        for _ in range(students):
            self.add_student()

    @property
    def now(self):
        return timezone.now() + self._skipped

    def wait(self, **duration):
        self._skipped += timedelta(**duration)
        return self.run_jobs()

    def run_jobs(self):
        run_due(self.now, [Job.Kind.REBUILD, Job.Kind.SCORE])
        self.assignment.refresh_from_db()
        return self

    def add_student(self, **member_fields):
        self.students.append(enrol(self.assignment, make_member(self.course, **member_fields), self.now))
        return self.students[-1]

    def hand_in(self, student, text="An essay on tides."):
        return hand_in(student, text, self.now)

    def arrive(self, count):
        """Add students who hand in at once, as in a self-paced class, and let the jobs notice them."""
        new = [self.add_student() for _ in range(count)]
        for student in new:
            self.hand_in(student)
        self.wait(minutes=1)
        return new

    def work(self, student_or_id):
        return Submission.objects.get(authors=getattr(student_or_id, "pk", student_or_id))

    def tasks(self, student):
        """Takes a seat if need be."""
        take_seat(student, self.now)
        return list(Task.objects.given().filter(seat=student.pk).order_by("position"))

    def review(self, student, mark=None):
        """Finish the student's tasks: with this answer for every criterion, or as a simulated classmate would."""
        for task in self.tasks(student):
            if task.is_done:
                continue
            if mark is None:
                self.classmates.review(student, task, self.now)
            else:
                submit_review(student, task, self._typed(mark), self.now)

    def score_owed(self, mark=None):
        if mark is None:
            self.classmates.score_owed(self.ta, self.now)
        for task in self.assignment.staff_tasks.filter(submitted_at=None):
            score_work(task.submission, self.ta, self._typed(mark), self.now)
        return self.run_jobs()

    def grade(self, student_or_id):
        return Grade.objects.get(pk=getattr(student_or_id, "pk", student_or_id))

    def delivery(self, student):
        """What is owed or has been sent to the LMS for this student, if anything."""
        return self.assignment.deliveries.filter(member=student.member_id).first()

    def state(self, student):
        student.refresh_from_db()
        return StudentState(student, self.now)

    def audit(self):
        with audit_file(self.assignment, self.now) as file:
            return json.load(file)

    # Each of these goes through the phases before it, as far as need be.

    def handed_in(self):
        for student in self.students:
            if not Submission.objects.filter(authors=student.pk).exists():
                self.hand_in(student)
        return self

    def reviewing(self):
        if self.assignment.phase(self.now) == "submitting":
            self.handed_in()
            transitions.open_reviewing(self.assignment, self.instructor, self.now)
        return self.run_jobs()

    def reviewed(self, mark=None):
        self.reviewing()
        for student in self.students:
            self.review(student, mark)
        return self.score_owed(mark)

    def closed(self):
        if self.assignment.closed_at is None:
            self.reviewed().close()
        return self.score_owed()

    def released(self):
        return self.closed().release()

    # These two take one step, whoever has or has not reviewed.

    def close(self):
        transitions.close_reviewing(self.assignment, self.instructor, self.now)
        return self.run_jobs()

    def release(self):
        transitions.release(self.assignment, self.instructor, self.now, confirmed=True)
        return self.run_jobs()

    def _typed(self, mark):
        return marks(*[mark] * len(self.assignment.rubric.criteria))
