import json
from base64 import b64encode
from datetime import timedelta

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from jsonschema import Draft4Validator

from peergrade.jobs.runner import run_due
from peergrade.models import ApiToken, Assignment, Role, Task
from peergrade.reports import summary
from peergrade.workflow.members.api_tokens import create_token
from tests.support.cast import PASS_FAIL, client_for, make_course
from tests.support.classroom import Classroom

pytestmark = pytest.mark.django_db

LISTS = ["seats", "reviews", "staff_reviews", "grades"]
ENDPOINTS = ["assignment", "progress", "hierarchy", *LISTS, "audit"]


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def api_for(course, by=None):
    return bearer(create_token(course, "Report", by, timezone.now())[1])


def url(name, room):
    return reverse(f"api:{name}", args=[room.assignment.public_id])


def read(response):
    return json.loads(response.getvalue())


def walk(api, address):
    rows = []
    while address:
        page = api.get(address).json()
        rows, address = rows + page["results"], page["next"]
    return rows


def test_the_pages_together_agree_with_the_audit_file():
    room = Classroom(students=9).released()
    api, audit = api_for(room.course), room.audit()
    seats, reviews, staff, grades = (walk(api, url(name, room) + "?page_size=4") for name in LISTS)

    assert read(api.get(url("audit", room))) == audit
    assert [(s["student"], s["level"], [t["submission"] for t in s["tasks"]]) for s in seats] == [
        (s["student"], s["level"], s["tasks"]) for s in audit["seats"]
    ]
    assert sorted((r["reviewer"], r["submission"], r["mark"]) for r in reviews) == sorted(
        (s["student"], r["submission"], r["mark"]) for s in audit["seats"] for r in s["reviews"]
    )
    assert {r["submission"]: r["mark"] for r in staff} == {r["submission"]: r["mark"] for r in audit["staff_reviews"]}
    assert [(g["student"], g["final"]) for g in grades] == [(g["student"], g["final"]) for g in audit["grades"]]
    assert [g["lms_user_id"] for g in grades] == [student.member.subject for student in room.students]
    progress = api.get(url("progress", room)).json()
    assert (progress["finished"], progress["reviews"]) == (9, Task.objects.count())
    assert sum(level["seats"] for level in api.get(url("hierarchy", room)).json()["levels"]) == 9


def nullable_as_type(node):
    """OpenAPI 3.0 says `nullable` where JSON Schema wants a type."""
    if isinstance(node, list):
        return [nullable_as_type(each) for each in node]
    if not isinstance(node, dict):
        return node
    plain = {key: nullable_as_type(value) for key, value in node.items()}
    return {"anyOf": [{"type": "null"}, plain]} if node.get("nullable") is True else plain


@pytest.mark.parametrize(
    ("phase", "options"), [("handed_in", {}), ("closed", {}), ("released", {"model": "verdict", "rubric": PASS_FAIL})]
)
def test_answers_match_the_published_description(phase, options):
    room = getattr(Classroom(students=5, seed="the secret seed", **options), phase)()
    api, schema = api_for(room.course), nullable_as_type(Client().get(reverse("api:schema")).json())
    assert len(schema["paths"]) == len(ENDPOINTS) + 1
    for path, methods in schema["paths"].items():
        answer = read(api.get(path.format(assignment_id=room.assignment.public_id)))
        shape = methods["get"]["responses"]["200"]["content"]["application/json"]["schema"]
        Draft4Validator({**shape, "components": schema["components"]}).validate(answer)
        assert "the secret seed" not in str(answer)


def test_a_token_reads_its_own_course_and_nothing_else_does():
    room = Classroom(students=2).handed_in()
    ours, theirs = api_for(room.course), api_for(make_course(room.course.platform))
    assert theirs.get(reverse("api:assignments")).json()["results"] == []
    for address in (url(name, room) for name in ENDPOINTS):
        assert ours.post(address).status_code == 405
        assert theirs.get(address).status_code == 404
        for stranger in (Client(), bearer("wrong"), bearer("é"), client_for(room.instructor)):
            assert stranger.get(address).status_code == 401


def test_a_token_stops_when_its_creator_stops_being_an_instructor():
    room = Classroom()
    api = api_for(room.course, by=room.instructor)
    assert api.get(reverse("api:assignments")).status_code == 200
    room.instructor.lms_role = Role.STUDENT
    room.instructor.save()
    assert api.get(reverse("api:assignments")).status_code == 401


def test_a_longer_page_takes_no_more_queries():
    room = Classroom(students=8).released()
    api = api_for(room.course)
    for name in LISTS:
        counts = []
        for size in (1, 1000):
            with CaptureQueriesContext(connection) as queries:
                assert api.get(url(name, room), {"page_size": size}).json()["results"]
            counts.append(len(queries))
        assert counts[0] == counts[1] <= 5, name


def test_each_token_has_its_own_requests_a_minute(settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    first, second, address = api_for(make_course()), api_for(make_course()), reverse("api:assignments")
    with time_machine.travel(timezone.now().replace(second=45), tick=False) as clock:
        answers = [first.get(address) for _ in range(3)]
        assert [answer.status_code for answer in answers] == [200, 200, 429]
        assert answers[-1]["Retry-After"] == "15"
        assert second.get(address).status_code == 200
        clock.shift(timedelta(seconds=15))
        assert first.get(address).status_code == 200


def test_bad_requests_are_refused_in_json():
    course = make_course()
    api, address = api_for(course), reverse("api:assignments")
    for size in ("0", "1001", "x", "²", "", "9" * 5000):
        assert "page_size" in api.get(address, {"page_size": size}).json()["detail"]
    for cursor in ("é", *(b64encode(text).decode() for text in (b"p=x", b"p=" + b"9" * 30, b"p=%00", b"o=-1"))):
        assert "cursor" in api.get(address, {"cursor": cursor}).json()["detail"]
    assert api.get(f"{address}1/grades/").json()["detail"].startswith("There is no such endpoint")
    blank = Assignment.objects.create(course=course, title="New")
    assert api.get(f"{address}{blank.public_id}/").json()["phase"] == "setup"
    assert api.get(f"{address}{blank.public_id}/audit/").status_code == 409


def test_a_large_class_is_asked_to_wait_for_its_figures(monkeypatch):
    monkeypatch.setattr(summary, "SMALL_CLASS", 2)
    room = Classroom(students=3).handed_in()
    api = api_for(room.course)
    waiting = api.get(url("progress", room))
    assert (waiting.status_code, waiting["Retry-After"]) == (202, "15")
    run_due(room.now)
    assert api.get(url("progress", room)).json()["handed_in"] == 3


def test_an_instructor_sees_a_secret_once_and_can_revoke_it():
    room, other = Classroom(), Classroom()
    page, instructor = reverse("instructor:tokens", args=[room.assignment.public_id]), client_for(room.instructor)
    assert client_for(room.ta).post(page, {"name": "Mine"}).status_code == 403
    created = instructor.post(page, {"name": "<b>Report</b>"})
    secret, token = created.context["secret"], ApiToken.objects.get()
    assert secret in created.text
    assert "<b>Report" not in created.text
    assert secret not in instructor.get(page).text + str(vars(token))
    assert "has this name already" in instructor.post(page, {"name": "<b>Report</b>"}).text

    their_page = reverse("instructor:tokens", args=[other.assignment.public_id])
    client_for(other.instructor).post(their_page, {"revoke": token.public_id})
    assert bearer(secret).get(reverse("api:assignments")).status_code == 200
    instructor.post(page, {"revoke": token.public_id})
    assert bearer(secret).get(reverse("api:assignments")).status_code == 401


def test_the_operator_manages_tokens_by_command(capsys):
    def run(*arguments):
        call_command("tokens", *arguments)
        return capsys.readouterr().out.strip()

    make_course()
    api = bearer(run("create", run("courses").split("\t")[0], "Registry"))
    assert api.get(reverse("api:assignments")).status_code == 200
    run("revoke", run("list").split("\t")[0])
    assert api.get(reverse("api:assignments")).status_code == 401
    assert run("list") == ""
    with pytest.raises(CommandError, match="no course"):
        run("create", "9" * 30, "Registry")
