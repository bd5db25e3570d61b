"""Every action of the workflow at both paces, interleaved at random, against the promises that we make to students.

A refusal is fine. Any other error, or a broken promise, is not.
"""

from contextlib import contextmanager, suppress
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.models import Q
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from hypothesis.stateful import run_state_machine_as_test as run

from peergrade.models import Attempt, Grade, Job, Release, Submission, Task
from peergrade.models.disputes import ABOUT_WORK
from peergrade.models.submissions import PRESENT
from peergrade.workflow.allocation.plan import request_rebuild
from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.disputes import appeals, flags, interventions, junk
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.release import waiting_for_staff
from peergrade.workflow.members.erasure import erase_attempt
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.reviews.peer import end_extension, submit_review
from peergrade.workflow.reviews.staff import correct_score, score_work
from peergrade.workflow.submissions.attachments import add_file, restore_file
from peergrade.workflow.submissions.attempts import grant_attempt, start_attempt
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right, counted_grades

anyone, any_mark = st.integers(0, 1000), st.integers(0, 20)


def pick(rows, number):
    rows = list(rows)
    return rows[number % len(rows)] if rows else None


def shown_grades():
    return dict(Grade.objects.exclude(released_at=None).exclude(final=None).values_list("pk", "final"))


class Course(RuleBasedStateMachine):
    self_paced = needs_reviews = False

    def __init__(self):
        super().__init__()
        self.scratch = transaction.atomic()
        self.scratch.__enter__()
        self.levels, self.tasks, self.texts, self.gradebook = {}, {}, {}, {}
        self.references_shown, self.baselines = {}, {}

    def teardown(self):
        transaction.set_rollback(True)
        self.scratch.__exit__(None, None, None)

    @initialize(
        size=st.integers(2, 16),
        k=st.integers(2, 4),
        guard=st.sampled_from([0, 0.5]),
        penalty_rule=st.sampled_from(["paper", "steady"]),
        head_start=st.sampled_from([0, 0.5, 0.8, 1]),
        released=st.booleans(),
        seed=anyone,
    )
    def begin(self, size, k, guard, penalty_rule, head_start, released, seed):
        """Most faults need results that are out, so many runs start there."""
        options = {"reviews_per_student": k, "staff_budget": 2, "guard": guard, "late_deduction": 0.1}
        options |= {"needs_reviews": self.needs_reviews, "junk_settles": seed % 4 != 3, "max_attempts": 3}
        self.room = room = Classroom(size, self_paced=self.self_paced, seed=str(seed), rule=penalty_rule, **options)
        room.handed_in().reviewing().wait(minutes=1)
        if not self.self_paced:
            configure(room.assignment, room.instructor, room.now, late_until=room.now + timedelta(days=10))
        for student in room.students[: round(size * head_start)]:
            self.seat(student, reviews=k)
        if released and self.self_paced:
            room.score_owed().wait(days=7)
        elif released:
            room.score_owed().close().release()

    # What every action must leave true

    @contextmanager
    def acting(self, *, by_staff, about=()):
        """Only those whom an action is `about` can lose by it. Unless staff act, nobody else's result moves at all."""
        before = shown_grades()
        about = Attempt.objects.filter(member__attempts__in=about).values_list("pk", flat=True)[::1]
        # These have a change of their own on its way: their late reviews, or work that staff sent back for grading.
        own_reviews = set(Task.objects.filter(awaits_regrade=True).values_list("seat", flat=True))
        thawed = set(Grade.objects.filter(work_frozen_at=None).values_list("pk", flat=True))
        given = set(Task.objects.given().values_list("pk", flat=True))
        with suppress(Refused):
            yield
        self.room.run_jobs()
        # Nor is it held against anyone that a task was taken away.
        thawed |= set(Task.objects.filter(pk__in=given).exclude(replaced_at=None).values_list("seat", flat=True))
        after = shown_grades()
        for student in before.keys() - {*about, *own_reviews}:
            assert after[student] >= before[student], "A grade fell through somebody else's action."
            assert by_staff or student in thawed or after[student] == before[student], "A frozen grade moved."

    @contextmanager
    def gaining_nothing(self, task):
        """The reviewer of a submitted review has no more credit afterwards."""

        def credit():
            schedule_job(self.room.assignment, Job.Kind.SCORE, self.room.now)
            grade = self.room.run_jobs().assignment.grades.filter(pk=task.seat_id).exclude(source="none").first()
            # Before release the class mean and the shifts move with every review, and with them everyone's loss.
            is_settled = grade and (grade.reviews_frozen_at or (grade.class_mean, grade.shifts) == (None, None))
            is_graded = self.room.assignment.closed_at or self.self_paced or (grade and grade.reviews_frozen_at)
            return max(grade.credit, grade.credit_floor or 0) if is_settled and is_graded else None

        before = credit() if task.is_done and not task.seat.tasks.filter(awaits_regrade=True).exists() else None
        yield
        assert before is None or (credit() or 0) <= before + 1e-9, "A reviewer gained by losing a review."

    def student(self, number):
        return Attempt.objects.get(pk=pick(self.room.students, number).pk)

    def seat(self, student, reviews):
        with suppress(Refused):
            is_new, tasks = student.pk not in self.levels, self.room.tasks(student)
            if is_new:
                self.check_new_seat(Attempt.objects.get(pk=student.pk), tasks)
            for task in [task for task in tasks if not task.is_done][:reviews]:
                self.room.classmates.review(student, task, self.room.now)

    def check_new_seat(self, student, tasks):
        assignment, level = self.room.assignment, student.seat.level
        self.levels[student.pk], self.texts[student.submission_id] = level, student.submission.text
        pool = Submission.objects.filter(visibility="open", retired_at=None)
        seen = Task.objects.filter(seat__holder__member=student.member).exclude(seat=student.pk)
        pool = pool.exclude(
            author__member__in=[student.member_id, *seen.values_list("submission__author__member", flat=True)]
        )
        works = {task.submission_id for task in tasks}
        assert len(works) == min(assignment.reviews_per_student, pool.count()) == pool.filter(pk__in=works).count()
        if level > 1:
            assert Task.objects.filter(submission__in=works, seat__level=level - 1).exists()
        elif pool.filter(staff_task__isnull=False).exists():
            assert assignment.staff_tasks.filter(pk__in=works).exists()

    def staff_give_more_time(self):
        """Staff may knowingly let someone review work whose reference classmates have seen."""
        self.references_shown.clear()

    # Students

    @rule(count=st.integers(1, 4))
    def arrive(self, count):
        with self.acting(by_staff=False):
            for _ in range(count):
                self.room.hand_in(self.room.add_student())

    @rule()
    def join_without_work(self):
        self.room.add_student()

    @rule(who=anyone, words=anyone)
    def hand_in_again(self, who, words):
        student = self.student(who)
        with self.acting(by_staff=False):
            self.room.hand_in(student, f"Version {words}")

    @rule(who=anyone, version=any_mark)
    def correct_lose_and_restore_a_file(self, who, version):
        student, room, upload = self.student(who), self.room, ContentFile(b"Version %d" % version, "essay.txt")
        with self.acting(by_staff=False):
            add_file(student, ContentFile(b"A first try", "essay.txt"), room.now)
            add_file(student, upload, room.now)
            room.hand_in(student, f"With file {version}")
            default_storage.delete(student.attachments.get().original.name)
            restore_file(student, upload)
            assert student.attachments.get(handed_in=True).original.read() == b"Version %d" % version

    @rule(who=anyone, count=st.integers(1, 5), reviews=st.sampled_from([0, 1, 4, 4]))
    def take_seats(self, who, count, reviews):
        students = [self.student(number) for number in range(who, who + count)]
        with self.acting(by_staff=False, about=[student.pk for student in students]):
            for student in students:
                self.seat(student, reviews)

    @rule(which=anyone, mark=any_mark)
    def review_or_revise(self, which, mark):
        if task := pick(Task.objects.order_by("pk"), which):
            with self.acting(by_staff=False, about=[task.seat_id]):
                submit_review(task.seat.holder, task, marks(mark), self.room.now)

    @rule(which=anyone, kind=st.sampled_from(["blank", "abusive", "conflict"]), upheld=st.sampled_from([None, True]))
    def flag(self, which, kind, upheld):
        if task := pick(Task.objects.given().order_by("pk"), which):
            faulted = [task.submission.author_id] if upheld and kind != "conflict" else []
            with self.gaining_nothing(task), self.acting(by_staff=bool(upheld), about=faulted):
                flag = flags.flag_task(task.seat.holder, task, kind, "", self.room.now)
                if upheld:
                    flags.settle_flag(flag, self.room.ta, upheld, "", self.room.now)

    @rule(which=anyone, kind=st.sampled_from(["blank", "off_task", "abusive"]))
    def reviewers_agree_to_flag(self, which, kind):
        if first := pick(Task.objects.given().order_by("pk"), which):
            for task in Task.objects.given().filter(submission=first.submission_id).order_by("-pk")[:3]:
                with self.acting(by_staff=False):
                    flags.flag_task(task.seat.holder, task, kind, "", self.room.now)

    @rule(who=anyone, granted=st.booleans(), reviews=st.sampled_from([0, 4]))
    def try_again(self, who, granted, reviews):
        room, over = self.room, Q(grade__reviews_frozen_at__isnull=False) | Q(submission__visibility="returned")
        if last := pick(Attempt.objects.filter(over, erasure=None).order_by("pk"), who):
            with self.acting(by_staff=False):
                if granted:
                    self.staff_give_more_time()
                    by = room.assignment.review_by and max(room.now, room.assignment.review_by) + timedelta(days=2)
                    student = grant_attempt(last, room.ta, by, by and by + timedelta(days=2), "", room.now)
                else:
                    student = start_attempt(last, room.now)
                room.students.append(student)
                room.hand_in(student, f"Attempt {student.pk}")
                self.seat(student, reviews)

    @rule(which=anyone, mark=st.none() | any_mark)
    def appeal_or_undo_an_automatic_decision(self, which, mark):
        if flag := pick(self.room.assignment.flags.filter(automatic=True).order_by("pk"), which):
            work, room = flag.task.submission, self.room
            with self.acting(by_staff=True, about=[work.author_id]):
                if work.visibility == "returned":
                    appeals.appeal(work.author, None, "It is real", room.now)
                if mark is None or work.visibility != "returned":
                    junk.undo(work, room.ta, "", room.now)
                else:
                    appeals.rule(work, room.ta, marks(mark), "Read it", room.now)

    @rule(who=anyone)
    def withdraw(self, who):
        with self.acting(by_staff=False):
            withdraw(self.student(who), self.room.now)

    @rule(who=anyone)
    def end_extension(self, who):
        if student := pick(Attempt.objects.exclude(review_extension=None).order_by("pk"), who):
            with self.acting(by_staff=False, about=[student.pk]):
                end_extension(student, self.room.now)

    @rule(which=anyone, own_work=st.booleans(), mark=any_mark)
    def appeal(self, which, own_work, mark):
        if task := pick(Task.objects.counted().exclude(seat__holder__grade__released_at=None).order_by("pk"), which):
            faulted = [task.submission.author_id] if task.submission.visibility == "removed" else []
            with self.acting(by_staff=True, about=[task.seat_id, *faulted]):
                made = appeals.appeal(task.seat.holder, None if own_work else task, "Unfair", self.room.now)
                appeals.rule(made.submission, self.room.ta, marks(mark), "Read again", self.room.now)

    @rule(who=anyone)
    def read_result(self, who):
        if grade := pick(Grade.objects.exclude(reviews_frozen_at=None).exclude(final=None).order_by("pk"), who):
            hidden = self.room.state(grade.student).hidden_references
            for work in {check.work for check in grade.all_checks} - hidden:
                self.references_shown.setdefault(work, self.room.now)

    # Time

    @rule(span=st.sampled_from([timedelta(minutes=5), timedelta(hours=3), timedelta(days=2), timedelta(days=8)]))
    def time_passes(self, span):
        with self.acting(by_staff=False):
            self.room.wait(seconds=span.total_seconds())

    @rule()
    def scores_reach_the_lms(self):
        waiting = self.room.assignment.deliveries.filter(state="waiting")
        self.gradebook |= dict(waiting.values_list("member", "percent"))
        waiting.update(state="sent", stamped_at=self.room.now, sent_at=self.room.now)

    # Staff

    @rule()
    def rebuild(self):
        with self.acting(by_staff=False):
            request_rebuild(self.room.assignment, self.room.ta, self.room.now)

    @rule(mark=any_mark)
    def clear_the_queue(self, mark):
        room = self.room
        removed = Attempt.objects.filter(submission__staff_task__reason="other", submission__staff_task__mark=None)
        with self.acting(by_staff=True, about=list(removed.values_list("pk", flat=True))):
            room.score_owed()
            for work in waiting_for_staff(room.assignment, room.now):
                score_work(work, room.ta, marks(mark), room.now)

    @rule(which=anyone, mark=any_mark)
    def score_or_correct(self, which, mark):
        work, room = pick(Submission.objects.order_by("pk"), which), self.room
        with self.acting(by_staff=True, about=[work.author_id]):
            if room.assignment.staff_tasks.filter(pk=work.pk).exclude(mark=None).exists():
                correct_score(work, room.ta, marks(mark), "Misread", room.now)
            else:
                score_work(work, room.ta, marks(mark), room.now)

    @rule(which=anyone, upheld=st.booleans())
    def settle_flag(self, which, upheld):
        if flag := pick(self.room.assignment.flags.filter(settled_at=None).order_by("pk"), which):
            faulted = [flag.task.submission.author_id] if upheld and flag.kind != "conflict" else []
            with self.acting(by_staff=True, about=faulted):
                flags.settle_flag(flag, self.room.ta, upheld, "", self.room.now)

    @rule(which=anyone)
    def void(self, which):
        if task := pick(Task.objects.counted().order_by("pk"), which):
            self.staff_give_more_time()
            with self.gaining_nothing(task), self.acting(by_staff=True, about=[task.seat_id]):
                interventions.void_review(task, self.room.ta, "Careless", self.room.now)

    @rule(who=anyone, days=st.sampled_from([None, 3, 20]), to_hand_in=st.booleans())
    def extend(self, who, days, to_hand_in):
        room = self.room
        review_by = days and max(room.now, room.assignment.review_by or room.now) + timedelta(days=days)
        submit_by = review_by - timedelta(days=2) if days and to_hand_in else None
        self.staff_give_more_time()
        student = self.student(who)
        with self.acting(by_staff=True, about=[student.pk] if student.submit_extension else []):
            interventions.extend(student, room.ta, submit_by, review_by, "Ill", room.now)

    @rule(who=anyone, percent=st.sampled_from([None, 0, 85.5]))
    def override(self, who, percent):
        overridden = Attempt.objects.exclude(override=None).order_by("pk")
        student = (percent is None and pick(overridden, who)) or self.student(who)
        with self.acting(by_staff=True, about=[student.pk]):
            interventions.override_grade(student, self.room.instructor, percent, "Oral exam", self.room.now)

    @rule(who=anyone)
    def exclude(self, who):
        student = self.student(who)
        with self.acting(by_staff=True, about=[student.pk]):
            interventions.exclude(student, self.room.instructor, "Duplicate account", self.room.now)

    @rule(who=anyone)
    def reinstate(self, who):
        away = Attempt.objects.exclude(excluded_at=None) | Attempt.objects.filter(submission__visibility="withdrawn")
        if student := pick(away.order_by("pk"), who):
            self.staff_give_more_time()
            with self.acting(by_staff=True):
                interventions.reinstate(student, self.room.instructor, "Twins", self.room.now)

    @rule(who=anyone)
    def erase(self, who):
        student = self.student(who)
        with self.acting(by_staff=False, about=[student.pk]):
            for attempt in student.member.attempts.order_by("pk"):
                erase_attempt(attempt, self.room.now, force=True)
                self.texts.pop(attempt.submission_id, None)
        assert not student.releases.exists()

    @rule(release=st.booleans())
    def close(self, release):
        with self.acting(by_staff=False):
            if self.room.assignment.closed_at is None:
                self.room.close()
            if release:
                self.room.release()

    @precondition(lambda machine: machine.room.assignment.closed_at is not None)
    @rule()
    def reopen(self):
        room = self.room
        self.staff_give_more_time()
        with self.acting(by_staff=False):
            transitions.reopen(room.assignment, room.instructor, room.now + timedelta(days=5), "Outage", room.now)

    # Promises

    @invariant()
    def seats_keep_their_levels_and_tasks(self):
        assert dict(self.room.assignment.seats.values_list("pk", "level")) == self.levels
        rows = Task.objects.values_list("pk", "seat_id", "submission_id", "position", "seat__holder__submission")
        tasks = {pk: (seat, work, position) for pk, seat, work, position, own in rows if work != own}
        assert len(tasks) == len(rows), "Somebody was given their own work."
        assert self.tasks.items() <= tasks.items()
        places = list(Task.objects.given().values_list("seat", "position"))
        assert len(places) == len(set(places))
        self.tasks = tasks

    @invariant()
    def nobody_changes_work_after_seeing_a_classmates(self):
        assert dict(Submission.objects.filter(pk__in=self.texts).values_list("pk", "text")) == self.texts

    @invariant()
    def removed_work_is_never_shown_nor_left_to_review(self):
        upheld = self.room.assignment.flags.filter(upheld=True, kind__in=ABOUT_WORK).values("task__submission")
        gone = Submission.objects.filter(pk__in=upheld) | Submission.objects.exclude(visibility="open")
        for task in Task.objects.given().filter(submission__in=gone):
            state = self.room.state(task.seat.holder)
            assert not state.may_read(task)
            assert task not in state.open_tasks

    @invariant()
    def nobody_reviews_work_whose_reference_was_shown(self):
        for work, shown_at in self.references_shown.items():
            assert not Task.objects.filter(submission=work, submitted_at__gt=shown_at).exists()

    @invariant()
    def nobody_reviews_themselves_or_one_person_twice(self):
        pairs = list(Task.objects.values_list("seat__holder__member", "submission__author__member"))
        assert len(pairs) == len(set(pairs))
        assert all(reviewer != author for reviewer, author in pairs)

    @invariant()
    def returned_work_has_no_result(self):
        returned = Grade.objects.filter(student__submission__visibility="returned", student__override=None)
        assert not returned.exclude(final=None).exists()

    @precondition(lambda machine: machine.needs_reviews and machine.room.assignment.closed_at is None)
    @invariant()
    def whoever_has_finished_has_a_result_or_is_in_the_queue_for_one(self):
        finished = Attempt.objects.filter(seat__isnull=False).exclude(pk__in=Task.objects.unfinished().values("seat"))
        waiting = finished.filter(submission__visibility__in=PRESENT, excluded_at=None, grade__reviews_frozen_at=None)
        assert not waiting.filter(waiting_since=None).exists()

    @invariant()
    def staff_work_is_bounded(self):
        periods = 1 + (self.room.now - self.room.assignment.configured_at).days // 7 * self.self_paced
        for reason in ("root", "cover"):
            assert self.room.assignment.staff_tasks.filter(reason=reason).count() <= 2 * periods

    @invariant()
    def grades_follow_the_rule(self):
        assert_grades_are_right(self.room.assignment, released_only=self.room.assignment.closed_at is None)

    @invariant()
    def a_result_keeps_its_class_mean_and_shifts(self):
        frozen = Grade.objects.exclude(reviews_frozen_at=None).exclude(class_mean=None, shifts__isnull=True)
        for student, *baseline in frozen.values_list("pk", "class_mean", "shifts"):
            assert self.baselines.setdefault(student, baseline) == baseline

    @invariant()
    def the_lms_and_the_history_end_with_the_grade_that_the_student_sees(self):
        shown = shown_grades()
        owed = self.room.assignment.deliveries.filter(state="waiting").values_list("member", "percent")
        gradebook, latest = self.gradebook | dict(owed), dict(Release.objects.values_list("student", "final"))
        best = counted_grades(self.room.assignment)
        for student, member in Attempt.objects.filter(erasure=None).values_list("pk", "member"):
            assert gradebook.get(member) == pytest.approx(best.get(member), abs=0.00501)
            assert latest.get(student) == shown.get(student)


class SelfPacedCourse(Course):
    self_paced = True


class ReviewersFirstCourse(SelfPacedCourse):
    needs_reviews = True


@pytest.mark.parametrize("course", [Course, SelfPacedCourse, ReviewersFirstCourse])
def test_the_promises_hold_in_any_order_of_events(course):
    # Its many small queries take four times as long on PostgreSQL. Shrinking a failure takes longer than CI has.
    examples = 18 if connection.vendor == "sqlite" else 3
    run(course, settings=settings(max_examples=examples, stateful_step_count=40, phases=[Phase.generate]))
