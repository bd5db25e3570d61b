from datetime import timedelta

import pytest
import requests
from django.db import OperationalError, connection
from django.utils import timezone

from peergrade.jobs.health import note_alive
from peergrade.models import Heartbeat
from tests.support.stack import free_port, wait_for


def test_liveness_needs_no_database_host_name_or_tls(client, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert client.get("/healthz", headers={"Host": "10.1.2.3:8000"}).json() == {"status": "ok"}


@pytest.mark.django_db
def test_readiness_shows_trouble_but_keeps_students_served(client, settings):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    note_alive(Heartbeat.Process.WORKER, timezone.now() - timedelta(seconds=settings.STALLED_SECONDS + 1))
    note_alive(Heartbeat.Process.SCHEDULER, timezone.now())
    answer = client.get("/readyz", headers={"Host": "anything"})
    assert answer.status_code == 200
    states = {"database": "ok", "redis": "down", "worker": "stalled", "scheduler": "ok"}
    assert answer.json() == {"status": "degraded", **states}
    assert client.get("/readyz?strict").status_code == 503


@pytest.mark.django_db
def test_readiness_fails_without_the_database(client, settings):
    def refuse(*_query):
        raise OperationalError

    settings.REDIS_URL = ""
    with connection.execute_wrapper(refuse):
        answer = client.get("/readyz")
    assert (answer.status_code, answer.json()["database"]) == (503, "down")


@pytest.mark.services
@pytest.mark.django_db(transaction=True)
def test_readiness_tells_a_dead_worker_from_a_dead_scheduler(web_stack):
    def stalled():
        return {name for name, state in web_stack.readiness().items() if state == "stalled"}

    web_stack.start("beat")
    wait_for(lambda: stalled() == {"worker"})
    web_stack.start("worker")
    wait_for(lambda: requests.get(f"{web_stack.url}/readyz?strict").ok)
    web_stack.kill("beat")
    Heartbeat.objects.filter(process="scheduler").update(at=timezone.now() - timedelta(hours=1))
    assert stalled() == {"scheduler"}
    assert {path.suffix for path in web_stack.folder.iterdir()} == {".log"}
