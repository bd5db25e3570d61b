from argparse import ArgumentParser
from typing import Any

from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import transaction
from django.utils import timezone

from peergrade.management.files import print_result
from peergrade.management.stored import StoredDataCommand
from peergrade.management.students import add_student_arguments, find_student
from peergrade.models import Attachment
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.erasure import erase_member, losses


class Command(StoredDataCommand):
    help = "Erase one student's identity, words and files for good. Without --yes, only say what would go."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_student_arguments(parser)
        parser.add_argument("--yes", action="store_true", help="erase")
        parser.add_argument("--force", action="store_true", help="even if a grade or an appeal is still under way")

    def handle(self, *args: Any, yes: bool, force: bool, **options: Any) -> None:
        members = find_student(options)
        for member in members:
            course = f"course {member.course_id}, {member.course.title}"
            if member.is_staff and not member.attempts.exists():
                raise CommandError(f"They are staff in {course}. Use --course to name one where they are a student.")
            print_result(self, f"{member.label} in {course}")
            for student in member.attempts.select_related("assignment"):
                print_result(self, "; ".join([f"  {student.assignment.title}", *losses(student)]))
        if not yes:
            self.stdout.write("Nothing was changed. Add --yes to erase.")
            return
        files = list(Attachment.objects.filter(author__member__in=members))
        try:
            with transaction.atomic():
                for member in members:
                    erase_member(member, timezone.now(), force=force)
        except Refused as refusal:
            raise CommandError(f"Nothing was erased. {refusal} Wait, or add --force to give that up.") from None
        # Files go after the commit, where a failure is only logged.
        if left := [file.folder for file in files if default_storage.exists(file.original.name or "")]:
            raise CommandError(f"The records are erased, but storage kept these. Delete them by hand: {' '.join(left)}")
        self.stdout.write("Erased.")
