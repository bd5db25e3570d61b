"""A Classroom whose assignment and people are also in the demo LMS, and the staff pages that act on it."""

import csv
import io

from django.urls import reverse
from django.utils import timezone

from peergrade.lti import scores
from peergrade.models import HandInNotice, ScoreDelivery, ScoreSender
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.student import words


def staff_post(room, route, target, **fields):
    address = reverse(f"staff:{route}", args=[room.assignment.public_id, target.public_id])
    return client_for(room.instructor).post(address, fields, follow=True)


def sheet(room, name):
    response = client_for(room.instructor).get(reverse("instructor:export", args=[room.assignment.public_id, name]))
    return list(csv.DictReader(io.StringIO(b"".join(response.streaming_content).decode("utf-8-sig"), newline="")))


class Linked:
    def __init__(self, lms, students=3, points=100, **settings):
        self.lms, self.course = lms, lms.add_course()
        self.teacher = lms.enrol(self.course, "instructor")
        lms.launch(self.teacher, lms.add_activity(self.course, "Warm-up"))
        self.room = Classroom(students, lms.member(self.teacher).course, points=points, **settings)
        _, self.activity = lms.adopt(self.room.assignment)
        self.activity.points = points
        self.activity.save()
        self.people = [lms.enrol(self.course, subject=student.member.subject) for student in self.room.students]
        self.open_as_teacher()

    def open_as_teacher(self):
        return self.lms.launch(self.teacher, self.activity, follow=True)[1]

    def continue_the_original(self):
        """Open an activity that was restored, and answer the question that it asks."""
        client, page = self.lms.launch(self.teacher, self.activity, follow=True)
        client.post(page.request["PATH_INFO"], {"answer": "continue"})

    def url(self, route):
        return reverse(f"instructor:{route}", args=[self.room.assignment.public_id])

    def reads(self, route):
        return words(client_for(self.room.instructor).get(self.url(route)))

    def press(self, route, **fields):
        return client_for(self.room.instructor).post(self.url(route), fields, follow=True)

    def press_send_again(self):
        self.press("retry")

    def add_student(self):
        student = self.room.add_student()
        self.people.append(self.lms.enrol(self.course, subject=student.member.subject))
        return student

    def gradebook(self):
        """After everything that is waiting has been sent."""
        self.room.run_jobs()
        for model in (ScoreDelivery, HandInNotice):
            model.objects.update(due_at=timezone.now())
        ScoreSender.objects.update(busy_until=timezone.now())
        scores.send_due(self.room.course.platform_id)
        return self.lms.grades(self.activity)
