"""Play every assignment of an upgraded install to its end. An assertion fails if a student is lost or wronged."""

import os
from contextlib import suppress
from datetime import timedelta

from django.utils import timezone

from peergrade.jobs.runner import run_due
from peergrade.models import Assignment, Grade, Job, Member, Phase, Release, Role, Submission
from peergrade.sandbox.classmates import Classmates
from peergrade.web.work.presenters import show_submission
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.disputes.interventions import extend
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.release import waiting_for_staff
from peergrade.workflow.members.api_tokens import find_token
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.hand_in import hand_in
from tests.support.classroom import marks
from tests.support.invariants import assert_grades_are_right


def shown(assignment):
    return dict(assignment.grades.exclude(released_at=None).exclude(final=None).values_list("pk", "final"))


def finish(assignment):
    now = timezone.now() + timedelta(hours=1)
    instructor, classmates = assignment.course.members.get(lms_role=Role.INSTRUCTOR), Classmates(assignment)

    def wait(**span):
        nonlocal now
        now += timedelta(**span)
        run_due(now, [Job.Kind.REBUILD, Job.Kind.SCORE])
        assignment.refresh_from_db()

    before = shown(assignment)
    # An extension that changes nothing makes us compute each released grade again from its migrated parts.
    for student in assignment.attempts.filter(pk__in=before):
        extend(student, instructor, None, student.review_extension, "", now)
    assert shown(assignment).items() >= before.items()

    if assignment.phase(now) == Phase.SUBMITTING or assignment.self_paced:
        for number in range(5):
            member = Member.objects.create(course=assignment.course, subject=f"new-{number}", lms_role=Role.STUDENT)
            with suppress(Refused):
                hand_in(enrol(assignment, member, now), "New work", now)
    if assignment.phase(now) == Phase.SUBMITTING:
        transitions.open_reviewing(assignment, instructor, now)
    wait(minutes=1)
    already_out = set(before)
    for student in assignment.attempts.order_by("pk"):
        with suppress(Refused):
            for task in take_seat(student, now).tasks.unfinished():
                classmates.review(student, task, now)
                already_out.discard(student.pk)
    classmates.score_owed(instructor, now)
    wait(days=40)
    classmates.score_owed(instructor, now)
    for work in waiting_for_staff(assignment, now):
        score_work(work, instructor, marks(10), now)
    wait(minutes=5)
    if assignment.closed_at:
        transitions.release(assignment, instructor, now, confirmed=True)
    wait(minutes=5)

    after = shown(assignment)
    taking_part = assignment.attempts.filter(submission__visibility__in=["open", "removed"], excluded_at=None)
    assert set(taking_part.values_list("pk", flat=True)) <= after.keys(), assignment.title
    assert all(after[student] >= before[student] for student in already_out if assignment.title != "reopened")
    assert dict(Release.objects.filter(student__in=after).values_list("student", "final")) == after
    if not assignment.attempts.exclude(excluded_at=None).exists():
        # The first release left an excluded student's score in the LMS.
        assert_grades_are_right(assignment)


assert find_token(os.environ["TOKEN"])
essay = Submission.objects.get(author__attachments__name="essay.docx")
assert "The harbour floods twice a day." in show_submission(essay, str).visible_text
assert Grade.objects.exclude(work_floor=None).exists()
assert Grade.objects.exclude(credit_floor=None).exists()
for assignment in Assignment.objects.exclude(configured_at=None).order_by("pk"):
    finish(assignment)
    print(assignment.title)
