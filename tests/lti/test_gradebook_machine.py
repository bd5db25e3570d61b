"""Grade changes, mixed with all that a teacher or an outage can do to the LMS. The gradebook must end up right."""

import pytest
from django.db.models import F
from django.utils import timezone
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from peergrade.lti import roster, scores
from peergrade.mechanism.results import points_for
from peergrade.models import Grade, ScoreDelivery
from peergrade.sandbox.lms import building
from peergrade.sandbox.lms import gradebook as teacher
from peergrade.sandbox.lms.models import Activity, Person, Score, Site
from peergrade.workflow.assignments.settings import configure
from tests.support.linked import Linked, staff_post

STUDENTS = st.integers(0, 2)


class Gradebook(RuleBasedStateMachine):
    def __init__(self, lms):
        super().__init__()
        self.lms, self.course = lms, Linked(lms)
        self.room = self.course.room.reviewed(10).released()
        self.subjects = [person.subject for person in self.course.people]
        self.edits = {}
        self.is_deleted = False

    @property
    def activity(self):
        return Activity.objects.get(pk=self.course.activity.pk)

    def person(self, number):
        return Person.objects.filter(course=self.course.course, subject=self.subjects[number]).first()

    def send(self):
        self.course.gradebook()

    @rule(number=STUDENTS, percent=st.sampled_from(["", "0", "33.33", "100"]), sends=st.booleans())
    def override(self, number, percent, sends):
        staff_post(self.room, "override", self.room.students[number], percent=percent, reason="Oral exam.")
        if sends:
            self.send()

    @rule(number=STUDENTS)
    def exclude_or_reinstate(self, number):
        student = self.room.students[number]
        student.refresh_from_db()
        staff_post(self.room, "reinstate" if student.excluded_at else "exclude", student, reason="Twins.")

    @rule(points=st.sampled_from([15, 40, 100]))
    def change_our_points(self, points):
        configure(self.room.assignment, self.room.instructor, self.room.now, points=points)

    @rule()
    def run_the_worker(self):
        self.send()

    @rule(fault=st.sampled_from(["fail", "throttle"]))
    def run_the_worker_in_an_outage(self, fault):
        self.lms.site.misbehave(fault, 60)
        self.send()
        self.lms.site.misbehave("", 0)

    @rule()
    def revoke_tokens(self):
        Site.objects.update(token_epoch=F("token_epoch") + 1)

    @rule()
    def send_all_again(self):
        self.course.press("retry", all="")

    @rule(number=STUDENTS, reads_roster=st.booleans())
    def leave_or_come_back(self, number, reads_roster):
        if person := self.person(number):
            person.delete()
            self.edits.pop(number, None)
        else:
            self.lms.enrol(self.course.course, subject=self.subjects[number])
        if reads_roster:
            roster.request_refresh(self.room.course, timezone.now())
            roster.refresh(self.room.course.pk)

    @precondition(lambda self: not self.is_deleted)
    @rule(points=st.sampled_from([None, 50]))
    def delete_or_replace_the_column(self, points):
        teacher.replace_column(self.activity, points)
        self.edits.clear()

    @precondition(lambda self: not self.is_deleted and self.activity.points and not self.edits)
    @rule(points=st.sampled_from([20, 100]))
    def change_the_columns_points(self, points):
        teacher.change_points(self.activity, points)

    @precondition(lambda self: not self.is_deleted and self.activity.points)
    @rule(number=STUDENTS)
    def type_a_grade(self, number):
        if person := self.person(number):
            teacher.edit_grade(self.activity, person, self.activity.points * 0.77)
            self.edits[number] = person

    @rule()
    def delete_or_restore_the_activity(self):
        if not self.is_deleted:
            self.binned = self.activity
            self.activity.delete()
            self.edits.clear()
        else:
            old = self.binned
            self.course.activity = building.add_activity(old.course, old.tool, old.title, custom=old.custom, points=100)
            self.course.continue_the_original()
        self.is_deleted = not self.is_deleted

    def teardown(self):
        """Once the activity and its students are back, and each has opened it, nobody has to press anything."""
        if self.is_deleted:
            self.delete_or_restore_the_activity()
        self.course.activity = activity = self.activity
        self.course.open_as_teacher()
        for number, subject in enumerate(self.subjects):
            self.lms.launch(self.person(number) or self.lms.enrol(activity.course, subject=subject), activity)
        for _ in range(3):  # Each waits out one back-off.
            shown = self.course.gradebook()
        self.room.assignment.refresh_from_db()
        ours, theirs = self.room.assignment.points, self.activity.points
        for number, student in enumerate(self.room.students):
            grade, there = Grade.objects.get(pk=student.pk), shown.get(self.subjects[number])
            if number in self.edits:
                assert Score.objects.get(activity=activity, person=self.edits[number]).is_edited
            elif grade.final is None or grade.released_at is None:
                assert there is None
            else:
                assert there == pytest.approx(points_for(grade.unrounded, ours) * theirs / ours, abs=0.0001)
            if delivery := self.room.delivery(student):
                assert delivery.state == ("edited" if number in self.edits else "sent")
        assert scores.platforms_owed(timezone.now()) == []
        self.course.course.delete()
        ScoreDelivery.objects.all().delete()


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_the_gradebook_ends_equal_to_the_released_grades(make_lms, kind):
    lms = make_lms(kind)
    options = settings(max_examples=3, stateful_step_count=20, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Gradebook(lms), settings=options)
