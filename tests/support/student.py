"""Use students' pages through the test client."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from lxml import html

from tests.support.cast import client_for


def address(student, route, *arguments):
    return reverse(f"student:{route}", args=[student.assignment.public_id, *arguments])


def upload(name, data):
    return SimpleUploadedFile(name, data)


def tree(response):
    return html.fromstring(response.text)


def words(response):
    return " ".join(tree(response).find(".//main").text_content().split())


class StudentClient:
    """Signed in, running no script, and following redirects."""

    def __init__(self, student):
        self.student, self.client = student, client_for(student.member)

    def get(self, route, *arguments, query="", **options):
        return self.client.get(address(self.student, route, *arguments) + query, follow=True, **options)

    def post(self, route, *arguments, data=None, **fields):
        return self.client.post(address(self.student, route, *arguments), {**(data or {}), **fields}, follow=True)

    def reads(self, route, *arguments):
        return words(self.get(route, *arguments))
