import secrets
import socket

import pytest
import time_machine
from django.test import Client

from peergrade.web.rate_counter import RateCounter
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.student import address

pytestmark = pytest.mark.django_db


@pytest.fixture
def students(settings):
    settings.REQUESTS_PER_MINUTE = 3
    return Classroom(students=2).students


@pytest.fixture
def clock(students):
    with time_machine.travel(students[0].joined_at.replace(second=20), tick=False) as traveller:
        yield traveller


def statuses(client, student, count):
    return [client.get(address(student, "save_draft")).status_code for _ in range(count)]


def test_a_flood_is_refused_for_that_person_alone_and_only_for_the_minute(students, clock):
    ada, ben = students
    client = client_for(ada.member)
    assert statuses(client, ada, 4) == [200, 200, 200, 429]
    refusal = client.get(address(ada, "home"))
    assert "more than 3 requests in a minute" in refusal.text
    assert refusal["Retry-After"] == "40"
    assert statuses(client_for(ben.member), ben, 1) == [200]
    clock.shift(40)
    assert statuses(client, ada, 1) == [200]


def test_the_limit_holds_while_redis_does_not_answer(students, clock, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.REDIS_URL = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        assert statuses(client_for(students[0].member), students[0], 4) == [200, 200, 200, 429]


@pytest.mark.services
def test_processes_share_the_count_through_redis(students, clock, settings):
    if not settings.REDIS_URL:
        pytest.skip("REDIS_URL is not set")
    first, second = client_for(students[0].member), Client()
    second.cookies = first.cookies
    assert statuses(first, students[0], 2) + statuses(second, students[0], 2) == [200, 200, 200, 429]


@pytest.mark.services
def test_a_process_shares_all_that_it_has_counted_once_past_its_allowance(settings):
    if not settings.REDIS_URL:
        pytest.skip("REDIS_URL is not set")
    name, first, second = secrets.token_hex(8), RateCounter(settings.REDIS_URL), RateCounter(settings.REDIS_URL)
    totals = [counter.add(name, 1, 0, unshared=2) for counter in [first] * 4 + [second] * 3]
    assert totals == [1, 2, 3, 4, 1, 2, 7]


@pytest.mark.parametrize(
    ("content_type", "megabytes", "signed_in", "status", "cause"),
    [
        ("multipart/form-data; boundary=x", 300, True, 413, "100 MB each"),
        ("application/x-www-form-urlencoded", 11, True, 413, "10 MB of text"),
        ("multipart/form-data; boundary=x", 50, False, 403, "not signed in"),
    ],
)
def test_a_large_body_is_refused_unread(content_type, megabytes, signed_in, status, cause):
    ada = Classroom(students=1).students[0]
    client = client_for(ada.member) if signed_in else Client()
    response = client.post(address(ada, "edit"), b"x", content_type, CONTENT_LENGTH=str(megabytes * 2**20))
    assert response.status_code == status
    assert cause in response.text
