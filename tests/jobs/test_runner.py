from datetime import timedelta

import pytest

from peergrade.jobs import runner
from peergrade.models import Job
from peergrade.workflow.outbox import schedule_job
from tests.support.classroom import Classroom

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    return Classroom()


@pytest.fixture
def run_with(room, monkeypatch):
    def run(step, now):
        monkeypatch.setitem(runner._STEPS, Job.Kind.SCORE, step)
        runner.run_job(job().pk, now)

    return run


def job():
    return Job.objects.get(kind=Job.Kind.SCORE)


def test_a_failed_job_stays_owed_and_backs_off(room, run_with):
    now = room.now
    with pytest.raises(ZeroDivisionError):
        run_with(lambda *_: 1 / 0, now)
    assert (job().due_at, job().failures, job().error) == (now + timedelta(seconds=5), 1, "ZeroDivisionError")

    run_with(lambda *_: None, now + timedelta(seconds=5))
    assert (job().due_at, job().failures, job().error) == (None, 0, "")


def test_a_request_made_during_a_run_is_not_lost(room, run_with):
    run_with(lambda assignment, now: schedule_job(assignment, Job.Kind.SCORE, now), room.now)
    assert job() in runner.due_jobs(room.now)


def test_a_killed_workers_job_runs_again_when_its_lease_ends(room, run_with, settings):
    def killed(*_):
        raise SystemExit

    with pytest.raises(SystemExit):
        run_with(killed, room.now)
    assert job() not in runner.due_jobs(room.now)
    assert job() in runner.due_jobs(room.now + timedelta(seconds=settings.JOB_LEASE_SECONDS))
