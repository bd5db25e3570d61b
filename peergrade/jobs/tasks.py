"""The Celery tasks. A message only says where to look; what is owed is in the database."""

from celery import shared_task
from django.utils import timezone

from peergrade.jobs import runner
from peergrade.jobs.wakeup import Doorbell
from peergrade.workflow.owing import work_owed

work_owed.connect(Doorbell().ring, weak=False)


@shared_task(name="peergrade.sweep")
def sweep() -> None:
    """Hand out everything that is due, as separate tasks so that one failure stops no other."""
    now = timezone.now()
    for job_id in runner.due_jobs(now).values_list("pk", flat=True):
        run_job.delay(job_id)


@shared_task(name="peergrade.run_job")
def run_job(job_id: int) -> None:
    runner.run_job(job_id, timezone.now())
