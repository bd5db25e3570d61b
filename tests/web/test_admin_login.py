import secrets

import pytest
import time_machine
from django.test import Client
from django.urls import reverse
from django.utils import timezone

pytestmark = pytest.mark.django_db


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now().replace(second=20), tick=False) as traveller:
        yield traveller


@pytest.fixture
def operators(clock, django_user_model, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    # Random names, because other test runs may share the Redis that counts.
    return [django_user_model.objects.create_superuser(secrets.token_hex(8), password="right") for _ in range(2)]


def browser(address="192.0.2.1"):
    return Client(headers={"X-Forwarded-For": address})


def sign_in(client, operator, password="right"):
    reply = client.post(reverse("admin:login"), {"username": operator.username, "password": password})
    if reply.status_code == 302:
        client.post(reverse("admin:logout"))
        return "in"
    return "held" if "Too many wrong passwords" in reply.text else "wrong"


def test_wrong_passwords_stop_that_browser_alone_and_only_for_the_minute(operators, clock):
    (ada, ben), guesser = operators, browser()
    assert [sign_in(guesser, ada, "guess") for _ in range(6)] == ["wrong"] * 5 + ["held"]
    assert sign_in(guesser, ada) == "held"
    assert sign_in(browser(), ada) == "in"
    assert sign_in(browser(), ben) == "in"
    clock.shift(40)
    assert sign_in(guesser, ada) == "in"


@pytest.mark.parametrize("address", ["198.51.100.{}, 192.0.2.1", "2001:db8::{}", "not an address {}"])
def test_one_network_gains_little_by_changing_browser_and_locks_no_other_out(operators, address):
    ada = operators[0]
    assert [sign_in(browser(address.format(n)), ada, "guess") for n in range(17)] == ["wrong"] * 15 + ["held"] * 2
    assert sign_in(browser("203.0.113.9"), ada) == "in"


def test_guesses_from_everywhere_are_limited_and_leave_the_usual_browser_alone(operators):
    (ada, ben), usual, bens = operators, browser(), browser()
    assert (sign_in(usual, ada), sign_in(bens, ben)) == ("in", "in")
    assert [sign_in(browser(f"192.0.2.{n}"), ada, "guess") for n in range(61)] == ["wrong"] * 60 + ["held"]
    assert sign_in(bens, ada) == "held"
    assert sign_in(usual, ada) == "in"
    assert [sign_in(usual, ada, "slip") for _ in range(6)] == ["wrong"] * 5 + ["held"]
