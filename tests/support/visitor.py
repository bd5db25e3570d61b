"""A student's browser without scripts, over real HTTP."""

import requests
from django.conf import settings
from django.urls import reverse

from tests.support.lms import Form


class Visitor(requests.Session):
    def __init__(self, origin):
        super().__init__()
        self._origin = origin

    def launch(self, person, activity):
        """Returns the page on which they land."""
        page = self.get(self._origin + reverse("lms:launch", args=[person.pk, activity.pk]), timeout=30)
        for _step in ("login", "launch"):
            form = Form(page)
            page = self.post(form.action, form.fields, timeout=30)
            page.raise_for_status()
        return page

    def submit(self, route, *arguments, **fields):
        token = {"csrfmiddlewaretoken": self.cookies[settings.CSRF_COOKIE_NAME]}
        page = self.post(self._origin + reverse(route, args=arguments), fields | token, timeout=30)
        page.raise_for_status()
        return page
