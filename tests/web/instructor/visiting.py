"""Uses the instructor's pages as a browser without scripts would."""

import re
from html import unescape
from html.parser import HTMLParser

from django.urls import reverse
from django.utils.html import strip_tags

from tests.support.cast import client_for


def url(assignment, route, *parts):
    return reverse(f"instructor:{route}", args=[assignment.public_id, *parts])


def words(response):
    return re.sub(r"\s+", " ", unescape(strip_tags(response.text.replace("<", " <"))))


def visit(room, route, query=None):
    return client_for(room.instructor).get(url(room.assignment, route), query)


def send(room, route, **data):
    response = client_for(room.instructor).post(url(room.assignment, route), data, follow=True)
    room.assignment.refresh_from_db()
    return response


class _Fields(HTMLParser):
    """What a browser would post from the page."""

    def __init__(self, html):
        super().__init__()
        self.values, self._textarea, self._select = {}, None, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = None if "disabled" in given else given.get("name")
        if tag == "select":
            self._select = name
        elif tag == "option" and self._select and ("selected" in given or self._select not in self.values):
            self.values[self._select] = given["value"]
        elif tag == "textarea":
            self._textarea = name
        elif tag == "input" and name and (given["type"] not in {"radio", "checkbox", "file"} or "checked" in given):
            self.values[name] = given.get("value", "")

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] = data.removeprefix("\n").replace("\r\n", "\n").replace("\n", "\r\n")
            self._textarea = None


class SetupPage:
    def __init__(self, assignment, member):
        self._assignment, self._client = assignment, client_for(member)
        self._show(self._client.get(url(assignment, "setup")))

    def fill(self, values=None, **more):
        typed = {**(values or {}), **more}
        assert typed.keys() <= self.fields.keys(), "not on the page, or disabled"
        self.fields |= typed
        return self

    def press(self, action, **files):
        self._show(self._client.post(url(self._assignment, "setup"), {**self.fields, **files, "action": action}))
        self._assignment.refresh_from_db()
        return self

    @property
    def text(self):
        return words(self.response)

    def _show(self, response):
        self.response = response
        if response.status_code == 200 and response["Content-Type"].startswith("text/html"):
            self.fields = _Fields(response.text).values
