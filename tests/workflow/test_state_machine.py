"""Every step of the workflow, interleaved at random. A refusal is fine; any other error, or a broken rule, is not."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from hypothesis.stateful import run_state_machine_as_test as run

from peergrade.models import Grade, Submission, Task
from peergrade.workflow.allocation.plan import request_rebuild
from peergrade.workflow.disputes import appeals, flags
from peergrade.workflow.disputes.interventions import void_review
from peergrade.workflow.errors import Refused
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right

anyone, any_mark = st.integers(0, 1000), st.integers(0, 20)
in_review = precondition(lambda machine: machine.room.assignment.closed_at is None)
after_close = precondition(lambda machine: machine.room.assignment.closed_at is not None)


def pick(rows, number):
    rows = list(rows)
    return rows[number % len(rows)] if rows else None


class Course(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.scratch = transaction.atomic()
        self.scratch.__enter__()
        self.levels, self.tasks, self.finals, self.liable, self.steps = {}, {}, {}, set(), 0

    def teardown(self):
        transaction.set_rollback(True)
        self.scratch.__exit__(None, None, None)

    @initialize(size=st.integers(2, 24), k=st.integers(2, 4), guard=st.sampled_from([0, 0.5]), seed=anyone)
    def begin(self, size, k, guard, seed):
        self.room = room = Classroom(size, reviews_per_student=k, staff_budget=2, guard=guard, seed=str(seed))
        room.reviewing().assignment.late_until = room.now + timedelta(days=10)
        room.assignment.save()

    @in_review
    @rule()
    def submit_late(self):
        self.room.hand_in(self.room.add_student())

    @in_review
    @rule(who=anyone, count=st.integers(1, 6), finish=st.booleans())
    def take_seats(self, who, count, finish):
        room = self.room
        for number in range(who, who + count):
            student = pick([s for s in room.students if s.pk not in self.levels], number)
            with suppress(Refused):
                if student:
                    self.check_new_seat(student, room.tasks(student))
                    if finish:
                        room.review(student)

    @rule(which=anyone, mark=any_mark)
    def review(self, which, mark):
        if task := pick(Task.objects.order_by("pk"), which):
            with suppress(Refused):
                submit_review(task.seat.holder, task, marks(mark), self.room.now)

    @rule()
    def go_quiet(self):
        self.room.wait(hours=3)

    @in_review
    @rule()
    def rebuild(self):
        request_rebuild(self.room.assignment, self.room.ta, self.room.now)
        self.room.run_jobs()

    @in_review
    @rule(which=anyone, kind=st.sampled_from(["blank", "conflict"]), upheld=st.none() | st.booleans())
    def flag(self, which, kind, upheld):
        if task := pick(Task.objects.unfinished().order_by("pk"), which):
            with suppress(Refused):
                flag = flags.flag_task(task.seat.holder, task, kind, "", self.room.now)
                if upheld is not None:
                    flags.settle_flag(flag, self.room.ta, upheld, "", self.room.now)

    @in_review
    @rule(who=anyone)
    def withdraw(self, who):
        with suppress(Refused):
            withdraw(pick(self.room.students, who), self.room.now)

    @rule(which=anyone)
    def void(self, which):
        if task := pick(Task.objects.counted().order_by("pk"), which):
            void_review(task, self.room.ta, "Careless", self.room.now)
            self.liable.add(task.seat_id)
            self.room.run_jobs()

    @rule()
    def staff_score(self):
        self.liable.update(self.room.assignment.staff_tasks.filter(reason="other").values_list("pk", flat=True))
        self.room.score_owed()

    @precondition(lambda machine: machine.steps > 15 and machine.room.assignment.closed_at is None)
    @rule(release=st.booleans())
    def close(self, release):
        self.room.close()
        if release:
            self.room.release()

    @after_close
    @rule(which=anyone, own_work=st.booleans(), mark=any_mark)
    def appeal(self, which, own_work, mark):
        room = self.room.release()
        self.released_grades_fall_only_for_those_liable()
        if task := pick(Task.objects.counted().order_by("pk"), which):
            with suppress(Refused):
                made = appeals.appeal(task.seat.holder, None if own_work else task, "Unfair", room.now)
                appeals.rule(made.submission, room.ta, marks(mark), "Read again", room.now)
                self.liable.add(task.seat_id)

    def check_new_seat(self, student, tasks):
        assignment, level = self.room.assignment, student.seat.level
        pool = Submission.objects.filter(status="pooled").exclude(pk=student.pk)
        works = {task.submission_id for task in tasks}
        assert len(works) == min(assignment.reviews_per_student, pool.count()) == pool.filter(pk__in=works).count()
        if level > 1:
            assert Task.objects.filter(submission__in=works, seat__level=level - 1).exists()
        elif pool.filter(staff_task__isnull=False).exists():
            assert assignment.staff_tasks.filter(pk__in=works).exists()
        self.levels[student.pk] = level

    @invariant()
    def seats_keep_their_levels_and_tasks(self):
        self.steps += 1
        assert dict(self.room.assignment.seats.values_list("pk", "level")) == self.levels
        tasks = {task.pk: (task.seat_id, task.submission_id, task.position) for task in Task.objects.all()}
        assert self.tasks.items() <= tasks.items()
        assert all(seat != work for seat, work, _ in tasks.values())
        places = list(Task.objects.given().values_list("seat", "position"))
        assert len(places) == len(set(places))
        self.tasks = tasks

    @invariant()
    def nobody_is_left_to_review_withdrawn_work(self):
        unfinished = Task.objects.given().filter(submitted_at=None)
        assert not unfinished.exclude(submission__status="pooled").exists()

    @invariant()
    def staff_work_is_bounded(self):
        for reason in ("root", "cover"):
            assert self.room.assignment.staff_tasks.filter(reason=reason).count() <= 2

    @invariant()
    def grades_follow_the_rule(self):
        if self.room.assignment.closed_at:
            assert_grades_are_right(self.room.assignment)

    @invariant()
    def released_grades_fall_only_for_those_liable(self):
        finals = dict(Grade.objects.exclude(released_at=None).values_list("pk", "final"))
        assert all(finals[student] >= was for student, was in self.finals.items() if student not in self.liable)
        self.finals, self.liable = finals, set()


def test_the_invariants_hold_throughout():
    # Shrinking a failure of this size takes longer than CI has.
    run(Course, settings=settings(max_examples=25, stateful_step_count=45, phases=[Phase.generate]))
