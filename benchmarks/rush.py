"""One run of the load benchmark: set a class up, let Locust loose on it, and check what was stored."""

import json
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from statistics import median, quantiles

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from benchmarks import crowd
from benchmarks.scratch import settle_database
from peergrade.models import Assignment, Course, Member, Task
from peergrade.sandbox.lms.models import Person
from peergrade.workflow.allocation.plan import rebuild, request_rebuild
from tests.support.lms import Lms
from tests.support.stack import Stack

_REBUILD_EVERY = 20
_GRACE_SECONDS = 120


@dataclass(frozen=True)
class Rush:
    folder: Path
    users: int
    students: int
    seconds: int
    ramp: int
    think: float
    autosaves: int

    def run(self, locust: Path) -> None:
        with Stack(self.folder, WEB_CONCURRENCY="2") as stack:
            settings.PUBLIC_URL, settings.LTI_PRIVATE_HOSTS = stack.url, [f"127.0.0.1:{stack.port}"]
            assignment, instructor = self._set_up(Lms("moodle", stack.url))
            stack.start("redis", "web", "worker", "beat")
            rebuilds = assignment.rebuilds.count()
            self._drive(locust, stack.url, assignment, instructor)
            self._report(assignment, assignment.rebuilds.count() - rebuilds)
        assignment.jobs.all().delete()

    def _set_up(self, lms: Lms) -> tuple[Assignment, Member]:
        """Half of the class has already reviewed; the rush comes from the rest."""
        now, registration = timezone.now(), lms.registration
        ours = Course.objects.create(
            platform=registration.platform, deployment_id=lms.tool.deployment_id, context_id=f"rush-{lms.site.pk}"
        )
        assignment, instructor = crowd.open_for_review(ours, self.students, now)
        rebuild(assignment, now, look_ahead=self.students // 2)
        crowd.finish_reviews(assignment, self.students // 2, now)
        rebuild(assignment, now)
        course, activity = lms.adopt(assignment)
        waiting = assignment.attempts.filter(seat=None).values_list("member__subject", "member__name")
        people = Person.objects.bulk_create(
            Person(course=course, role="student", subject=subject, name=name) for subject, name in waiting
        )
        plan = {
            "assignment": reverse("home", args=[assignment.public_id]),
            "launches": [reverse("lms:launch", args=[person.pk, activity.pk]) for person in people],
            "csrf_cookie": settings.CSRF_COOKIE_NAME,
            "think": self.think,
            "autosaves": self.autosaves,
        }
        (self.folder / "plan.json").write_text(json.dumps(plan))
        settle_database()
        return assignment, instructor

    def _drive(self, program: Path, url: str, assignment: Assignment, instructor: Member) -> None:
        flags = f"--headless --only-summary --loglevel ERROR -u {self.users} -r {self.users / self.ramp}"
        script = str(Path(__file__).with_name("locustfile.py"))
        command = [str(program), "-f", script, "-H", url, "-t", f"{self.seconds}s", *flags.split()]
        give_up = time.monotonic() + self.seconds + _GRACE_SECONDS
        with (self.folder / "locust.log").open("wb") as log:
            locust = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        try:
            while time.monotonic() < give_up:
                try:
                    locust.wait(_REBUILD_EVERY)
                    break
                except subprocess.TimeoutExpired:
                    request_rebuild(assignment, instructor, timezone.now())
        finally:
            locust.kill()

    def _report(self, assignment: Assignment, rebuilds: int) -> None:
        path = self.folder / "results.json"
        if not path.exists():
            sys.exit(f"Locust did not finish:\n{(self.folder / 'locust.log').read_text()}")
        results = json.loads(path.read_text())
        path.unlink()
        reviews = Task.objects.counted().filter(assignment=assignment).exclude(summary="")
        stored = {str(task): summary for task, summary in reviews.values_list("public_id", "summary")}
        lost = sum(stored.get(task) != summary for task, summary in results["acknowledged"].items())
        everything = list(chain.from_iterable(results["times"].values()))
        print(
            f"\n{self.users} students at once, in a class of {self.students:,}, for {self.seconds} s: "
            f"{len(results['errors'])} errors; {len(results['acknowledged'])} reviews acknowledged, {lost} lost; "
            f"{rebuilds} rebuilds\n\n| Request | Count | Median ms | p95 ms |\n|---|---|---|---|"
        )
        for name, times in {**results["times"], "all": everything}.items():
            p95 = quantiles(times, n=20)[-1] if len(times) > 1 else times[0]
            print(f"| {name} | {len(times)} | {median(times):.0f} | {p95:.0f} |")
        for error, count in Counter(results["errors"]).most_common(5):
            print(f"{count} x {error}", file=sys.stderr)
