"""A member of staff at their browser, and the states that their pages deal with."""

import re
from html import unescape

from django.urls import reverse
from django.utils.html import strip_tags

from peergrade.models import Submission, Task
from peergrade.workflow.disputes.appeals import appeal
from peergrade.workflow.disputes.flags import flag_task
from tests.support.cast import client_for


class Desk:
    def __init__(self, room, member):
        self.room, self.client = room, client_for(member)

    def url(self, route, *targets):
        ids = [getattr(target, "public_id", target) for target in targets]
        return reverse(f"staff:{route}", args=[self.room.assignment.public_id, *ids])

    def get(self, route, *targets, **query):
        return self.client.get(self.url(route, *targets), query)

    def read(self, route, *targets, **query):
        response = self.get(route, *targets, **query)
        assert response.status_code == 200
        return words(response)

    def post(self, route, *targets, query="", **fields):
        return self.client.post(self.url(route, *targets) + query, fields, follow=True)

    def send(self, page, mark, **fields):
        """Send a scoring page's form as it was drawn, hidden fields included."""
        hidden = dict(re.findall(r'type="hidden" name="(action|seen)" value="([^"]*)"', page.content.decode()))
        return self.client.post(page.wsgi_request.get_full_path(), {**hidden, "answer-0": mark, **fields}, follow=True)


def words(response):
    return " ".join(unescape(strip_tags(response.content.decode())).split())


def owed(room):
    return list(Submission.objects.filter(assignment=room.assignment, staff_task__reason="root").order_by("pk"))


def graded_by_peers(room):
    return [student for student in room.students if room.grade(student).source != "staff"]


def appeal_grade(room, student, reason="My reviewers missed the point."):
    return appeal(student, None, reason, room.now)


def flag_first_task(room, student, kind="blank", note="Only a title."):
    return flag_task(student, room.tasks(student)[0], kind, note, room.now)


def reviews_of(author):
    return list(Task.objects.counted().filter(submission__authors=author.pk).order_by("pk"))
