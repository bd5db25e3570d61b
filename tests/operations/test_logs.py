import json
import logging

import pytest
from django.db import IntegrityError, OperationalError
from django.test import Client

from peergrade.celery import app
from peergrade.jobs import runner
from peergrade.logs import JsonFormatter
from peergrade.web import email_choice

PRIVATE = "Zanzibar"


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO)
    caplog.handler.setFormatter(JsonFormatter())

    def read():
        assert PRIVATE not in caplog.text
        return [json.loads(line) for line in caplog.text.splitlines()]

    return read


def fail(*_arguments):
    try:
        raise IntegrityError(f"Failing row contains ({PRIVATE})")
    except IntegrityError as error:
        raise ValueError(PRIVATE) from error


@pytest.mark.django_db
def test_a_failing_request_is_logged_by_route_with_its_frames(lines, monkeypatch):
    monkeypatch.setattr(email_choice, "member_of", fail)
    browser = Client(raise_request_exception=False)
    browser.get(f"/email/{PRIVATE}/?q={PRIVATE}")
    crash, request = lines()[:2]
    assert [each["error"] for each in crash["exceptions"]] == ["builtins.ValueError", "django.db.utils.IntegrityError"]
    assert crash["exceptions"][0]["frames"][-1].endswith(" fail")
    assert (request["route"], request["status"], request["level"]) == ("email/<str:token>/", 500, "error")

    browser.get(f"/{PRIVATE}/")
    browser.get("/lti/jwks/", headers={"Host": PRIVATE})
    browser.generic(PRIVATE, "/lti/jwks/")
    assert [line["status"] for line in lines() if "status" in line] == [500, 404, 400, 405]


def test_a_failing_task_is_logged_without_its_message(lines, monkeypatch):
    monkeypatch.setattr(runner, "run_job", fail)
    app.tasks["peergrade.run_job"].apply([1])
    (line,) = lines()
    assert line["message"] == "task peergrade.run_job raised unexpected"
    assert line["exceptions"][0]["frames"][-1].endswith(" fail")


@pytest.mark.parametrize(
    ("logger", "message", "arguments", "kept"),
    [
        ("gunicorn.error", f"Invalid request from ip=1: GET /email/{PRIVATE}", (), "Invalid request"),
        ("gunicorn.error", "Error handling request %s", (f"/email/{PRIVATE}",), "Error handling request"),
        ("celery.worker", "Cannot connect to %s", (f"redis://:{PRIVATE}@cache/0",), "@cache/0"),
        ("peergrade.lti", "Fetching %s", (f"https://lms.test/keys?token={PRIVATE}",), "lms.test/keys"),
        ("peergrade.lti", "Failed: %s", (KeyError(PRIVATE),), "KeyError"),
        ("peergrade.jobs", "Failed: %s", (OperationalError(f"disk full\nCONTEXT: {PRIVATE}"),), "disk full"),
        ("peergrade.jobs", "Failed: %s", (PermissionError(13, "No", PRIVATE),), "Permission denied"),
        ("py.warnings", "%s", (f"a.py:7: UserWarning: {PRIVATE}",), "a.py:7: UserWarning"),
        ("pikepdf", f"Bad object {PRIVATE}", (), "test_logs.py"),
    ],
)
def test_text_that_may_be_private_is_left_out(lines, logger, message, arguments, kept):
    logging.getLogger(logger).error(message, *arguments)
    assert kept in lines()[0]["message"]
