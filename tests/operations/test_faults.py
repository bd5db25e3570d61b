"""One class is graded by real processes while things break. Each test ends with the undisturbed run's grades."""

import json
import signal
import threading
import uuid
from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

import psycopg
import pytest
import requests
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import Q
from django.utils import timezone

from peergrade.jobs.runner import run_due
from peergrade.models import Attempt, Grade, Heartbeat, Job, Task
from peergrade.sandbox.classmates import Classmates
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.submissions.hand_in import hand_in
from tests.support.cast import OUT_OF_20, make_member
from tests.support.classroom import restart_student_ids
from tests.support.invariants import assert_grades_are_right
from tests.support.lms import Lms
from tests.support.stack import database_url, wait_for
from tests.support.visitor import Visitor

pytestmark = [pytest.mark.services, pytest.mark.django_db(transaction=True)]

STUDENTS = 20
_undisturbed = {}


class Run:
    """People act in this process; every job is left to the stack. Call `settle` after each step."""

    def __init__(self, stack, kind="moodle"):
        restart_student_ids()
        self.lms = Lms(kind, stack.url, offers_roster=False)
        course = self.lms.add_course()
        self.activity, teacher = self.lms.add_activity(course), self.lms.enrol(course, "instructor")
        self.people = [self.lms.enrol(course, subject=f"student-{n}") for n in range(STUDENTS)]
        Visitor(stack.url).launch(teacher, self.activity)
        self.assignment, self.instructor = self.lms.assignment(self.activity), self.lms.member(teacher)
        self.assignment.seed = "faults"
        self.assignment.save()
        now, week = timezone.now(), timedelta(days=7)
        dates = {"submit_by": now + week, "review_by": now + 2 * week}
        configure(self.assignment, self.instructor, now, rubric=OUT_OF_20, staff_budget=3, **dates)
        self.students = []

    def open(self):
        for person in self.people:
            member = make_member(self.assignment.course)
            member.subject = person.subject
            member.save()
            self.students.append(enrol(self.assignment, member, timezone.now()))
            hand_in(self.students[-1], "An essay.", timezone.now())
        transitions.open_reviewing(self.assignment, self.instructor, timezone.now())

    def review(self):
        classmates = Classmates(self.assignment)
        # At once, or the moment of a rebuild would decide who sits where.
        with transaction.atomic():
            for student in self.students:
                for task in take_seat(student, timezone.now()).tasks.order_by("position"):
                    classmates.review(student, task, timezone.now())
        self.score()

    def close(self):
        transitions.close_reviewing(self.assignment, self.instructor, timezone.now())

    def score(self):
        Classmates(self.assignment).score_owed(self.instructor, timezone.now())

    def release(self):
        transitions.release(self.assignment, self.instructor, timezone.now(), confirmed=True)

    def settle(self):
        jobs = self.assignment.jobs.filter(kind__in=[Job.Kind.REBUILD, Job.Kind.SCORE])
        wait_for(lambda: not jobs.filter(Q(due_at__lte=timezone.now()) | Q(failures__gt=0)).exists())
        self.assignment.refresh_from_db()

    def play(self, *steps):
        for step in steps or ("open", "review", "close", "score", "release"):
            getattr(self, step)()
            self.settle()
        return self

    def grades(self):
        columns = ("student__member__subject", "final", "work", "penalty", "credit")
        return {subject: tuple(parts) for subject, *parts in Grade.objects.values_list(*columns)}

    def assert_delivered(self, count=STUDENTS):
        wait_for(lambda: self.assignment.deliveries.filter(state="sent").count() == count)
        assert_grades_are_right(self.assignment)
        finals = {subject: parts[0] for subject, parts in self.grades().items()}
        assert self.lms.grades(self.activity) == pytest.approx(finals)

    def assert_unharmed(self):
        self.settle()
        self.assert_delivered()
        assert self.grades() == _undisturbed


class UndisturbedRun(Run):
    def settle(self):
        run_due(timezone.now())
        self.assignment.refresh_from_db()


@pytest.fixture(autouse=True)
def _undisturbed_grades(web_stack):
    if not _undisturbed:
        _undisturbed.update(UndisturbedRun(web_stack).play().grades())
        assert len({final for final, *_ in _undisturbed.values()}) > STUDENTS / 2
        call_command("flush", interactive=False)


@contextmanager
def trap(statement):
    """Holds a lock. Gives a function that waits until another connection is stuck behind it."""
    with psycopg.connect(database_url()) as holder:
        holder.execute(statement)

        def is_sprung():
            with connection.cursor() as cursor:
                sql = "SELECT 1 FROM pg_stat_activity WHERE %s = ANY(pg_blocking_pids(pid))"
                cursor.execute(sql, [holder.info.backend_pid])
                return cursor.fetchone()

        yield lambda: wait_for(is_sprung)


def blocked_connections():
    with connection.cursor() as cursor:
        blocked = "datname = current_database() AND wait_event_type = 'Lock'"
        cursor.execute(f"SELECT count(*) FROM pg_stat_activity WHERE {blocked}")
        return cursor.fetchone()[0]


def trap_rebuild():
    # By then the job has written its Rebuild row, and has not committed.
    return trap("LOCK peergrade_freeseat IN SHARE MODE")


def trap_scoring():
    return trap("LOCK peergrade_grade IN SHARE MODE")


def trap_sending(run):
    # The LMS stops at this student's score, and stores it once the lock goes, whoever is still listening.
    return trap(f"SELECT 1 FROM demo_lms_person WHERE id = {run.people[STUDENTS // 2].pk} FOR UPDATE")


def drop_connections(stack):
    with connection.cursor() as cursor:
        mine = "application_name = %s AND datname = current_database()"
        cursor.execute(f"SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE {mine}", [stack.name])
        assert cursor.fetchone()[0]


def test_worker_killed_during_a_rebuild(stack):
    run = Run(stack)
    with trap_rebuild() as sprung:
        run.open()
        sprung()
        stack.kill("worker")
    assert not run.assignment.rebuilds.exists()
    stack.start("worker")
    run.play("settle", "review", "close", "score", "release").assert_unharmed()


def test_worker_killed_during_scoring(stack):
    run = Run(stack).play("open", "review")
    with trap_scoring() as sprung:
        run.close()
        sprung()
        stack.kill("worker")
    assert not run.grades()
    stack.start("worker")
    run.play("settle", "score", "release").assert_unharmed()


def test_worker_killed_while_sending_scores(stack):
    run = Run(stack).play("open", "review", "close", "score")
    with trap_sending(run) as sprung:
        run.release()
        sprung()
        stack.kill("worker")
    assert 0 < run.assignment.deliveries.filter(state="sent").count() < STUDENTS
    stack.start("worker")
    run.assert_unharmed()
    assert run.activity.scores.get(person=run.people[STUDENTS // 2]).received >= 2


def test_everything_in_redis_is_lost(stack):
    run = Run(stack).play("open", "review")
    stack.signal("worker", signal.SIGSTOP)
    run.close()
    wait_for(lambda: stack.redis.llen("celery"))
    stack.redis.flushall()
    stack.signal("worker", signal.SIGCONT)
    run.play("settle", "score")
    # Both of the worker's processes get stuck, so it holds messages that it has not acknowledged when Redis dies.
    with trap_scoring(), trap_rebuild():
        run.release()
        # Whichever job is trapped first holds the assignment's lock, and the other waits for that.
        wait_for(lambda: blocked_connections() == 2)
        wait_for(lambda: stack.redis.llen("celery") > 2)
        stack.kill("redis")
    wait_for(lambda: "broker unreachable" in stack.log("worker"))
    stack.start("redis")
    run.assert_unharmed()


def test_each_task_is_delivered_twice(web_stack):
    doubled, stop = Counter(), threading.Event()

    def double():
        while not stop.is_set():
            if found := web_stack.redis.brpop("detour", timeout=0.2):
                message = json.loads(found[1])
                doubled[message["headers"]["task"]] += 1
                for _ in range(2):
                    message["properties"]["delivery_tag"] = str(uuid.uuid4())
                    web_stack.redis.lpush("celery", json.dumps(message))

    relay = threading.Thread(target=double)
    relay.start()
    try:
        web_stack.start("worker", "beat", DETOUR_QUEUE="detour")
        Run(web_stack).play().assert_unharmed()
    finally:
        stop.set()
        relay.join()
    assert {"peergrade.sweep", "peergrade.run_job", "peergrade.send_scores"} <= set(doubled)


def test_two_schedulers_run(stack):
    stack.start("beat 2")
    wait_for(lambda: all("scheduler started" in stack.log(name) for name in ("beat", "beat 2")))
    run = Run(stack).play()
    run.assert_unharmed()
    assert stack.is_running("beat")
    assert stack.is_running("beat 2")
    assert set(run.activity.scores.values_list("received", flat=True)) == {1}


def test_database_connections_are_dropped_inside_each_job(stack):
    run = Run(stack)

    def drop_during(step, held):
        with held as sprung:
            step()
            sprung()
            drop_connections(stack)
        run.settle()

    drop_during(run.open, trap_rebuild())
    run.play("review")
    drop_during(run.close, trap_scoring())
    run.play("score")
    drop_during(run.release, trap_sending(run))
    run.assert_unharmed()
    assert "django.db.utils.OperationalError" in stack.log("worker")
    dropped_at = timezone.now()
    wait_for(lambda: Heartbeat.objects.filter(at__gt=dropped_at).count() == 2)


def test_the_lms_hangs_throttles_and_fails_for_a_while(stack):
    run = Run(stack, "canvas").play("open", "review", "close", "score")
    with trap_sending(run) as sprung:
        run.release()
        sprung()
        run.lms.site.misbehave("hang", 60)
    troubled = run.assignment.deliveries.filter(state="waiting")
    wait_for(troubled.filter(attempts__gt=0).exists)
    for fault, answer in (("throttle", "Rate Limit"), ("fail", "503")):
        run.lms.site.misbehave(fault, 60)
        wait_for(troubled.filter(error__contains=answer).exists)
    run.lms.site.misbehave("", 0)
    run.assert_unharmed()


def test_students_launch_hand_in_and_review_while_redis_is_down(stack):
    run = Run(stack)
    stack.kill("redis")
    public_id, visitors = run.assignment.public_id, {person.subject: Visitor(stack.url) for person in run.people[:5]}
    for person in run.people[:5]:
        visitor = visitors[person.subject]
        visitor.get(visitor.launch(person, run.activity).url.replace("overview", "draft")).raise_for_status()
        visitor.submit("student:edit", public_id, text="Zanzibar's tides", action="hand_in")
    transitions.open_reviewing(run.assignment, run.instructor, timezone.now())
    for subject, visitor in visitors.items():
        visitor.submit("student:start", public_id)
        for task in Task.objects.filter(seat=Attempt.objects.get(member__subject=subject).pk):
            answers = {"answer-0": 10 + task.position, "comment-0": "Zanzibar is well chosen."}
            visitor.submit("student:review", public_id, task.public_id, **answers)
    assert Task.objects.counted().count() == 5 * 4
    assert requests.get(f"{stack.url}/readyz").status_code == 200
    assert stack.readiness()["redis"] == "down"

    stack.start("redis")
    run.play("score", "close", "score", "release").assert_delivered(count=5)
    wait_for(lambda: stack.readiness()["status"] == "ok")
    secrets = ["Zanzibar", "eyJ", *(each.cookies[settings.SESSION_COOKIE_NAME] for each in visitors.values())]
    for name in ("web", "worker", "beat"):
        assert all(json.loads(line)["level"] for line in stack.log(name).splitlines())
        assert not any(secret in stack.log(name) for secret in secrets)
    assert "draft/" in stack.log("web")
