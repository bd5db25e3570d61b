"""Fill an install with assignments at every phase and of both paces. It runs on the first release's code, not ours."""

import os
from datetime import timedelta
from pathlib import Path

from django.core.files.base import ContentFile
from peergrade.workflow.submitting import save_draft, withdraw

from peergrade.models import ScoreDelivery, StaffTask, Task
from peergrade.workflow import appeals, attachments, erasing, flagging, interventions, phases, reviewing, tokens
from tests.support.cast import make_course
from tests.support.classroom import Classroom, marks


def room_for(title, students, **settings):
    return Classroom(students, title=title, seed=title, staff_budget=2, **settings)


def uphold(room, kind):
    task = Task.objects.filter(assignment=room.assignment, submission__staff_task=None).first()
    flag = flagging.flag_task(task.seat.holder, task, kind, "", room.now)
    flagging.settle_flag(flag, room.ta, True, "", room.now)


make_course().assignments.create(title="not set up")

room = room_for("handing in", 6)
attachments.add_file(room.students[0], ContentFile(b"High water at noon.", name="notes.txt"), room.now)
attachments.add_file(room.students[1], ContentFile(Path(os.environ["ESSAY"]).read_bytes(), name="essay.docx"), room.now)
attachments.add_file(room.students[5], ContentFile(b"Not handed in yet.", name="draft.txt"), room.now)
save_draft(room.students[5], "Half a thought", room.now)
for student in room.students[:4]:
    room.hand_in(student)
print(tokens.create_token(room.course, "Reports", room.instructor, room.now)[1])

room = room_for("reviewing", 12).reviewing()
for student in room.students[:5]:
    room.review(student)
reviewing.save_review_draft(room.students[5], room.tasks(room.students[5])[0], marks(7), room.now)
withdraw(room.students[11], room.now)
uphold(room, "blank")
room.run_jobs()

room_for("closed", 8).closed()

room = room_for("released", 14, guard=0.5, method="mean", points=15).reviewed(14)
interventions.extend(room.students[3], room.ta, None, room.now + timedelta(days=30), "Ill", room.now)
room.close().score_owed(14).release()
ScoreDelivery.objects.filter(pk__in=[student.pk for student in room.students[:7]]).update(
    state="sent", stamped_at=room.now, sent_at=room.now
)
# A ruling that leaves floors: under the author's work, and under the other reviewers' credit.
appellant, work = next(
    (student, check[0])
    for student in room.students
    for check in room.grade(student).checks
    if not StaffTask.objects.filter(pk=check[0])
)
appeals.appeal(appellant, Task.objects.get(seat=appellant.pk, submission=work), "Look again", room.now)
appeals.rule(room.work(work), room.ta, marks(6), "Read again", room.now)
others = [student for student in room.students if student.pk not in {appellant.pk, work}]
appeals.appeal(others[0], None, "Still open", room.now)
interventions.override_grade(others[1], room.instructor, 33.33, "Oral exam", room.now)
interventions.override_grade(room.add_student(), room.instructor, 80, "On paper", room.now)
interventions.exclude(others[2], room.instructor, "Duplicate account", room.now)
erasing.erase_participant(others[4], room.now, force=True)
room.run_jobs()

room = room_for("reopened", 6).reviewing()
for student in room.students[:3]:
    room.review(student)
room.score_owed().close().score_owed().release()
phases.reopen(room.assignment, room.instructor, room.now + timedelta(days=20), "Outage", room.now)
room.review(room.students[3])

room = room_for("self-paced", 14, self_paced=True, guard=0.5).handed_in().wait(minutes=1)
for student in room.students[:11]:
    room.review(student)
room.tasks(room.students[11])
room.score_owed().wait(minutes=5)
interventions.override_grade(room.add_student(), room.instructor, 0, "Nothing handed in", room.now)

room = room_for("self-paced, ended", 6, self_paced=True).handed_in().wait(minutes=1)
for student in room.students:
    room.review(student)
room.close().score_owed().release()
