"""A visitor who presses everything in the frame, and notes what goes wrong. test_sweep.py sets the scenes."""

import re
import shutil
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qs, urlsplit

from django.apps import apps
from django.conf import settings
from django.db import connection, transaction
from django.urls import resolve
from playwright.sync_api import Error

from tests.support import files

_PROBE = Path(__file__).with_name("sweeping.js")
_PATIENCE_SECONDS = 60
# A form that the visitor filled in badly may be refused. Nothing else may.
_REFUSED_INPUT = {400, 409, 422}


class Snapshot:
    """The rows and files as they are now, so that every form is sent from the same state."""

    def __init__(self):
        models = [*apps.get_app_config("peergrade").get_models(), apps.get_model("sessions.Session")]
        self._tables, self._folder = [model._meta.db_table for model in models], TemporaryDirectory()
        with connection.cursor() as cursor:
            for table in self._tables:
                cursor.execute(f"DROP TABLE IF EXISTS kept_{table}")
                cursor.execute(f"CREATE TEMPORARY TABLE kept_{table} AS SELECT * FROM {table}")
        settings.MEDIA_ROOT.mkdir(exist_ok=True)
        shutil.copytree(settings.MEDIA_ROOT, self._folder.name, dirs_exist_ok=True)

    def restore(self):
        with transaction.atomic(), connection.cursor() as cursor:
            for table in self._tables:
                cursor.execute(f"DELETE FROM {table}")
                cursor.execute(f"INSERT INTO {table} SELECT * FROM kept_{table}")
        shutil.copytree(self._folder.name, settings.MEDIA_ROOT, dirs_exist_ok=True)


def kind_of(url):
    """What makes an address worth a visit of its own: not whose work it shows, but which list, export or option."""
    parts = urlsplit(url)
    match = resolve(parts.path)
    words = [value for value in match.kwargs.values() if isinstance(value, str)]
    return " ".join([match.view_name, *words, *sorted(parse_qs(parts.query, keep_blank_values=True))])


def _name(control, url):
    """The same for controls that do the same, such as each row's button."""
    if control["href"]:
        return f"{kind_of(control['href'])} {control['attributes']}"
    page = "" if control["in_masthead"] else resolve(urlsplit(url).path).view_name
    return re.sub(r"[0-9a-f-]{36}|[\d:]+", "", f"{page} {control['action']} {control['attributes']}")


class Sweep:
    def __init__(self, page, answers):
        """`answers` is a list to which the server adds the method, route and status of each request."""
        self.faults, self._page, self._answers, self._heard = [], page, answers, 0
        self._pressed, self._lead_to_pages, self._arrived = set(), set(), []
        page.context.add_init_script(path=_PROBE)
        page.on("dialog", lambda question: question.accept())
        page.on("download", lambda download: self._arrived.append(download))
        page.context.on("page", lambda tab: self._arrived.append(tab))
        page.on("pageerror", lambda error: self._note(f"a script failed: {error}"))
        page.on("console", lambda line: "Content Security Policy" in line.text and self._note(line.text))

    def visit_all(self, framed, member):
        """Every page that this member can reach now, and every control that no earlier scene has pressed."""
        self._role, self._doing, self._seen, self._waiting = member.role, "launching", set(), deque()
        self._tool = framed.open(self._page, member)
        self._inspect()
        self._snapshot = Snapshot()
        self._take_stock()
        while self._waiting:
            url, control = self._waiting.popleft()
            self._doing = f"on {kind_of(url)}, pressing “{control['label']}”"
            if control["href"] and not control["ours"]:
                # Never followed, because it leaves this machine.
                if "_blank" not in control["attributes"]:
                    self._note(f"{control['href']} would open inside the frame")
                continue
            try:
                self._try(url, control)
            except Error as error:
                self._note(error.message)

    def _take_stock(self):
        url = self._tool.url
        if kind_of(url) not in self._seen:
            self._seen.add(kind_of(url))
            self._waiting += [(url, control) for control in self._tool.evaluate("sweep.controls()")]

    def _try(self, url, control):
        name = _name(control, url)
        if name in self._seen or (name in self._pressed and name not in self._lead_to_pages):
            return
        self._seen.add(name)
        if name not in self._pressed:
            self._pressed.add(name)
            self._go(url)
            if self._press(control):
                self._snapshot.restore()
                self._tool.evaluate("sweep.touched = true")
                return
            if control["href"] and self._tool.url != url:
                self._lead_to_pages.add(name)
        elif kind_of(control["href"]) not in self._seen:
            # The link is known to work, but its page differs from scene to scene.
            self._tool.goto(control["href"])
            self._inspect()
        self._take_stock()

    def _go(self, url):
        if self._tool.url != url or self._tool.evaluate("sweep.touched"):
            self._tool.goto(url.partition("#")[0])

    def _press(self, control):
        """Returns whether it changed anything on the server."""
        before = len(self._answers)
        element = self._tool.evaluate_handle("index => sweep.prepare(index)", control["index"]).as_element()
        if control["uploads"]:
            picture = {"name": "chart.png", "mimeType": "image/png", "buffer": files.picture("PNG")}
            self._tool.locator("[type=file]:is([multiple], [required])").set_input_files(picture)
            self._settle()
        element.click()
        self._settle(control["opens_tab"])
        while self._arrived:
            self._receive(self._arrived.pop())
        self._inspect()
        return any(method == "POST" for method, _, _ in self._answers[before:])

    def _settle(self, opens_tab=False):
        """Until the click has led to a page, a download or a tab, or the page's own requests are answered."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                state = self._tool.evaluate("sweep.state()")
            except Error:
                continue  # The page was replaced meanwhile.
            if state != "busy" and (self._arrived or not (state == "leaving" or opens_tab)):
                return
        self._note("nothing came of it")

    def _receive(self, arrival):
        if hasattr(arrival, "failure"):
            if arrival.failure() or not Path(arrival.path()).stat().st_size:
                self._note(f"the download failed: {arrival.failure()}")
        else:
            # Its requests show whether it was signed in. A tab that gets a download closes by itself.
            with suppress(Error):
                arrival.locator("body:not(:has(#carried)) > *").first.wait_for(state="attached")
            arrival.close()

    def _inspect(self):
        self._tool.wait_for_load_state()
        for fault in self._tool.evaluate("sweep.faults()"):
            self._note(fault)
        answers, self._heard = self._answers[self._heard :], len(self._answers)
        for method, route, status in answers:
            if status >= 400 and not (method == "POST" and status in _REFUSED_INPUT):
                self._note(f"{route} answered {status}")

    def _note(self, fault):
        self.faults.append(f"{self._role}, {self._doing}: {fault}")
