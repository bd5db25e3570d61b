"""The Celery tasks. A message only says where to look; what is owed is in the database."""

from celery import shared_task
from django.utils import timezone

from peergrade.jobs import health, retention, runner
from peergrade.jobs.wakeup import WorkerWaker
from peergrade.lti import expiry, roster, scores
from peergrade.models import Heartbeat
from peergrade.workflow.outbox import work_owed

work_owed.connect(WorkerWaker().wake, weak=False)


@shared_task(name="peergrade.sweep")
def sweep() -> None:
    """Send a task for each job, batch of scores and roster that is due, so that one failure stops no other."""
    now = timezone.now()
    health.note_alive(Heartbeat.Process.WORKER, now)
    for job_id in runner.due_jobs(now).values_list("pk", flat=True):
        run_job.delay(job_id)
    for platform_id in scores.platforms_owed(now):
        send_scores.delay(platform_id)
    for course_id in roster.courses_owed(now):
        refresh_roster.delay(course_id)


@shared_task(name="peergrade.run_job")
def run_job(job_id: int) -> None:
    runner.run_job(job_id, timezone.now())


@shared_task(name="peergrade.send_scores")
def send_scores(platform_id: int) -> None:
    if scores.send_due(platform_id):
        # To the back of the queue, so that a large class does not hold up other jobs.
        send_scores.delay(platform_id)


@shared_task(name="peergrade.refresh_roster")
def refresh_roster(course_id: int) -> None:
    roster.refresh(course_id)


@shared_task(name="peergrade.forget_expired")
def forget_expired() -> None:
    expiry.forget_expired(timezone.now())
    roster.renew_stale(timezone.now())


@shared_task(name="peergrade.enforce_retention")
def enforce_retention() -> None:
    if retention.enforce(timezone.now()):
        enforce_retention.delay()
