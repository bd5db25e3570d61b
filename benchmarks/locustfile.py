"""One simulated student after another: launch, take a seat, and read, autosave and submit each review.

Started by benchmarks.load, which writes plan.json in the working folder and reads results.json afterwards.
"""

import json
import random
import re
from collections import defaultdict
from html import unescape
from pathlib import Path
from typing import Any

import gevent
from locust import FastHttpUser, events, task

_PLAN = json.loads(Path("plan.json").read_text())
_ARRIVALS = iter(_PLAN["launches"])
_FIELD = re.compile(r'<input[^>]* name="([^"]+)" value="([^"]*)"')
_TASK = re.compile(r"/reviews/([0-9a-f-]{36})/")
_LMS = "(the LMS)"

_times: dict[str, list[float]] = defaultdict(list)
_errors: list[str] = []
_acknowledged: dict[str, str] = {}


class Student(FastHttpUser):  # type: ignore[misc]
    @task  # type: ignore[untyped-decorator]
    def review(self) -> None:
        self.client.cookiejar.clear()
        self._think()
        self._launch(next(_ARRIVALS))
        self._think()
        page = self._post("take a seat", "reviews/start/", {})
        tasks = list(dict.fromkeys(_TASK.findall(page.text)))
        self._think()
        # Submitting a review leads to the next.
        self.client.get(f"{_PLAN['assignment']}reviews/{tasks[0]}/", name="open a page")
        for task_id in tasks:
            self._write(task_id)

    def _launch(self, url: str) -> None:
        login = self.client.post("/lti/login/", _fields(self.client.get(url, name=_LMS)), **_first_hop("login"))
        self.client.post("/lti/launch/", _fields(self.client.get(login.headers["Location"], name=_LMS)), name="launch")

    def _write(self, task_id: str) -> None:
        typed: dict[str, object] = {"revision": 0}
        for save in range(_PLAN["autosaves"]):
            self._think()
            typed |= {f"answer-{save % 3}": random.randrange(4), f"comment-{save % 3}": "A remark. " * (10 + save)}
            typed["revision"] = self._post("autosave", f"reviews/{task_id}/save/", typed).json()["revision"]
        self._think()
        summary = f"Summary {random.random()}"
        answer = self._post("submit a review", f"reviews/{task_id}/", {**typed, "summary": summary}, follow=False)
        if answer.status_code == 302:
            _acknowledged[task_id] = summary
            self.client.get(answer.headers["Location"], name="open a page")
        else:
            _errors.append(f"submit a review: status {answer.status_code}")

    def _post(self, name: str, path: str, fields: dict[str, object], follow: bool = True) -> Any:
        token = next(cookie.value for cookie in self.client.cookiejar if cookie.name == _PLAN["csrf_cookie"])
        options = {"name": name} if follow else _first_hop(name)
        return self.client.post(_PLAN["assignment"] + path, {**fields, "csrfmiddlewaretoken": token}, **options)

    def _think(self) -> None:
        gevent.sleep(random.uniform(0.5, 1.5) * _PLAN["think"])


def _first_hop(name: str) -> dict[str, object]:
    return {"name": name, "allow_redirects": False}


def _fields(page: Any) -> dict[str, str]:
    return {name: unescape(value) for name, value in _FIELD.findall(page.text)}


def _record(name: str, response_time: float, exception: Exception | None = None, **_details: Any) -> None:
    if exception:
        _errors.append(f"{name}: {exception!r}")
    if name != _LMS:
        _times[name].append(response_time)


def _save(**_details: Any) -> None:
    Path("results.json").write_text(json.dumps({"times": _times, "errors": _errors, "acknowledged": _acknowledged}))


events.request.add_listener(_record)
events.user_error.add_listener(lambda exception, **_details: _errors.append(repr(exception)))
events.quitting.add_listener(_save)
